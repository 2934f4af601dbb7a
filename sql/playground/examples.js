// The examples of the SQL box. Each can be run again and again.

const VISITS = `CREATE TABLE IF NOT EXISTS visits AS
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 10000)
SELECT 'page/' || i AS url, date('2025-03-01', (i / 1000) || ' days') AS day FROM n;
`;

/** @type {Record<string, string>} */
export const EXAMPLES = {
  "Build and test": `${VISITS}
SELECT length(filter) AS bytes, bloom_test(filter, 'page/7') AS known, bloom_test(filter, 'elsewhere') AS unknown
FROM (SELECT bloom_build(url) AS filter FROM visits);`,

  "A table that changes": `CREATE VIRTUAL TABLE IF NOT EXISTS seen USING bloom;
INSERT INTO seen VALUES ('/'), ('/about');

SELECT bloom_misses('seen', value) AS new_urls FROM json_each('["/", "/blog", "/about", "/shop"]');`,

  "Which day has it?": `${VISITS}
CREATE VIRTUAL TABLE IF NOT EXISTS days USING bloom_index;
REPLACE INTO days SELECT day, bloom_build(url, 1000, 0.001) FROM visits GROUP BY day;

SELECT name FROM days WHERE key = 'page/4242';`,

  "Remove a key": `SELECT bloom_test(filter, 'pear') AS before, bloom_test(bloom_remove(filter, 'pear'), 'pear') AS after
FROM (SELECT bloom_add(bloom_new(100, 'kind=cuckoo'), 'apple', 'pear') AS filter);`,

  "Draw the bits": `SELECT bloom_draw(bloom_add(bloom_new(12), 'apple', 'pear', 'plum'), 'pear') AS picture;`,
};
