-- Find the lines of a JSON log by one of their fields. A generated column names the field and takes no
-- room, and bloom_search covers it in 3 bytes a line.
.load build/bloom

CREATE TABLE logs(id INTEGER PRIMARY KEY, line TEXT);
INSERT INTO logs(line)
SELECT json_object('trace', printf('%08x', value / 3 * 2654435761 % 4294967296), 'step', value % 3)
FROM generate_series(0, 59999);

-- A line that is no JSON gets NULL. Without json_valid it would be an error.
ALTER TABLE logs ADD COLUMN trace AS (CASE WHEN json_valid(line) THEN json_extract(line, '$.trace') END);
CREATE VIRTUAL TABLE find USING bloom_search(trace, source=logs);

INSERT INTO logs(line) VALUES ('{"trace":"9e3779b1","step":"retry"}'), ('panic: out of cheese');

-- Ask by the column's name. A query that repeats the json_extract would read every line.
SELECT id, line FROM find WHERE trace = '9e3779b1';
--> 4|{"trace":"9e3779b1","step":0}
--> 5|{"trace":"9e3779b1","step":1}
--> 6|{"trace":"9e3779b1","step":2}
--> 60001|{"trace":"9e3779b1","step":"retry"}
SELECT line FROM find WHERE trace IS NULL;
--> panic: out of cheese
