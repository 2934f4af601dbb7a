-- How format-5.db was made. It is here to be read: the database is never made again.
-- tests/logic/format_5.test compares each search with its source.
.load build/bloom

-- Text for each rule of folding, a wide group, text that is not valid, reals and NULL. Then a changed
-- row and a tail, which are pending.
CREATE TABLE mail(id INTEGER PRIMARY KEY, folder INTEGER, subject, body);
INSERT INTO mail SELECT value, value % 50, 'Order ' || (value * 7919), printf('Заказ №%d à Zürich', value * 31) FROM generate_series(1, 1500);
UPDATE mail SET body = (SELECT group_concat('Wört' || (value * value), ' ') FROM generate_series(1, 2000)) WHERE id = 1000;
UPDATE mail SET body = column2
FROM (VALUES (5, 'ПРИВЕТСТВУЮ, Ёжик'), (100, 'Hauptstraße'), (200, '회의록'), (300, 'ｶﾞｲﾄﾞ ＸＹＺ１'), (400, 'ᲡᲐᲥᲐᲠᲗᲕᲔᲚᲝ'),
             (500, 'مُحَمَّد שָׁלוֹם'), (600, 'book' || char(173) || 'mark'), (700, 'second' || char(13, 10, 160) || 'floor'),
             (800, 'Oʼzbek हिन्दी'), (900, CAST(x'636166e9206175206c616974' AS TEXT)), (1100, '東京タワー'),
             (1200, NULL), (1300, 1234.5678), (1400, 9e999))
WHERE id = column1;
CREATE VIRTUAL TABLE find USING bloom_search(folder, subject SUBSTRINGS, body SUBSTRINGS, source=mail);
UPDATE mail SET body = 'upstream ECONNRESET' WHERE id = 7;
INSERT INTO mail VALUES (1501, 1, 'Appended', 'Dernière');

-- No SUBSTRINGS, and text that spells numbers in other ways than as plain integers. It is not followed.
CREATE TABLE phones(phone TEXT);
INSERT INTO phones SELECT CASE value WHEN 500 THEN '1.50' ELSE '0' || (value * value) END FROM generate_series(1, 1000);
CREATE VIRTUAL TABLE keyed USING bloom_search(phone, source=phones, follow=false);
