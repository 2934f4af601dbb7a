-- Look through logs: in a range of time, by a regular expression, and for a list of indicators, such as
-- the domains and addresses in a security report. Keep the index on the time; the search uses it.
.load build/bloom

CREATE TABLE logs(id INTEGER PRIMARY KEY, at DATETIME, line TEXT);
CREATE INDEX logs_by_time ON logs(at);
INSERT INTO logs
SELECT value, datetime('2026-03-01', (value / 2) || ' seconds'),
       printf('10.0.%d.%d asked for host%d.example.com', value % 7, value % 251, value % 1009)
FROM generate_series(1, 100000);
UPDATE logs SET line = '10.0.3.9 asked for cdn.evil-updates.example' WHERE id IN (7205, 90000);
UPDATE logs SET line = 'Failed password for root from 203.0.113.7 port 52211' WHERE id = 7210;
UPDATE logs SET line = 'Failed password for ann from 10.0.1.4 port 40022' WHERE id = 61000;

CREATE VIRTUAL TABLE find USING bloom_search(line SUBSTRINGS, source=logs);

-- A range of time with a needle. A short range is read by the index, and a long one by the filters.
SELECT at, line FROM find
WHERE at BETWEEN '2026-03-01 01:00:00' AND '2026-03-01 01:00:10' AND line LIKE '%evil-updates%';
--> 2026-03-01 01:00:02|10.0.3.9 asked for cdn.evil-updates.example

-- The filters cannot read a regular expression. Put a LIKE before it, with text that every match has,
-- and only those lines reach it. The sqlite3 shell has REGEXP; a program must supply its own.
SELECT at, line FROM find
WHERE line LIKE '%Failed password%' AND line REGEXP 'for (root|admin) from [0-9.]+';
--> 2026-03-01 01:00:05|Failed password for root from 203.0.113.7 port 52211

-- A list of indicators. On `logs` this would test every line against each of them. Here each reads
-- only the few groups that may have it. In MATCH, unlike LIKE, an underscore means itself.
CREATE TEMP TABLE indicators(text TEXT);
INSERT INTO indicators VALUES ('evil-updates.example'), ('203.0.113.7'), ('beacon_x64.dll');
SELECT text, count(*), min(at), max(at) FROM indicators CROSS JOIN find ON line MATCH text
GROUP BY text ORDER BY text;
--> 203.0.113.7|1|2026-03-01 01:00:05|2026-03-01 01:00:05
--> evil-updates.example|2|2026-03-01 01:00:02|2026-03-01 12:30:00
