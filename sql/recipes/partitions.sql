-- Which day's partition may hold this key? Keep a filter a day in an index, open only the days that
-- it names, and roll days up into weeks by union.
.load build/bloom

CREATE TABLE events AS
SELECT date('2025-03-03', '+' || (value / 1000) || ' days') AS day, 'user-' || (value % 9500) AS user
FROM generate_series(0, 13999);

-- Filters of one shape can be united, and are the fastest to search. So each day is sized for a week.
CREATE VIRTUAL TABLE days USING bloom_index;
CREATE VIRTUAL TABLE weeks USING bloom_index;
INSERT INTO days SELECT day, bloom_build(user, 7000, 0.001) FROM events GROUP BY day;
INSERT INTO weeks SELECT date(name, 'weekday 0', '-6 days') AS monday, bloom_union(filter) FROM days GROUP BY monday;

SELECT 'look in ' || name FROM days WHERE key = 'user-1234';
--> look in 2025-03-04
--> look in 2025-03-13
SELECT 'look in the week of ' || name FROM weeks WHERE key = 'user-5000';
--> look in the week of 2025-03-03
SELECT 'about ' || bloom_count(filter) || ' users in the week of ' || name FROM weeks;
--> about 6978 users in the week of 2025-03-03
--> about 6990 users in the week of 2025-03-10
