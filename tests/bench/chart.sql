-- Draws speed.svg from the benchmark's output:
--   make bench | tee build/bench.txt && sqlite3 < tests/bench/chart.sql
CREATE TABLE lines(line TEXT);
.separator "\t"
.import build/bench.txt lines

CREATE TABLE bars AS
SELECT panel.column2 AS x, panel.column3 AS title, trim(substr(row.line, 1, 44)) AS name,
       CAST(substr(row.line, 45, 10) AS REAL) AS ns, 40 + 24 * (row.rowid - head.rowid) AS y
FROM (VALUES ('Build, 1000000 keys, url %', 0, 'Build, ns a row'),
             ('Probe, 1000000 keys, url, absent %', 470, 'Probe, absent keys, ns a row')) AS panel
JOIN lines AS head ON head.line LIKE panel.column1
JOIN lines AS row ON row.rowid > head.rowid AND row.rowid <
  (SELECT min(rowid) FROM lines WHERE rowid > head.rowid AND (line LIKE '  met %' OR line LIKE '  MISSED %'));

-- A pixel is a nanosecond. A bar that would not fit is cut, and ends in an arrow.
SELECT writefile('tests/bench/speed.svg',
  '<svg xmlns="http://www.w3.org/2000/svg" width="960" height="440" font-family="sans-serif" font-size="13">'
  || '<rect width="960" height="440" fill="white"/>'
  || (SELECT group_concat(printf('<text x="%d" y="30" font-size="15" font-weight="bold">%s</text>', x + 195, title), '')
      FROM (SELECT DISTINCT x, title FROM bars))
  || group_concat(printf(
       '<text x="%d" y="%d" text-anchor="end">%s</text><path d="M%d %d h%d %s h-%d z" fill="%s"/><text x="%d" y="%d">%,d</text>',
       x + 188, y, name, x + 195, y - 13, min(ns, 230), iif(ns > 230, 'l8 8 l-8 8', 'v16'), min(ns, 230),
       CASE WHEN name = 'floor' THEN '#999' WHEN name IN ('libbloom', 'index', 'IN (SELECT ...)') THEN '#d95f02' ELSE '#2166ac' END,
       x + 206 + min(ns, 230), y, round(ns)), char(10))
  || '</svg>' || char(10))
FROM bars;
