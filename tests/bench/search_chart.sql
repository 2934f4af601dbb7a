-- Draws search.svg, the README's chart, from the benchmark's output:
--   make bench | tee build/bench.txt && sqlite3 < tests/bench/search_chart.sql
CREATE TABLE ways(mark, job, name, seconds REAL, bytes INTEGER);
.import '|grep "^  chart" build/bench.txt' ways

-- In each job the scan comes first, and we come last.
CREATE TABLE placed AS
SELECT *, 44 * dense_rank() OVER (ORDER BY first) - 16 +
          22 * row_number() OVER (ORDER BY first, name <> 'scan', name = 'bloom_search', line) AS y
FROM (SELECT *, rowid AS line, min(rowid) OVER (PARTITION BY job) AS first FROM ways);

-- A panel is scaled to its longest bar but the scan's, which is cut and ends in an arrow.
CREATE TABLE bars AS
SELECT *, min(200.0 * amount / max(iif(name = 'scan', 0, amount)) OVER (PARTITION BY job, x), 240) AS width
FROM (SELECT job, name, y, 150 AS x, seconds AS amount, printf('%.*f ms', (seconds < 0.01) + 2 * (seconds < 1e-4), 1e3 * seconds) AS label FROM placed
      UNION ALL SELECT job, name, y, 520, bytes, iif(bytes, printf('%.0f MB', bytes / 1e6), 'none') FROM placed);

SELECT writefile('tests/bench/search.svg',
  printf('<svg xmlns="http://www.w3.org/2000/svg" width="800" height="%d" font-family="sans-serif" font-size="13">', max(y) + 19)
  || '<rect width="100%" height="100%" fill="white"/>'
  || (SELECT group_concat(printf('<g font-weight="bold"><text x="12" y="%d">%s</text><text x="520" y="%d">Extra space</text></g>', top, job, top), '')
      FROM (SELECT job, min(y) - 24 AS top FROM placed GROUP BY job))
  || (SELECT group_concat(printf('<text x="142" y="%d" text-anchor="end">%s</text>', y, name), '') FROM placed)
  || group_concat(printf('<path d="M%d %d h%.0f %s h-%.0f z" fill="%s"/><text x="%.0f" y="%d">%s</text>',
       x, y - 13, width, iif(width = 240, 'l8 8 l-8 8', 'v16'), width,
       CASE name WHEN 'scan' THEN '#999' WHEN 'bloom_search' THEN '#2166ac' ELSE '#d95f02' END,
       x + width + iif(width = 240, 14, 6), y, label), char(10))
  || '</svg>' || char(10))
FROM bars;
