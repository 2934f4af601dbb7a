-- Join tonight's invoices to a large archive in another file. Few of them are in it, so ask a filter
-- first, and spare SQLite the other lookups. The result is the plain join's.
.load build/bloom

ATTACH '' AS archive; -- give your archive's path here
CREATE TABLE archive.orders(ref TEXT PRIMARY KEY, total);
INSERT INTO archive.orders SELECT 'order-' || (value * 50), value FROM generate_series(1, 20000);
CREATE TABLE invoices AS SELECT 'order-' || value AS ref FROM generate_series(1, 100000);

-- The filter lies in the archive and follows it, so it is never out of date.
CREATE VIRTUAL TABLE archive.refs USING bloom(source=orders, column=ref);

-- Put the test inside the value that is looked up: SQLite does not look for NULL in an index.
-- `ON bloom_has(...) AND o.ref = i.ref` gains nothing, because SQLite does the lookup first.
SELECT count(*) || ' invoices, ' || count(o.ref) || ' archived, for ' || sum(o.total)
FROM invoices AS i LEFT JOIN archive.orders AS o ON o.ref = iif(bloom_has('archive.refs', i.ref), i.ref, NULL);
--> 100000 invoices, 2000 archived, for 2001000

-- If you cannot write to the archive, keep a blob. Build it again whenever the archive changes.
CREATE TABLE filters AS SELECT bloom_build(ref) AS filter FROM archive.orders;
SELECT count(*) || ' invoices, ' || count(o.ref) || ' archived, for ' || sum(o.total)
FROM invoices AS i LEFT JOIN archive.orders AS o
ON o.ref = iif(bloom_test((SELECT bloom_open(filter) FROM filters), i.ref), i.ref, NULL);
--> 100000 invoices, 2000 archived, for 2001000
