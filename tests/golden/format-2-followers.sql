-- How release 1.1 made format-2-followers.db. It is here to be read: the database is never made again.
-- The order of the rows in sqlite_schema matters, so there is no VACUUM.
.load build/bloom
PRAGMA page_size = 512;

-- Two scalable followers whose triggers were made again, with no mark to say so.
CREATE TABLE scalable_renamed_source(e);
INSERT INTO scalable_renamed_source VALUES ('a'), ('a'), ('b');
CREATE VIRTUAL TABLE first_name USING bloom(source=scalable_renamed_source, column=e, follow=true, fpp=1e-9, kind=scalable);
ALTER TABLE first_name RENAME TO scalable_renamed;
CREATE TABLE scalable_rebuilt_source AS SELECT * FROM scalable_renamed_source;
CREATE VIRTUAL TABLE scalable_rebuilt USING bloom(source=scalable_rebuilt_source, column=e, follow=true, fpp=1e-9, kind=scalable);
CREATE TABLE fresh AS SELECT * FROM scalable_rebuilt_source;
DROP TABLE scalable_rebuilt_source;
ALTER TABLE fresh RENAME TO scalable_rebuilt_source;
INSERT INTO scalable_rebuilt(scalable_rebuilt) VALUES ('rebuild');

-- Two counting followers whose triggers were made again, with no mark to say so.
CREATE TABLE counting_renamed_source(e);
INSERT INTO counting_renamed_source VALUES ('a'), ('a'), ('b');
CREATE VIRTUAL TABLE first_name USING bloom(source=counting_renamed_source, column=e, follow=true, fpp=1e-9, kind=counting);
ALTER TABLE first_name RENAME TO counting_renamed;
CREATE TABLE counting_rebuilt_source AS SELECT * FROM counting_renamed_source;
CREATE VIRTUAL TABLE counting_rebuilt USING bloom(source=counting_rebuilt_source, column=e, follow=true, fpp=1e-9, kind=counting);
CREATE TABLE fresh AS SELECT * FROM counting_rebuilt_source;
DROP TABLE counting_rebuilt_source;
ALTER TABLE fresh RENAME TO counting_rebuilt_source;
INSERT INTO counting_rebuilt(counting_rebuilt) VALUES ('rebuild');

-- Two cuckoo followers whose triggers were made again, with no mark to say so.
CREATE TABLE cuckoo_renamed_source(e);
INSERT INTO cuckoo_renamed_source VALUES ('a'), ('a'), ('b');
CREATE VIRTUAL TABLE first_name USING bloom(source=cuckoo_renamed_source, column=e, follow=true, fpp=1e-9, kind=cuckoo);
ALTER TABLE first_name RENAME TO cuckoo_renamed;
CREATE TABLE cuckoo_rebuilt_source AS SELECT * FROM cuckoo_renamed_source;
CREATE VIRTUAL TABLE cuckoo_rebuilt USING bloom(source=cuckoo_rebuilt_source, column=e, follow=true, fpp=1e-9, kind=cuckoo);
CREATE TABLE fresh AS SELECT * FROM cuckoo_rebuilt_source;
DROP TABLE cuckoo_rebuilt_source;
ALTER TABLE fresh RENAME TO cuckoo_rebuilt_source;
INSERT INTO cuckoo_rebuilt(cuckoo_rebuilt) VALUES ('rebuild');

-- A follower that was given a rolling filter, and so lost its keys.
CREATE TABLE loaded_source AS SELECT * FROM cuckoo_rebuilt_source;
CREATE VIRTUAL TABLE loaded USING bloom(source=loaded_source, column=e, follow=true, fpp=1e-9, kind=classic);
INSERT INTO loaded(loaded, key) VALUES ('load', bloom_new(9, 'kind=rolling'));
