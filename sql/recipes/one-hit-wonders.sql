-- Most things are asked for once and never again, and push useful things out of a cache. Admit a
-- thing only when it is asked for the second time. A false positive merely admits one early.
.load build/bloom

CREATE VIRTUAL TABLE asked USING bloom(capacity=10000);
CREATE TABLE cache(url TEXT PRIMARY KEY);
CREATE VIEW requests AS SELECT NULL AS url;
CREATE TRIGGER request INSTEAD OF INSERT ON requests BEGIN
  INSERT OR IGNORE INTO cache SELECT new.url WHERE EXISTS (SELECT 1 FROM asked WHERE key = new.url);
  INSERT INTO asked VALUES (new.url);
END;

-- Every fourth request is for one of 100 popular pages; the other 7,500 come once each.
INSERT INTO requests
SELECT CASE WHEN value % 4 = 0 THEN '/popular/' || (value / 4 % 100) ELSE '/rare/' || value END
FROM generate_series(1, 10000);

SELECT sum(url LIKE '/popular/%') || ' popular and ' || sum(url LIKE '/rare/%') || ' rare pages are cached' FROM cache;
--> 100 popular and 4 rare pages are cached
