"""Release 1.1 and this one on one database: what each leaves that the other would not write."""

import shutil
import sqlite3

import pytest

from conftest import ROOT

RELEASE = "755a548"
FOLLOW = """CREATE TABLE u(e); INSERT INTO u VALUES ('a'), ('a'), ('b');
            CREATE VIRTUAL TABLE f USING bloom(source=u, column=e, follow=true, fpp=1e-9, kind={});"""
ASK = "SELECT bloom_has('f', 'a'), bloom_has('f', 'b'), bloom_has('f', 'c')"


@pytest.mark.parametrize("kind", ["scalable", "counting", "cuckoo"])
@pytest.mark.parametrize("history", [
    "ALTER TABLE f RENAME TO g; ALTER TABLE g RENAME TO f",
    """CREATE TABLE n AS SELECT * FROM u; DROP TABLE u; ALTER TABLE n RENAME TO u;
       INSERT INTO f(f) VALUES ('rebuild')""",
])
def test_a_follower_with_no_mark_goes_on_working(both, kind, history):
    old, new = both
    old.executescript(FOLLOW.format(kind) + history)
    new.execute("UPDATE u SET e = 'c' WHERE e = 'b'")
    assert new.execute(ASK).fetchall() == [(1, kind == "scalable", 1)]
    new.execute("INSERT INTO f(f) VALUES ('rebuild')")
    for db in both:
        assert db.execute(ASK).fetchall() == [(1, 0, 1)]


def test_a_follower_that_loaded_a_rolling_filter(both):
    old, new = both
    old.executescript(FOLLOW.format("classic"))
    assert new.execute(ASK).fetchall() == [(1, 1, 0)]
    old.execute("INSERT INTO f(f, key) VALUES ('load', bloom_new(9, 'kind=rolling'))")
    with pytest.raises(sqlite3.OperationalError, match="has a rolling filter.*'rebuild'"):
        new.execute(ASK)
    new.execute("INSERT INTO f(f) VALUES ('rebuild')")
    assert new.execute(ASK).fetchall() == [(1, 1, 0)]


def test_a_name_that_is_not_valid_utf16(both):
    old, new = both
    old.executescript("""PRAGMA encoding = 'UTF-16le'; CREATE VIRTUAL TABLE ix USING bloom_index;
                         INSERT INTO ix VALUES (CAST(x'00d8' AS TEXT), NULL), ('a', NULL)""")
    assert new.execute("SELECT name FROM ix").fetchall() == [("\ufffd",), ("a",)]
    new.executescript("DELETE FROM ix WHERE rowid = 1; INSERT INTO ix(ix) VALUES ('integrity-check')")
    assert old.execute("SELECT name FROM ix").fetchall() == [("a",)]


SEARCHES = """CREATE TABLE logs(id INTEGER PRIMARY KEY, line); CREATE TABLE other(a);
              INSERT INTO logs SELECT value, 'line ' || value FROM json_each('{}');
              CREATE VIRTUAL TABLE seen USING bloom;
              CREATE VIRTUAL TABLE find USING bloom_search(line SUBSTRINGS, source=logs, follow={});"""


def make_search(db, follow):
    db.executescript(SEARCHES.format([*range(1, 2000)], follow))


@pytest.mark.parametrize("follow", ["true", "false"])
def test_it_uses_the_rest_of_a_database_with_a_search(both, follow):
    old, new = both
    make_search(new, follow)
    old.executescript("""INSERT INTO seen SELECT line FROM logs; INSERT INTO other VALUES (1);
                         DELETE FROM logs WHERE id = 1777; ALTER TABLE logs ADD COLUMN later; VACUUM""")
    assert old.execute("SELECT bloom_has('seen', 'line 7'), * FROM pragma_integrity_check").fetchall() == [
        (1, "ok")]
    for sql in ["SELECT * FROM find", "DROP TABLE find"]:
        with pytest.raises(sqlite3.OperationalError, match="no such module: bloom_search"):
            old.execute(sql)
    assert new.execute("SELECT id FROM find WHERE line GLOB 'line 177[678]'").fetchall() == [(1776,), (1778,)]
    assert '"in_step":true' in new.execute("SELECT bloom_stats('find')").fetchone()[0]


WRITES = ["INSERT INTO logs VALUES (NULL, 'a new one')", "UPDATE logs SET line = 'a new one' WHERE id = 7",
          "ALTER TABLE other RENAME TO moved"]


def test_it_cannot_write_to_a_source_that_is_followed(both):
    old, new = both
    make_search(new, "true")
    for sql in WRITES:
        with pytest.raises(sqlite3.OperationalError, match="no such module: bloom_search"):
            old.execute(sql)
    new.execute("DROP TABLE find")
    old.execute("SELECT * FROM other")  # so that it reads the schema again
    for sql in WRITES:
        old.execute(sql)


def test_its_writes_to_another_source_are_found(both):
    old, new = both
    make_search(new, "false")
    for sql in WRITES:
        old.execute(sql)
    assert new.execute("SELECT id FROM find WHERE line MATCH 'new one'").fetchall() == [(7,), (2000,)]


def test_it_reads_the_followers_of_format_3s_golden_file(both, tmp_path):
    old, new = both
    shutil.copy(ROOT / "tests/golden/format-3.db", tmp_path / "db")
    old.execute("INSERT INTO numbers VALUES ('new')")
    ask = "SELECT min(bloom_has('marked', n) & bloom_has('grown', n) & bloom_has('stuck', n)) FROM numbers"
    assert [db.execute(ask).fetchall() for db in both] == [[(1,)]] * 2
    old.execute("DROP TABLE marked")  # which leaves the view
    new.executescript("""CREATE VIRTUAL TABLE marked USING bloom(source=numbers, column=n, follow=true);
                         INSERT INTO marked(marked) VALUES ('rebuild')""")
    assert new.execute(ask).fetchall() == [(1,)]
