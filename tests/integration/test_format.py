"""ext/FORMAT.md is exact: a reader written from it gives the library's every answer."""

import sqlite3

import pytest

from conftest import ROOT, connect
from reader import Filter, positions, read_index, read_search, search_hashes, substring_bits

ODD_KEYS = [0, -0.0, 7.0, 1.5, -2.0**63, 2.0**63, float("inf"), 2**63 - 1, "-9223372036854775808",
            "9223372036854775808", "007", "-0", "42\n", "", b"", b"42", b"\0\xff", "É", "A" * 999,
            "a  ", "7 ", " 1.50", "1e3", 1 / 3, ".1234567890123456789",
            b"\x89()2:A ,3:1.5,#3ff4000000000000,",
            b"\x89()8:\x89()2:07,,", b"\x89()1:a"]


def keys_for(options, first, count):
    numbers = range(first, first + count)
    if "int" in options:
        return list(numbers)
    if "float" in options or "double" in options:
        return [-0.0] + [n / 4 for n in numbers]
    texts = [f"Key-{n}" + "x" * (n % 300) for n in numbers]
    return texts if "parquet" in options else texts + list(numbers) + ODD_KEYS


@pytest.mark.parametrize("options", [
    "", "seed=-5, collate=nocase", "collate=rtrim", "affinity=numeric, collate=nocase, seed=3",
    "hashes=64", "kind=blocked, seed=9", "kind=counting",
    "kind=scalable, capacity=3", "kind=ribbon", "kind=ribbon, pow2=true",
    "kind=cuckoo", "kind=cuckoo, hashes=33", "kind=rolling", "kind=rolling, capacity=450",
    *(f"kind=parquet, type={name}" for name in "text blob int32 int64 float double".split()),
])
def test_blobs(db, options):
    added = keys_for(options, 1, 300)
    db.execute("CREATE TABLE keys(key)")
    db.executemany("INSERT INTO keys VALUES (?)", [(key,) for key in added])
    blob, = db.execute("SELECT bloom_build(key, 0.2, ?) FROM keys", (options,)).fetchone()
    reader = Filter.from_blob(blob)
    assert all(key in reader for key in added)
    others = keys_for(options, 1000, 300)
    ours = [db.execute("SELECT bloom_test(?, ?)", (blob, key)).fetchone()[0] for key in others]
    assert [int(key in reader) for key in others] == ours
    assert 0 in ours


@pytest.mark.parametrize("options", ["", "collate=rtrim", "affinity=numeric, collate=nocase, seed=3"])
def test_odd_keys_at_a_rate_too_low_for_luck(db, options):
    for key in ODD_KEYS:
        blob, = db.execute("SELECT bloom_build(?, 1e-9, ?)", (key, options)).fetchone()
        assert key in Filter.from_blob(blob)


@pytest.mark.parametrize("type, key", [
    ("uint32", "4000000000"), ("uint64", str(2**64 - 1)), ("date", "1900-03-01"), ("uuid", "1f" * 16),
    *((f"time_{unit}", "12:34:56.789") for unit in ("ms", "us", "ns")),
    *((f"timestamp_{unit}", "1944-02-29 12:34:56.789") for unit in ("ms", "us", "ns")),
    *((f"decimal({precision},2)", "-1.25") for precision in (9, 18, 38)),
])
def test_logical_types(db, type, key):
    blob, = db.execute("SELECT bloom_build(?, 'kind=parquet, type=' || ?)", (key, type)).fetchone()
    assert key in Filter.from_blob(blob)


def test_the_shapeless_filter(db):
    blob, = db.execute("SELECT bloom_build(NULL)").fetchone()
    assert blob[5:48] == bytes(43) and "a" not in Filter.from_blob(blob)


@pytest.mark.parametrize("format, tables", [(1, 8), (2, 5)])
def test_the_golden_databases_without_the_library(format, tables):
    uri = (ROOT / f"tests/golden/format-{format}.db").as_uri() + "?immutable=1"
    plain, ours = sqlite3.connect(uri, uri=True), connect(uri)
    for name, blob in plain.execute("SELECT name, filter FROM blobs"):
        assert Filter.from_blob(blob).kind in name
    rows = plain.execute("SELECT name FROM sqlite_master WHERE sql LIKE '%USING bloom(%'")
    names = [name for name, in rows]
    assert len(names) == tables
    for name in names:
        blob, = ours.execute("SELECT bloom_export(?)", (name,)).fetchone()
        assert Filter.from_table(plain, name).payload[:len(blob) - 64] == blob[64:]
    if format == 2:
        assert read_index(plain, "filters") == dict(plain.execute("SELECT * FROM indexed"))


