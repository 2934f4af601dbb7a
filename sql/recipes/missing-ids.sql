-- Which of my ids does the other side lack? It sends a filter in place of its list, and I send each id
-- that the filter certainly lacks. A false positive hides a missing id, and with the same seed and
-- capacity it hides it again in every round. So give each round a new seed.
.load build/bloom

CREATE TABLE mine AS SELECT value AS id FROM generate_series(1, 200000);
CREATE TABLE theirs AS SELECT id FROM mine WHERE id % 10 <> 0;
CREATE VIEW progress AS SELECT ((SELECT count(*) FROM mine) - count(*)) || ' missing' FROM theirs;

CREATE TABLE received AS SELECT NULL AS filter;
CREATE VIEW to_send AS SELECT id FROM mine WHERE NOT bloom_test((SELECT bloom_open(filter) FROM received), id);

SELECT * FROM progress;
--> 20000 missing
UPDATE received SET filter = (SELECT bloom_build(id, 200000, 'seed=1') FROM theirs);
INSERT INTO theirs SELECT id FROM to_send;
SELECT * FROM progress;
--> 143 missing

-- The same seed finds none of those.
UPDATE received SET filter = (SELECT bloom_build(id, 200000, 'seed=1') FROM theirs);
SELECT count(*) || ' to send' FROM to_send;
--> 0 to send

-- Each new seed leaves about 1 % of them. Stop when both sides agree on a count or a checksum.
UPDATE received SET filter = (SELECT bloom_build(id, 200000, 'seed=2') FROM theirs);
INSERT INTO theirs SELECT id FROM to_send;
SELECT * FROM progress;
--> 2 missing
UPDATE received SET filter = (SELECT bloom_build(id, 200000, 'seed=3') FROM theirs);
INSERT INTO theirs SELECT id FROM to_send;
SELECT * FROM progress;
--> 0 missing

-- To ask one id a statement, load the blob into a table first. Each statement would read the whole
-- blob, while a table reads only the bits that it needs.
CREATE VIRTUAL TABLE they_have USING bloom;
INSERT INTO they_have(they_have, key) SELECT 'load', filter FROM received;
SELECT bloom_has('they_have', 42), bloom_has('they_have', 200001);
--> 1|0
