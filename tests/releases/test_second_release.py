"""What release 1.1 could leave in a database, and this one would not write."""

import sqlite3

import pytest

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
