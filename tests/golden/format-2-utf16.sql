-- How release 1.1 made format-2-utf16.db. It is here to be read: the database is never made again.
.load build/bloom
PRAGMA page_size = 512;
PRAGMA encoding = 'UTF-16le';

-- The first name is not valid UTF-16. It was stored as U+FFFD, under the checksum of the name as given.
CREATE VIRTUAL TABLE filters USING bloom_index;
INSERT INTO filters VALUES (CAST(x'00d8' AS TEXT), NULL), ('a', NULL);
