-- A list of bad domains arrives each night, and clients want it as one small file. The list is a
-- table with a column `domain`, saved in any usual way, or has one domain a line, or is a hosts file.
-- Whatever cannot be read for certain stops the script before it writes, so yesterday's file stays.
.load build/bloom sqlite3_bloom_files_init
.bail on

-- The options may be 'format=hosts', 'comment=!' or 'encoding=windows-1252', for example.
CREATE TABLE input AS SELECT 'sql/recipes/denylist.csv' AS path, '' AS options;

-- If the file begins with a domain it has no header. A final dot is no part of a name.
CREATE TABLE listed AS
SELECT rtrim(key, '.') AS domain, line
FROM input, bloom_list(path, (SELECT iif(options LIKE '%hosts%' OR key LIKE '%.%' AND key NOT GLOB '*[ ,;|' || char(9) || ']*', NULL, 'domain')
                              FROM bloom_list(path, NULL, options) LIMIT 1), options);

-- A filter matches bytes, so an entry such as a whole URL would never match. Beyond ASCII any
-- character may be in a name.
CREATE VIEW refused AS
SELECT * FROM listed WHERE domain = '' OR domain GLOB '*[^-A-Za-z0-9._' || char(161) || '-' || char(1114111) || ']*';
SELECT 'line ' || line || ' is not a domain: ' || quote(domain) FROM refused;

-- collate=nocase, which folds ASCII letters, travels inside the filter.
CREATE TABLE built(filter BLOB, refused INTEGER,
  CONSTRAINT "the list is empty" CHECK (bloom_count(filter) > 0),
  CONSTRAINT "mend or remove the entries above" CHECK (refused = 0));
INSERT INTO built SELECT bloom_build(domain, 'kind=ribbon, fpp=1e-6, collate=nocase'), (SELECT count(*) FROM refused) FROM listed;
SELECT bloom_count(filter) || ' domains in ' || writefile('build/denylist.bloom', filter) || ' bytes' FROM built;
--> 3 domains in 544 bytes

-- The client has only the file. bloom_open verifies it, and NOT NULL catches a missing one.
.open
.load build/bloom
CREATE TABLE denylist(filter BLOB NOT NULL);
INSERT INTO denylist VALUES (readfile('build/denylist.bloom'));
SELECT column1 || ': ' || bloom_test((SELECT bloom_open(filter) FROM denylist), rtrim(column1, '.'))
FROM (VALUES ('spam.example'), ('phish.example.'), ('Malware.Example'), ('good.example'));
--> spam.example: 1
--> phish.example.: 1
--> Malware.Example: 1
--> good.example: 0
