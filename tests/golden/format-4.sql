-- How format-4.db was made. It is here to be read: the database is never made again.
-- tests/logic/format_4.test compares each search with its source.
.load build/bloom

-- Text for each rule of folding, a wide group, text that is not valid, a real and NULL. Then a changed
-- row and a tail, which are pending.
CREATE TABLE letters(id INTEGER PRIMARY KEY, folder INTEGER, subject, body);
CREATE INDEX by_folder ON letters(folder);
INSERT INTO letters SELECT value, value % 50, 'Order ' || (value * 7919), printf('Заказ №%d à Zürich', value * 31) FROM generate_series(1, 2500);
UPDATE letters SET body = (SELECT group_concat('Wört' || (value * value), ' ') FROM generate_series(1, 5000)) WHERE id = 1000;
UPDATE letters SET body = column2
FROM (VALUES (5, 'ПРИВЕТСТВУЮ, Ёжик'), (300, 'Hauptstraße'), (600, 'ΟΔΥΣΣΕΎΣ'), (900, 'ՀԱՅԱՍՏԱՆ և'), (1200, 'Łódź’s ŒUVRE'),
             (1400, 'Cafe' || char(769) || ' noir'), (1500, CAST(x'636166e9206175206c616974' AS TEXT)), (1800, '東京タワー'),
             (2000, NULL), (2400, 1234.5678))
WHERE id = column1;
CREATE VIRTUAL TABLE find USING bloom_search(folder, subject SUBSTRINGS, body SUBSTRINGS, source=letters);
UPDATE letters SET body = 'upstream ECONNRESET' WHERE id = 7;
INSERT INTO letters VALUES (2501, 1, 'Appended', 'Dernière');

-- The search keeps the new names of its source and of a column.
ALTER TABLE letters RENAME TO mail;
ALTER TABLE mail RENAME subject TO "the subject";

-- A source with no INTEGER PRIMARY KEY, which is not followed.
CREATE TABLE notes(note);
INSERT INTO notes SELECT 'Note numéro ' || (value * value) FROM generate_series(1, 1000);
CREATE VIRTUAL TABLE lazy USING bloom_search(note SUBSTRINGS, source=notes, follow=false);
UPDATE notes SET note = 'Changé' WHERE rowid = 30;

-- What the same release wrote in older formats.
CREATE TABLE numbers(id INTEGER PRIMARY KEY, n);
CREATE VIRTUAL TABLE keyed USING bloom_search(n, source=numbers);
CREATE VIRTUAL TABLE known USING bloom(capacity=1000, source=numbers, column=n, follow=true);
INSERT INTO numbers SELECT value, value * 3 FROM generate_series(1, 1000);
CREATE TABLE blobs AS SELECT id / 500 AS name, bloom_build(n, 500) AS filter FROM numbers GROUP BY 1;
CREATE VIRTUAL TABLE parts USING bloom_index;
INSERT INTO parts SELECT * FROM blobs;
