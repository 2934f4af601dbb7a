-- A sign-up form must refuse passwords that have leaked, and the list has hundreds of millions.
-- A ribbon table keeps under 11 bits of each, and refuses one good password in a thousand. A lookup
-- reads only a few pages of it, so a web handler can open the file, ask once, and close it.
-- The two lists here are small samples, made up for this recipe.
.bail on
.open build/leaked.db
.load build/bloom sqlite3_bloom_files_init

-- A ribbon is built from all its keys at once, and then loaded. Run this again for a new list:
-- readers have the old filter until it commits.
CREATE VIRTUAL TABLE IF NOT EXISTS leaked USING bloom(kind=ribbon);
CREATE VIRTUAL TABLE IF NOT EXISTS leaked_sha1 USING bloom(kind=ribbon);

-- From a plain list. Without format=raw, '#1fan' would be a comment and ' let me in ' trimmed.
INSERT INTO leaked(leaked, key)
SELECT 'load', bloom_build(key, 'kind=ribbon, fpp=0.1%') FROM bloom_list('sql/recipes/leaked-plain.txt', 'format=raw');

-- From lines of HASH:count, as Pwned Passwords has them. With nocase, a hash may be in either case.
INSERT INTO leaked_sha1(leaked_sha1, key)
SELECT 'load', bloom_build(key, 'kind=ribbon, fpp=0.1%, collate=nocase') FROM bloom_list('sql/recipes/leaked-sha1.txt', 1, 'separator=:');

-- An empty download gives a filter that lets every password through, so look at these numbers.
SELECT json_extract(bloom_stats('leaked'), '$.estimated_keys'), json_extract(bloom_stats('leaked_sha1'), '$.estimated_keys');
--> 7|7

-- The handler needs no access to files. It binds the password, or the SHA-1 of its UTF-8 bytes,
-- which it must work out itself: see "A password check" in sql/application.md.
.open --readonly build/leaked.db
.load build/bloom
SELECT column1 || ': ' || bloom_has('leaked', column1) || bloom_has('leaked_sha1', column2)
FROM (VALUES ('#1fan', '400991a78d07dbe5378eeca28dfac200515060a8'),
             ('a long and unusual phrase', '547fe34aaf023394efac9ad7046323553f3b1711'));
--> #1fan: 11
--> a long and unusual phrase: 00

-- Lines keep their bytes. To find one that was saved in Latin-1, ask with those bytes too.
SELECT bloom_has('leaked', 'niño'), bloom_has('leaked', 'contraseña'), bloom_has('leaked', x'636f6e7472617365f161');
--> 1|0|1

-- Building takes the memory that sql/kinds.md gives, and one blob holds about 700 million keys at
-- this rate. For more, make a table for each first digit of the hash, with WHERE key LIKE 'A%'.