def test_the_golden_searches_without_the_library():
    plain = sqlite3.connect((ROOT / "tests/golden/format-3.db").as_uri() + "?immutable=1", uri=True)
    assert [len(read_search(plain, name, 3)) for name in ("keyed", "lazy")] == [22, 8]
    plain = sqlite3.connect((ROOT / "tests/golden/format-5.db").as_uri() + "?immutable=1", uri=True)
    last, rows, _, stored, parts = max(read_search(plain, "find", has_text=True), key=lambda group: group[4])
    folder, *texts = plain.execute("SELECT folder, subject, body FROM mail WHERE id = ?", (last,)).fetchone()
    bits = {*positions(search_hashes(folder, 0)[0], 2048, 16),
            *substring_bits(texts[0], 1, parts), *substring_bits(texts[1], 2, parts)}
    assert (last, rows, stored) == (1000, 1, sum(1 << p for p in bits))


@pytest.mark.parametrize("kind", ["classic", "counting", "scalable", "rolling"])
def test_a_table_with_a_log(db, kind):
    db.execute(f"CREATE VIRTUAL TABLE seen USING bloom(kind={kind}, capacity=1000, overflow=allow)")
    db.executemany("INSERT INTO seen VALUES (?)", [(n,) for n in range(2500)])
    db.executescript("BEGIN; INSERT INTO seen VALUES ('waiting'); SAVEPOINT s")
    blob, first_row = db.execute("SELECT bloom_export('seen'), min(id) FROM seen_redo").fetchone()
    assert Filter.from_table(db, "seen").payload[:len(blob) - 64] == blob[64:]
    assert first_row > 0 or kind in ("classic", "rolling")


def test_an_index(db):
    db.execute("CREATE VIRTUAL TABLE days USING bloom_index")
    db.executemany("INSERT INTO days VALUES (?1, bloom_add(bloom_new(9), ?1))", [(n,) for n in range(600)])
    db.execute("REPLACE INTO days VALUES (5, NULL), ('large', bloom_add(bloom_new(5000), 1))")
    assert read_index(db, "days") == dict(db.execute("SELECT * FROM days"))


def test_a_search(db):
    values = ODD_KEYS + [None, "a\0b", "A Long Key  ", "a long key", *(f"key number {n}" for n in range(900))]
    db.executescript("""CREATE TABLE logs(a, b, c);
                        CREATE VIRTUAL TABLE find USING bloom_search(c, a, b, source=logs)""")
    db.executemany("INSERT INTO logs VALUES (?1, 1, ?1)", [(value,) for value in values])
    groups, first = read_search(db, "find"), 1
    assert len(groups) == 3
    for last, count, _, stored, _ in groups:
        rows = db.execute("SELECT c, a, b FROM logs WHERE rowid BETWEEN ? AND ?", (first, last)).fetchall()
        bits = {p for row in rows for key, value in enumerate(row) for h in search_hashes(value, key)
                for p in positions(h, 6144, 16)}
        assert (count, stored) == (len(rows), sum(1 << p for p in bits))
        first = last + 1


def test_a_search_for_substrings(db):
    words = [f"Word {n * n} in [{n}], ещё" for n in range(3000)]
    values = ODD_KEYS + [None, "a\0 long text", "Eleven byte  ", "Twelve bytes", "2026-12-20 10.00",
                         "Одиннадцать", "Двенадцать!!", "ŒUVRE Straße σοφός և e\u0301’日本",
                         b"caf\xc3\xa9 caf\xc3", "회의록 ガイド हिन्दी ＡＢＣ مُحَمَّد ﷺ 😀😀",
                         " a \t\xa0\xad\n bc  de f",
                         *words[:900], " ".join(words), "after it"]
    db.execute("CREATE TABLE texts(author, body)")
    db.executemany("INSERT INTO texts VALUES (1, ?)", [(value,) for value in values])
    db.execute("CREATE VIRTUAL TABLE grams USING bloom_search(author, body SUBSTRINGS, source=texts)")
    groups, first = read_search(db, "grams", has_text=True), 1
    assert len(groups) > 5 and [parts > 1 for *_, parts in groups[-3:]] == [False, True, False]
    for last, count, text, stored, parts in groups:
        rows = values[first - 1:last]
        bits = set(positions(search_hashes(1, 0)[0], 2048, 16))
        bits = bits.union(*(substring_bits(value, 1, parts) for value in rows))
        assert (count, stored) == (len(rows), sum(1 << p for p in bits))
        sql = """SELECT sum(length(CAST(body AS BLOB))) / ? FROM texts
                 WHERE rowid BETWEEN ? AND ? AND (typeof(body) <> 'real' OR body = 9e999)"""
        assert (text,) == db.execute(sql, (parts, first, last)).fetchone()
        first = last + 1
