-- Which Parquet files of a folder may hold this customer? Copy their filters into a catalogue once,
-- and ask that, without opening any file.
.load build/bloom sqlite3_bloom_files_init

CREATE TABLE files AS SELECT name AS path FROM fsdir('sql/recipes/lake') WHERE name LIKE '%.parquet';

-- An index for each column, with a row for each row group. Where a row group has no filter, or a
-- file lacks the column, the filter is NULL, which the index takes for "may hold anything".
CREATE VIRTUAL TABLE customers USING bloom_index;
INSERT INTO customers
SELECT json_array(path, row_group), filter FROM files LEFT JOIN bloom_parquet(path) ON column_name = 'customer';
CREATE VIRTUAL TABLE shops USING bloom_index;
INSERT INTO shops
SELECT json_array(path, row_group), filter FROM files LEFT JOIN bloom_parquet(path) ON column_name = 'shop';

SELECT DISTINCT 'customer-207 may be in ' || json_extract(name, '$[0]') FROM customers WHERE key = 'customer-207' ORDER BY 1;
--> customer-207 may be in sql/recipes/lake/april.parquet
--> customer-207 may be in sql/recipes/lake/march.parquet

-- A key is converted to the column's type.
SELECT DISTINCT 'shop 31 may be in ' || json_extract(name, '$[0]') FROM shops WHERE key = '31' ORDER BY 1;
--> shop 31 may be in sql/recipes/lake/april.parquet
--> shop 31 may be in sql/recipes/lake/february.parquet

-- Why is April always named?
SELECT note FROM bloom_parquet('sql/recipes/lake/april.parquet') WHERE column_name = 'customer';
--> the file has no filter for this column
