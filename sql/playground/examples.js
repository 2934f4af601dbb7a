// The examples of the SQL box. Their tables have names that the manual does not use.

const PAGES = `CREATE TABLE pages(id INTEGER PRIMARY KEY, url, day);
INSERT INTO pages SELECT value, 'page/' || value, date('2025-03-01', (value / 1000) || ' days')
FROM generate_series(1, 10000);
`;

/** @type {Record<string, string>} */
export const EXAMPLES = {
  "Build and test": `${PAGES}
SELECT length(filter) AS bytes, bloom_test(filter, 'page/7') AS known, bloom_test(filter, 'elsewhere') AS unknown
FROM (SELECT bloom_build(url) AS filter FROM pages);`,

  "A table that changes": `CREATE VIRTUAL TABLE crawled USING bloom;
INSERT INTO crawled VALUES ('/'), ('/about');

SELECT bloom_misses('crawled', value) AS new_urls FROM json_each('["/", "/blog", "/about", "/shop"]');`,

  "Exact rows": `${PAGES}CREATE VIRTUAL TABLE by_url USING bloom_search(url, source=pages);

SELECT * FROM by_url WHERE url = 'page/4242';`,

  "Which day has it?": `${PAGES}CREATE VIRTUAL TABLE by_day USING bloom_index;
INSERT INTO by_day SELECT day, bloom_build(url, 1000, 0.001) FROM pages GROUP BY day;

SELECT name FROM by_day WHERE key = 'page/4242';`,

  "Remove a key": `SELECT bloom_test(filter, 'pear') AS before, bloom_test(bloom_remove(filter, 'pear'), 'pear') AS after
FROM (SELECT bloom_add(bloom_new(100, 'kind=cuckoo'), 'apple', 'pear') AS filter);`,

  "Draw the bits": `SELECT bloom_draw(bloom_add(bloom_new(12), 'apple', 'pear', 'plum'), 'pear') AS picture;`,
};
