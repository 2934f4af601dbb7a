-- A crawler meets the same link again and again, and must queue each only once, without keeping
-- every URL that it has fetched. The price: a false positive skips a new page, here 1 in 10,000.
.load build/bloom

CREATE VIRTUAL TABLE seen USING bloom(fpp=0.0001); -- no capacity, so it grows
CREATE TABLE frontier(url TEXT);

-- Insert every link that is found. The filter and the queue commit, or roll back, together.
-- A trigger asks with EXISTS: bloom_has('seen', ...) would ask main.seen if this file were attached.
CREATE TRIGGER only_once BEFORE INSERT ON frontier BEGIN
  SELECT raise(IGNORE) WHERE EXISTS (SELECT 1 FROM seen WHERE key = new.url);
  INSERT INTO seen VALUES (new.url);
END;

INSERT INTO frontier VALUES ('/'), ('/about'), ('/'), ('/blog');
SELECT 'to fetch: ' || group_concat(url, ' ') FROM frontier;
--> to fetch: / /about /blog

DELETE FROM frontier; -- they have been fetched, and these links were on them:
INSERT INTO frontier VALUES ('/'), ('/blog/1'), ('/about'), ('/blog/2'), ('/blog/1');
SELECT 'to fetch: ' || group_concat(url, ' ') FROM frontier;
--> to fetch: /blog/1 /blog/2
