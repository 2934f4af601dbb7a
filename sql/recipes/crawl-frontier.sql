-- A crawler meets the same link again and again, and must queue each only once, without keeping
-- every URL that it has fetched. The price: a false positive skips a new page, here 1 in 10,000.
-- Several processes may share the file. Each waits for its turn to write:
.timeout 10000
.load build/bloom

CREATE VIRTUAL TABLE seen USING bloom(fpp=0.0001); -- no capacity, so it grows
CREATE TABLE frontier(url TEXT);

-- Insert every link that is found. The INSERT holds the write lock while its trigger asks and adds,
-- so two processes cannot both find a link new. The filter and the queue commit together.
-- A trigger asks with EXISTS: bloom_has('seen', ...) would ask main.seen if this file were attached.
CREATE TRIGGER only_once BEFORE INSERT ON frontier BEGIN
  SELECT raise(IGNORE) WHERE EXISTS (SELECT 1 FROM seen WHERE key = new.url);
  INSERT INTO seen VALUES (new.url);
END;

CREATE VIEW next_urls AS SELECT rowid AS id, url FROM frontier ORDER BY rowid LIMIT 10;

INSERT INTO frontier VALUES ('/'), ('/about'), ('/'), ('/blog');

-- Take some work. IMMEDIATE locks first, so no other process can take the same URLs.
BEGIN IMMEDIATE;
SELECT 'to fetch: ' || group_concat(url, ' ') FROM next_urls;
DELETE FROM frontier WHERE rowid IN (SELECT id FROM next_urls);
COMMIT;
--> to fetch: / /about /blog

-- These links were on those pages.
INSERT INTO frontier VALUES ('/'), ('/blog/1'), ('/about'), ('/blog/2'), ('/blog/1');
SELECT 'waiting: ' || group_concat(url, ' ') FROM frontier;
--> waiting: /blog/1 /blog/2
