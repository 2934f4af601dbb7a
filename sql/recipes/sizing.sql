-- How large must the filter be? Give any two of capacity, rate and size, and read the third.
.load build/bloom

SELECT printf('10 million keys at 1 %%: %,d bytes, %d hashes', bytes, hashes) FROM bloom_params(1e7, 0.01);
--> 10 million keys at 1 %: 11,981,323 bytes, 7 hashes
SELECT printf('1 MB at 0.1 %%: %,d keys', capacity) FROM bloom_params('bytes=1e6, fpp=0.1%');
--> 1 MB at 0.1 %: 556,421 keys
SELECT printf('a million keys in 2 MB: %.3f %%', 100 * actual_fpp) FROM bloom_params(1e6, 'bytes=2e6');
--> a million keys in 2 MB: 0.046 %

-- What if twice the planned keys arrive? Keep the plan's bits and hashes, and change its capacity.
SELECT printf('twice the keys: %.1f %%', 100 * actual_fpp)
FROM bloom_params(json_set(bloom_params(1e6, 0.01), '$.capacity', 2e6));
--> twice the keys: 15.7 %

-- What do fewer hashes cost in space?
SELECT printf('%d hashes: %.1f bits a key', hashes, bits_per_key)
FROM generate_series(1, 7, 2), bloom_params(1e6, 0.01, 'hashes=' || value);
--> 1 hashes: 99.5 bits a key
--> 3 hashes: 12.4 bits a key
--> 5 hashes: 9.8 bits a key
--> 7 hashes: 9.6 bits a key

-- What does each kind take?
SELECT printf('%-8s %4.1f bits a key', kind, bits_per_key)
FROM json_each('["classic", "blocked", "counting", "scalable", "ribbon", "parquet", "cuckoo", "rolling"]') AS kinds,
     bloom_params(1e6, 0.01, 'kind=' || kinds.value);
--> classic   9.6 bits a key
--> blocked  10.5 bits a key
--> counting 38.3 bits a key
--> scalable 13.0 bits a key
--> ribbon    7.1 bits a key
--> parquet  16.8 bits a key
--> cuckoo   12.8 bits a key
--> rolling  22.2 bits a key
