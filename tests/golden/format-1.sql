-- How format-1.db was made. It is here to be read: the database is never made again.
-- tests/logic/format_1.test builds each filter anew from `keys` and `options`, and compares.
.load build/bloom
CREATE TABLE keys(key);
INSERT INTO keys SELECT value * 7919 FROM generate_series(-1000, 1000);
INSERT INTO keys SELECT printf('Key-%d-%.*c', value, value, 'é') FROM generate_series(1, 40);
INSERT INTO keys VALUES (0.5), (-0.0), (1e300), (9223372036854775807), ('42'), ('007'), (''), (x'00ff'),
  (printf('%.200c', 'L')), (printf('%.1500c', 'L'));

-- A typed filter of numbers takes the integers that fit.
CREATE TABLE blobs(name, options, filter);
INSERT INTO blobs(name, options) VALUES
  ('classic', ''), ('classic, seeded', 'seed=-7, collate=nocase, fpp=1e-4'),
  ('classic, tiny', 'capacity=1, fpp=1e-6'), ('blocked', 'kind=blocked'), ('counting', 'kind=counting'),
  ('scalable', 'kind=scalable, capacity=100'), ('ribbon', 'kind=ribbon'),
  ('ribbon, wide', 'kind=ribbon, fpp=3e-7, seed=1'), ('parquet', 'kind=parquet, type=text'),
  ('parquet, blob', 'kind=parquet, type=blob'), ('parquet, int32', 'kind=parquet, type=int32'),
  ('parquet, int64', 'kind=parquet, type=int64'), ('parquet, float', 'kind=parquet, type=float'),
  ('parquet, double', 'kind=parquet, type=double'), ('shapeless', NULL);
CREATE VIEW members AS
SELECT name, key FROM blobs CROSS JOIN keys
WHERE options NOT NULL AND CASE
  WHEN options GLOB '*type=[tb]*' THEN typeof(key) <> 'real'
  WHEN options GLOB '*type=*' THEN keys.rowid <= 2001
  ELSE 1 END;
UPDATE blobs SET filter = (SELECT bloom_build(key, options) FROM members WHERE members.name = blobs.name);

CREATE VIEW parquet_keys AS SELECT key FROM members WHERE name = 'parquet';
CREATE VIRTUAL TABLE classic USING bloom(kind=classic, source=keys, column=key);
CREATE VIRTUAL TABLE blocked USING bloom(kind=blocked, source=keys, column=key);
CREATE VIRTUAL TABLE counting USING bloom(kind=counting, source=keys, column=key);
CREATE VIRTUAL TABLE scalable USING bloom(kind=scalable, capacity=100, source=keys, column=key);
CREATE VIRTUAL TABLE ribbon USING bloom(kind=ribbon, source=keys, column=key);
CREATE VIRTUAL TABLE parquet USING bloom(kind=parquet, type=text, source=parquet_keys, column=key);

-- Two maps, and chunks that were never written.
CREATE VIRTUAL TABLE sparse USING bloom(bytes=160000000, hashes=6);
INSERT INTO sparse VALUES ('far');

-- A key that is only in the redo table.
CREATE VIRTUAL TABLE replayed USING bloom(capacity=100);
BEGIN;
INSERT INTO replayed VALUES ('listed');
SAVEPOINT s;
DROP TABLE replayed;
ROLLBACK TO s;
COMMIT;
VACUUM;
