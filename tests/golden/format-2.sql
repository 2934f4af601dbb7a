-- How format-2.db was made. It is here to be read: the database is never made again.
-- tests/logic/format_2.test builds each blob anew from `members` and `options`, and compares.
.load build/bloom
CREATE TABLE members(name, key);
CREATE TABLE blobs(name, options, filter);
INSERT INTO blobs(name, options) VALUES
  ('classic, rtrim', 'collate=rtrim'), ('classic, numeric', 'affinity=numeric, collate=nocase, seed=3'),
  ('cuckoo', 'kind=cuckoo, capacity=1210'), ('cuckoo, long', 'kind=cuckoo, capacity=1210, fpp=1e-9, seed=-1'),
  ('rolling', 'kind=rolling, capacity=1100');
INSERT INTO members SELECT name, value * 7919 FROM blobs, generate_series(-600, 600);
INSERT INTO members SELECT name, column1 FROM blobs, (VALUES ('Ann  '), (' 042 '), ('1.50'), ('121.398536'), (0.5), (1 / 3.0),
  ('1e300'), (x'00ff'), (bloom_key('A ', '07', 1.5, bloom_key(-1))), ('again'), ('again'));

CREATE TEMP TABLE typed AS SELECT column1 AS type, column2 AS key FROM (VALUES
  ('uint32', '4000000000'), ('uint64', '18446744073709551615'), ('date', '1944-02-29'), ('time_ms', '12:34:56.789'),
  ('time_us', '12:34:56.789'), ('time_ns', '12:34:56.789'), ('timestamp_ms', '2024-03-01 12:34:56.789'),
  ('timestamp_us', '1969-12-31 23:59:59'), ('timestamp_ns', '2024-03-01T00:00:00'), ('decimal(9,2)', '-12.50'),
  ('decimal(18,3)', '7'), ('decimal(38,10)', '-0.5'), ('decimal(9,2), storage=fixed5', '1.25'),
  ('decimal(9,2), storage=any', '1.25'), ('uuid', '00112233-4455-6677-8899-aabbccddeeff'));
INSERT INTO blobs(name, options) SELECT 'parquet, ' || type, 'kind=parquet, type=' || type FROM typed;
INSERT INTO members SELECT 'parquet, ' || type, key FROM typed;
UPDATE blobs SET filter = (SELECT bloom_build(key, options) FROM members WHERE members.name = blobs.name);

-- A log that has gone round, from many small commits. Each table holds the numbers 1 to 3,000.
CREATE TABLE numbers(n);
CREATE VIRTUAL TABLE logged USING bloom(capacity=3000, source=numbers, column=n, follow=true);
CREATE VIRTUAL TABLE cuckoo USING bloom(kind=cuckoo, capacity=3000, source=numbers, column=n, follow=true);
CREATE VIRTUAL TABLE grown USING bloom(kind=scalable, capacity=100, overflow=error, scan=empty, cache='1MB');
-- Its present generation is the century from 1970.
CREATE VIRTUAL TABLE timed USING bloom(ttl='36525d', capacity=3000);
CREATE VIRTUAL TABLE rolling USING bloom(kind=rolling, capacity=2000);
CREATE TRIGGER spread AFTER INSERT ON numbers BEGIN
  INSERT INTO grown VALUES (new.n); INSERT INTO timed VALUES (new.n); INSERT INTO rolling VALUES (new.n);
END;
.once build/commits.sql
SELECT printf('INSERT INTO numbers SELECT value FROM generate_series(%d, %d);', value, value + 49) FROM generate_series(1, 3000, 50);
.read build/commits.sql

-- Segments of 512 and 64 filters with dead slots, single ones, whole chunks, and names of each type.
CREATE TABLE indexed(name, filter);
INSERT INTO indexed SELECT value, bloom_add(bloom_new(9), value, 'all') FROM generate_series(1, 600);
INSERT INTO indexed SELECT name, filter FROM blobs WHERE name NOT LIKE 'parquet%';
INSERT INTO indexed VALUES (1.5, NULL), (x'00', (SELECT bloom_build(NULL))), ('07', bloom_add(bloom_new(5000), 'all'));
CREATE VIRTUAL TABLE filters USING bloom_index;
INSERT INTO filters SELECT * FROM indexed;
DELETE FROM filters WHERE name IN (3, 520);
DELETE FROM indexed WHERE name IN (3, 520);
VACUUM;
