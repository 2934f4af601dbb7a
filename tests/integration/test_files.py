"""bloom_parquet on what other writers make, and the entry point that reads files."""

import sqlite3
import struct

import pytest

from conftest import LIBRARY
from parquet_writer import I64, column, encode, group, parquet_file, split_block_filter

BOOLEAN, INT32, INT64, INT96, BYTES, FIXED = 0, 1, 2, 3, 6, 7
LIST, MAP, REPEATED = 3, 1, 2


def bitset(db, type, key):
    query = "SELECT bloom_to_parquet(bloom_build(?, 'kind=parquet, bytes=256, type=' || ?))"
    return db.execute(query, (key, type)).fetchone()[0]


@pytest.mark.parametrize("leaf, type, key, stored_as, stored", [
    (column("c", INT32, 7), "time_ms", "00:00:01", "int32", 1000),
    (column("c", INT64, 9), "timestamp_ms", "1970-01-02", "int64", 86400000),
    (column("c", INT64, 9, {8: {1: True, 2: {3: {}}}}), "timestamp_ns", "1970-01-01 00:00:01",
     "int64", 10**9),
    (column("c", INT32, logical={6: {}}), "date", "1970-01-03", "int32", 2),
    (column("c", INT64, logical={10: {2: False}}), "uint64", str(2**64 - 2), "int64", -2),
    (column("c", INT32, logical={10: {2: True}}), "int32", -2, "int32", -2),
    (column("c", INT64, 5, decimal=(4, 1)), "decimal(4,1)", 1.5, "int64", 15),
    (column("c", FIXED, None, {5: {1: 2, 2: 5}}, 3), "decimal(5,2)", "-1.00", "blob", b"\xff\xff\x9c"),
    (column("c", FIXED, 5, None, 16, decimal=(30, 2)), "decimal(30,2)", 1, "blob", bytes(15) + b"\x64"),
    (column("c", FIXED, length=2), "blob", b"ab", "blob", b"ab"),
    (column("c", BYTES, logical={4: {}}), "text", "red", "text", "red"),
])
def test_types(db, leaf, type, key, stored_as, stored):
    theirs = bitset(db, stored_as, stored)
    assert db.execute("""
        SELECT row_group, type, rows, bloom_test(filter, ?2), bloom_test(bloom_from_parquet(?3, type), ?2),
               bloom_to_parquet(filter) = ?3, note FROM bloom_parquet(?1)
    """, (parquet_file(leaf, filter=theirs, groups=2), key, theirs)).fetchall() == [
        (row_group, type, 7, 1, 1, 1, None) for row_group in (0, 1)]


def test_names(db):
    def listed(name, child):
        return group(name, child, converted=LIST)

    file = parquet_file(
        listed("tags", group("list", column("element", BYTES), repetition=REPEATED)),
        listed("old", column("array", INT32, repetition=REPEATED)),
        listed("older", group("array", column("x", INT32), repetition=REPEATED)),
        listed("points", group("bag", group("item", column("x", INT32)), repetition=REPEATED)),
        group("address", column("city", BYTES), column("list", BYTES), group("nothing")),
        group("m", group("key_value", column("key", BYTES), column("value", INT32), repetition=REPEATED),
              converted=MAP))
    assert [name for name, in db.execute("SELECT column_name FROM bloom_parquet(?)", (file,))] == [
        "tags", "old", "older.x", "points.x", "address.city", "address.list", "m.key", "m.value"]


PLAIN = column("c", INT32)


@pytest.mark.parametrize("leaf, changes, note", [
    (PLAIN, {"filter": b""}, "has no filter"),
    (column("c", BOOLEAN), {"filter": b""}, "has no filter"),
    (column("c", INT96), {}, "column's type"),
    (column("c", BYTES, 5, decimal=(9, 2)), {}, "column's type"),
    (column("c", FIXED, 21, length=12), {}, "column's type"),
    (column("c", INT32, 17, {99: {}}), {}, "column's type"),
    (column("c", INT32, 10), {}, "column's type"),
    (PLAIN, {"chunk": {8: {1: {}}}}, "encrypted"),
    (PLAIN, {"chunk": {1: "part-1.parquet"}}, "another file"),
    (PLAIN, {"metadata": {3: ["other"]}}, "disagree about the column"),
    (PLAIN, {"metadata": {14: I64(-9)}}, "outside the file"),
    (PLAIN, {"metadata": {15: 100}}, "disagree about its length"),
    (PLAIN, {"filter": encode({1: 32, 2: {}, 3: {}, 4: {}})[1] + bytes(32)}, "names no algorithm"),
    (PLAIN, {"filter": encode({1: 32, 2: {1: {}}, 3: {2: {}}, 4: {1: {}}})[1] + bytes(32)}, "unknown hash"),
])
def test_no_guesses(db, leaf, changes, note):
    file = parquet_file(leaf, **{"filter": bitset(db, "int32", 1), **changes})
    (filter, said), = db.execute("SELECT filter, note FROM bloom_parquet(?)", (file,))
    assert filter is None and note in said


