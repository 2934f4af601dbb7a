-- A filter of an English word list: built, stored, reopened, asked and measured. Then a search of this
-- project's own text. Run it with `make demo`.
.open --new build/demo.db
.load build/bloom
CREATE TABLE words(word TEXT);
.import /usr/share/dict/words words
CREATE TABLE filters(name TEXT PRIMARY KEY, filter BLOB);
INSERT INTO filters SELECT 'words', bloom_build(word) FROM words;

.open build/demo.db
.load build/bloom
.mode box
.print Is it a word? The filter alone answers, from the reopened database.
SELECT column1 AS word,
       CASE bloom_test((SELECT bloom_open(filter) FROM filters WHERE name = 'words'), column1)
         WHEN 1 THEN 'maybe' WHEN 0 THEN 'certainly not' END AS answer
FROM (VALUES ('bloom'), ('filter'), ('zebra'), ('blooom'), ('fliter'));

CREATE TEMP VIEW size AS SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size;
CREATE TEMP TABLE unindexed AS SELECT bytes FROM size;
CREATE INDEX by_word ON words(word);
.print
.print Its size, beside that of an index on the same words.
SELECT (SELECT count(*) FROM words) AS words, length(filter) AS "filter, bytes",
       size.bytes - unindexed.bytes AS "index, bytes",
       (size.bytes - unindexed.bytes) / length(filter) AS "times smaller"
FROM filters, size, unindexed;

.print
.print Its mistakes, on every word, and on every word with a digit added.
SELECT sum(NOT bloom_test((SELECT bloom_open(filter) FROM filters), word)) AS "false negatives",
       printf('%.2f %%', 100 * avg(bloom_test((SELECT bloom_open(filter) FROM filters), word || 7)))
         AS "false positives, measured",
       (SELECT printf('%.2f %%', 100 * json_extract(bloom_info(filter), '$.fpp')) FROM filters) AS promised
FROM words;

CREATE TABLE lines(id INTEGER PRIMARY KEY, file, number, text);
INSERT INTO lines(file, number, text)
SELECT name, line, key
FROM (VALUES ('ext'), ('sql'), ('tests')) CROSS JOIN fsdir(column1) CROSS JOIN bloom_list(data, 'format=raw')
WHERE name GLOB '*.[ch]' OR name GLOB '*.md' OR name GLOB '*.test' ORDER BY 1, 2;
CREATE VIRTUAL TABLE find USING bloom_search(text SUBSTRINGS, source=lines);
.print
.print "Exact rows, from the lines of our own code and manual: WHERE text LIKE '%big-endian%'"
SELECT file, number, substr(text, max(1, instr(text, 'big-endian') - 25), 60) AS text
FROM find WHERE text LIKE '%big-endian%' LIMIT 4;

-- A needle is 20 characters from the end of a line. SQLite's clock counts days.
CREATE TEMP TABLE needles AS
SELECT '%' || substr(text, -20) || '%' AS pattern FROM lines
WHERE id % 11 = 0 AND length(text) > 60 AND substr(text, -20) NOT GLOB '*[%_]*' LIMIT 200;
CREATE TEMP TABLE before_scan AS SELECT julianday('now') AS days;
CREATE TEMP TABLE scanned AS SELECT id FROM needles CROSS JOIN lines ON text LIKE pattern;
CREATE TEMP TABLE before_search AS SELECT julianday('now') AS days;
CREATE TEMP TABLE searched AS SELECT id FROM needles CROSS JOIN find ON text LIKE pattern;
CREATE TEMP TABLE after_search AS SELECT julianday('now') AS days;
.print
.print The same for 200 pieces of text, beside a scan of the table.
SELECT 'a scan' AS way, (SELECT count(*) FROM scanned) AS "rows found",
       printf('%.0f ms', 864e5 * (before_search.days - before_scan.days)) AS time, 'none' AS "extra space"
FROM before_scan, before_search
UNION ALL
SELECT 'bloom_search', (SELECT count(*) FROM searched), printf('%.0f ms', 864e5 * (after_search.days - before_search.days)),
       (SELECT printf('%.0f %% of %.1f MB', 100 * json_extract(bloom_stats('find'), '$.bytes') / total(length(text)),
                      total(length(text)) / 1e6) FROM lines)
FROM before_search, after_search;
