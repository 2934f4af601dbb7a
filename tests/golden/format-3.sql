-- How format-3.db was made. It is here to be read: the database is never made again.
-- tests/logic/format_3.test compares each search with its source.
.load build/bloom

-- Three keys of every type, in several ranges; then changed rows and a tail, which are pending.
CREATE TABLE events(id INTEGER PRIMARY KEY, token, name TEXT COLLATE NOCASE, digit AS (id % 10));
INSERT INTO events SELECT value * 3, 't' || value, 'Name ' || (value % 700) FROM generate_series(-500, 2000);
INSERT INTO events(token) VALUES (NULL), (1.5), (x'00ff'), (' 042 '), ('1e3'), ('pad  '), (9223372036854775807);
CREATE VIRTUAL TABLE keyed USING bloom_search(token, name, digit, source=events, cache='1MB');
INSERT INTO events SELECT 9000 + value, 'late' || value, NULL FROM generate_series(1, 700);
UPDATE events SET token = 'changed' WHERE id = 30;
DELETE FROM events WHERE id BETWEEN 300 AND 600;
ALTER TABLE events RENAME name TO "user name";

-- Substrings, with a wide group, text that is not ASCII or not valid, and a real.
CREATE TABLE texts(id INTEGER PRIMARY KEY, author, body);
INSERT INTO texts SELECT value, value % 50, printf('GET /page/%d took %d ms', value * 7919, value % 97) FROM generate_series(1, 2500);
UPDATE texts SET body = (SELECT group_concat('word' || (value * value), ' ') FROM generate_series(1, 6000)) WHERE id = 1000;
UPDATE texts SET body = column2
FROM (VALUES (5, 'Привет, мир'), (6, 'short'), (1500, CAST(x'636166e9206175206c616974' AS TEXT)), (2400, 1234.5678)) WHERE id = column1;
CREATE VIRTUAL TABLE grams USING bloom_search(author, body SUBSTRINGS, source=texts);
UPDATE texts SET body = 'upstream ECONNRESET' WHERE id = 7;

-- A source with no INTEGER PRIMARY KEY, which is not followed.
CREATE TABLE bare(token);
INSERT INTO bare SELECT 'b' || value FROM generate_series(1, 1000);
CREATE VIRTUAL TABLE lazy USING bloom_search(token, source=bare, follow=false);
UPDATE bare SET token = 'changed' WHERE rowid = 30;
INSERT INTO bare VALUES ('appended');

-- Followers in format 2 that release 1.1 did not write: one with the view of a rename, one that
-- has grown, and one that could not grow and says maybe to every key.
CREATE TABLE numbers(n);
CREATE VIRTUAL TABLE unmarked USING bloom(capacity=1000, source=numbers, column=n, follow=true);
ALTER TABLE unmarked RENAME TO marked;
CREATE VIRTUAL TABLE grown USING bloom(kind=cuckoo, capacity=100, source=numbers, column=n, follow=true);
CREATE VIRTUAL TABLE stuck USING bloom(kind=cuckoo, capacity=100, source=numbers, column=n, follow=true);
INSERT INTO stuck VALUES ('its own');
INSERT INTO numbers SELECT value FROM generate_series(1, 1000);
