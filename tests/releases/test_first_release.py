"""The first release, built from the history, reads what we write or calls it too new."""

import sqlite3

import pytest

RELEASE = "9adb02c"


@pytest.mark.parametrize("options", ["", "(kind=counting, capacity=99, source=t, column=k)"])
def test_a_table_goes_back_and_forth(both, options):
    old, new = both
    old.executescript(f"""CREATE TABLE t(k); CREATE VIRTUAL TABLE seen USING bloom{options};
                          INSERT INTO seen VALUES (1)""")
    new.execute("INSERT INTO seen VALUES (2)")
    for sql in ["SELECT bloom_has('seen', 2)", "INSERT INTO seen VALUES (9)"]:
        with pytest.raises(sqlite3.OperationalError, match="too new"):
            old.execute(sql)
    new.execute("INSERT INTO seen(seen) VALUES ('optimize')")
    old.execute("INSERT INTO seen VALUES (3)")
    for db in both:
        db.execute("INSERT INTO seen(seen) VALUES ('integrity-check')")
        assert db.execute("SELECT key FROM seen WHERE key IN (1, 2, 3, 9)").fetchall() == [(1,), (2,), (3,)]


@pytest.mark.parametrize("first", ["SELECT bloom_has('seen', 1)", "SELECT key FROM seen WHERE key = 1", ""])
def test_redo_rows_under_an_open_connection(both, first):
    """The first release leaves them, and the same config row, if it rolls back a DROP TABLE."""
    old, new = both
    old.execute("CREATE VIRTUAL TABLE seen USING bloom(capacity=100)")
    assert new.execute("SELECT bloom_has('seen', 1)").fetchall() == [(0,)]
    old.executescript("""BEGIN; INSERT INTO seen VALUES (1), (2);
                         SAVEPOINT s; DROP TABLE seen; ROLLBACK TO s; COMMIT""")
    assert old.execute("SELECT count(*) FROM seen_redo").fetchall() == [(1,)]
    assert not first or new.execute(first).fetchall() == [(1,)]
    new.executescript("INSERT INTO seen VALUES (3); INSERT INTO seen(seen) VALUES ('optimize')")
    for db in both:
        assert db.execute("SELECT key FROM seen WHERE key IN (1, 2, 3, 9)").fetchall() == [(1,), (2,), (3,)]


@pytest.mark.parametrize("options", ["collate=rtrim", "affinity=numeric", "kind=parquet, type=uint32",
                                     "kind=cuckoo", "kind=rolling"])
def test_a_blob_that_needs_more_is_too_new(both, options):
    old, new = both
    blob, = new.execute("SELECT bloom_build(1, 9, ?)", (options,)).fetchone()
    assert "too new" in old.execute("SELECT bloom_verify(?)", (blob,)).fetchone()[0]


@pytest.mark.parametrize("keys, options", [(4300000, "kind=ribbon"), (300, "kind=ribbon, capacity=5e6")])
def test_a_ribbon_that_is_solved_in_pieces_has_the_same_bytes(both, keys, options):
    build = """WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ?)
               SELECT bloom_build(i, ?) FROM n"""
    old, new = (db.execute(build, (keys, options)).fetchone() for db in both)
    assert old == new