def test_a_filter_that_we_did_not_write(db):
    words = ["hello", "parquet", "bloom", "filter"]
    theirs = split_block_filter([word.encode() for word in words], blocks=32)
    file = parquet_file(column("c", BYTES, converted=0), filter=theirs)
    assert db.execute("""
        WITH words(word) AS (VALUES (?1), (?2), (?3), (?4))
        SELECT min(bloom_test(filter, word)), max(bloom_test(filter, upper(word))),
               filter = bloom_from_parquet(?5, 'text'),
               bloom_to_parquet(bloom_build(word, 'kind=parquet, bytes=1024')) = ?5
        FROM words, bloom_parquet(?6)""", (*words, theirs, file)).fetchone() == (1, 0, 1, 1)


def test_a_long_filter_header(db):
    header = encode({1: 32, 2: {1: {}}, 3: {1: {}}, 4: {1: {}}, 9: "x" * 200})[1]
    file = parquet_file(PLAIN, filter=header + b"\xff" * 32)
    bits, = db.execute("SELECT substr(filter, 65) FROM bloom_parquet(?)", (file,)).fetchone()
    assert bits == b"\xff" * 32


def nested(depth):
    return group("g", nested(depth - 1)) if depth else PLAIN


@pytest.mark.parametrize("file, complaint", [
    (b"", "not a Parquet file"),
    (parquet_file(PLAIN)[:-1], "cut short"),
    (parquet_file(PLAIN, magic=b"PARE"), "encrypted"),
    (b"PAR1" + struct.pack("<I", 2**31) + b"PAR1", "the limit is 100 MB"),
    (b"PAR1" + struct.pack("<I", 9) + b"PAR1", "damaged"),
    (parquet_file(PLAIN).replace(b"\x06\x06\x0e", b"\x06\x06\x01"), "damaged"),
    (parquet_file(nested(70)), "nested over 64 deep"),
    (parquet_file(column("c" * 70000, INT32)), "over 64 KB"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_files(db, file, complaint):
    with pytest.raises(sqlite3.OperationalError, match=complaint):
        db.execute("SELECT * FROM bloom_parquet(?)", (file,)).fetchall()


def test_a_file_of_five_gigabytes(files, tmp_path):
    far = 5 * 2**30
    whole = parquet_file(PLAIN, filter=bitset(files, "int32", 5), metadata={14: I64(far + 4)})
    with open(tmp_path / "sparse.parquet", "wb") as file:
        file.seek(far)
        file.write(whole)
    assert files.execute("SELECT bloom_test(filter, 5), bloom_test(filter, 6) FROM bloom_parquet(?)",
                         (file.name,)).fetchall() == [(1, 0)]


def test_a_second_copy_of_the_library(shell, tmp_path):
    (tmp_path / LIBRARY.name).write_bytes(LIBRARY.read_bytes())
    result = shell(""".load build/bloom
.open
.load ./bloom sqlite3_bloom_files_init
SELECT count(*) FROM bloom_list('sql/recipes/denylist.csv', 'domain');""")
    assert (result.returncode, result.stdout) == (0, "4\n")


def test_a_copy_named_bloom_files_adds_paths_to_a_connection(shell, tmp_path):
    (tmp_path / f"bloom-files{LIBRARY.suffix}").write_bytes(LIBRARY.read_bytes())
    result = shell(""".load build/bloom
CREATE VIRTUAL TABLE seen USING bloom; BEGIN; INSERT INTO seen(key) VALUES ('unsaved');
.load ./bloom-files
INSERT INTO seen(key) SELECT key FROM bloom_list('sql/recipes/denylist.csv', 'domain'); COMMIT;
SELECT bloom_has('seen', 'unsaved'), bloom_has('seen', 'spam.example');""")
    assert (result.returncode, result.stdout) == (0, "1|1\n")
