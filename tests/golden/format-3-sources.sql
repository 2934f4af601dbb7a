-- How release 1.2 made format-3-sources.db. It is here to be read: the database is never made again.
.load build/bloom
PRAGMA page_size = 512;

-- A source whose new name is only in the triggers.
CREATE TABLE first_name(id INTEGER PRIMARY KEY, key);
INSERT INTO first_name VALUES (0, 'k0');
CREATE VIRTUAL TABLE find_renamed USING bloom_search(key, source=first_name);
ALTER TABLE first_name RENAME TO renamed;

-- The same, after a migration has dropped those triggers.
CREATE TABLE lost_name(id INTEGER PRIMARY KEY, key);
INSERT INTO lost_name VALUES (0, 'k0');
CREATE VIRTUAL TABLE find_replaced USING bloom_search(key, source=lost_name);
ALTER TABLE lost_name RENAME TO replaced;
CREATE TABLE fresh(id INTEGER PRIMARY KEY, key);
INSERT INTO fresh SELECT * FROM replaced;
DROP TABLE replaced;
ALTER TABLE fresh RENAME TO replaced;

-- A search of one row, whose insert trigger has no guard against ANALYZE.
CREATE TABLE logs(id INTEGER PRIMARY KEY, key);
INSERT INTO logs VALUES (0, 'k0');
CREATE VIRTUAL TABLE find USING bloom_search(key, source=logs);
