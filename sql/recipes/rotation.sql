-- Recognise a message that came in the last day, and forget older ones. A key stays for at least
-- `ttl` after it was last inserted, and is gone after twice that. `capacity` is the most keys in a day.
.load build/bloom
CREATE VIRTUAL TABLE recent USING bloom(ttl='24h', capacity=100000, fpp=0.001);

INSERT OR IGNORE INTO recent VALUES ('message-1');
SELECT iif(changes(), 'new', 'a repeat');
--> new
INSERT OR IGNORE INTO recent VALUES ('message-1');
SELECT iif(changes(), 'new', 'a repeat');
--> a repeat
