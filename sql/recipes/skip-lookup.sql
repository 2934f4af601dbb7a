-- Most lookups in a slow table find nothing. Ask a filter first, and do the exact lookup only for a
-- maybe. The result is the exact query's, if the filter finds keys equal where the query does:
--   one side has numbers and the other text, as '42.0' from a CSV file   build with affinity=numeric
--   the column is COLLATE NOCASE or RTRIM                                build with that collate=
--   the key is several columns                                           use bloom_key(a, b)
.load build/bloom

CREATE TABLE archive AS SELECT 'order-' || (value * 50) AS id FROM generate_series(1, 20000);
CREATE INDEX by_id ON archive(id);
CREATE TABLE incoming AS SELECT 'order-' || value AS id FROM generate_series(1, 100000);
CREATE TABLE filters AS SELECT 'archive' AS name, bloom_build(id) AS filter FROM archive;

-- CASE fixes the order of the two tests; with AND, SQLite would choose it.
CREATE TABLE found AS
SELECT id FROM incoming
WHERE CASE WHEN bloom_test((SELECT bloom_open(filter) FROM filters WHERE name = 'archive'), id)
           THEN EXISTS (SELECT 1 FROM archive WHERE archive.id = incoming.id) END;

SELECT count(*) || ' found; the exact query finds ' || (SELECT count(*) FROM incoming JOIN archive USING (id)) FROM found;
--> 2000 found; the exact query finds 2000
SELECT sum(bloom_test((SELECT bloom_open(filter) FROM filters WHERE name = 'archive'), id))
       || ' exact lookups in place of ' || count(*) FROM incoming;
--> 3011 exact lookups in place of 100000
