"""What takes a host program: copying databases, running statements side by side, processes."""

import json
import sqlite3
import subprocess
import sys

import pytest

from conftest import LIBRARY, connect

FILL = "CREATE VIRTUAL TABLE seen USING bloom(capacity=1e5); INSERT INTO seen VALUES ('a'), ('b');"
ASK = "SELECT bloom_has('seen', 'a'), bloom_has('seen', 'z')"


def test_dump_and_restore(shell):
    dump = shell(f".load build/bloom\n{FILL}\n.dump\n").stdout
    assert shell(dump, "restored.db").stderr == ""
    check = "INSERT INTO seen(seen) VALUES ('integrity-check');"
    assert shell(f".load build/bloom\n{check}{ASK};", "restored.db").stdout == "1|0\n"


def test_backup_over_a_table_that_is_cached(db):
    db.executescript(FILL)
    copy = connect()
    copy.executescript(FILL.replace("'a'", "'z'"))
    assert copy.execute(ASK).fetchone() == (0, 1)
    db.backup(copy)
    assert copy.execute(ASK).fetchone() == (1, 0)


def test_another_file_under_the_same_name(db, tmp_path):
    for key in "az":
        connect(tmp_path / key).executescript(FILL.replace("'a'", f"'{key}'"))
    for key in "az":  # each query stays prepared, and keeps its table connected
        db.execute("ATTACH ? AS other", (str(tmp_path / key),))
        assert db.execute(f"SELECT '{key}' FROM other.seen WHERE key = '{key}'").fetchall() == [(key,)]
        db.execute("DETACH other")


def test_a_prepared_lookup_sees_another_process_commit(shell, tmp_path):
    db = connect(tmp_path / "shared.db")
    db.executescript(FILL)
    assert db.execute(ASK).fetchall() == [(1, 0)]
    assert shell(".load build/bloom\nINSERT INTO seen VALUES ('z');", "shared.db").stderr == ""
    assert db.execute(ASK).fetchall() == [(1, 1)]


def test_a_running_query_follows_its_own_connection(db):
    db.executescript(FILL + "BEGIN; SAVEPOINT s")
    # Python steps one row ahead, so each change shows in the second row after it.
    rows = db.execute("SELECT bloom_has('seen', 'z') FROM json_each('[1, 2, 3, 4, 5]')")
    db.execute("INSERT INTO seen VALUES ('z')")
    assert rows.fetchmany(2) == [(0,), (1,)]
    db.execute("ROLLBACK TO s")
    assert rows.fetchall() == [(1,), (0,), (0,)]


def test_a_handle_serves_its_own_connection_while_its_statement_runs(db):
    rows = db.execute("SELECT bloom_open(bloom_add(bloom_new(9), 'a')) FROM json_each('[1, 2, 3]')")
    handle = rows.fetchone()
    assert db.execute("SELECT bloom_test(?, 'a')", handle).fetchone() == (1,)
    with pytest.raises(sqlite3.OperationalError, match="another connection's"):
        connect().execute("SELECT bloom_test(?, 'a')", handle)
    rows.close()
    with pytest.raises(sqlite3.OperationalError, match="has expired"):
        db.execute("SELECT bloom_test(?, 'a')", handle)


def test_a_savepoint_that_cannot_be_saved_loses_nothing(db):
    """The first table refuses, so SQLite never asks the second, and yet rolls both back."""
    db.executescript(FILL + FILL.replace("seen", "other") + """
        CREATE TABLE log(x UNIQUE);
        CREATE TRIGGER refuse BEFORE INSERT ON seen_config WHEN NOT EXISTS (SELECT 1 FROM log)
          BEGIN SELECT raise(FAIL, 'no'); END;
        BEGIN;
        INSERT INTO seen VALUES ('z');
        INSERT INTO other VALUES ('z');
    """)
    with pytest.raises(sqlite3.DatabaseError):
        db.execute("INSERT INTO log VALUES (3), (4)")
    db.execute("INSERT INTO log VALUES (1)")
    db.execute("COMMIT")
    assert db.execute("SELECT bloom_has('seen', 'z'), bloom_has('other', 'z')").fetchone() == (1, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="reads ELF")
def test_the_library_exports_its_entry_points_and_keeps_no_state():
    def names(*options):
        listing = subprocess.check_output(["objdump", *options, LIBRARY], text=True)
        return [line.split() for line in listing.splitlines() if line[:1] == "0"]

    exported = {row[-1] for row in names("-T") if "*UND*" not in row}
    assert exported == {"sqlite3_bloom_init", "sqlite3_bloom_files_init", "sqlite3_bloomfiles_init"}
    writable = {row[-1] for row in names("-t") if "O" in row and {".data", ".bss"} & set(row)}
    # The others are the compiler's: its start-up code, and what it has learnt of the processor.
    assert {name for name in writable if not name.startswith(("__", "completed"))} == {"sqlite3_api"}


def test_a_following_table_survives_dump_and_restore(shell):
    dump = shell(""".load build/bloom
        CREATE TABLE users(email); INSERT INTO users VALUES ('a');
        CREATE VIRTUAL TABLE seen USING bloom(source=users, column=email, follow=true, kind=counting);
        INSERT INTO users VALUES ('b');
.dump
""").stdout
    assert shell(dump, "restored.db").returncode == 0
    assert shell(""".load build/bloom
        INSERT INTO users VALUES ('c');
        INSERT INTO seen(seen) VALUES ('integrity-check');
        SELECT bloom_frequency(bloom_export('seen'), column1) FROM (VALUES ('a'), ('b'), ('c'), ('d'));
    """, "restored.db").stdout.split() == ["1", "1", "1", "0"]


def test_iterdump_with_scan_empty(db):
    db.executescript("CREATE VIRTUAL TABLE seen USING bloom(scan=empty); INSERT INTO seen VALUES (1)")
    assert any(line.startswith('INSERT INTO "seen_config"') for line in db.iterdump())


def test_an_index_survives_dump_and_restore(shell):
    dump = shell(""".load build/bloom
        CREATE VIRTUAL TABLE days USING bloom_index;
        INSERT INTO days SELECT iif(value % 2, 'day' || value, value / 7.0), bloom_add(bloom_new(99), value)
        FROM generate_series(1, 100);
.dump
""").stdout
    assert shell(dump, "restored.db").returncode == 0
    assert shell(""".load build/bloom
        INSERT INTO days(days) VALUES ('integrity-check');
        SELECT name FROM days(7);""", "restored.db").stdout == "day7\n"


def test_an_index_may_change_while_it_is_read(db):
    db.execute("CREATE VIRTUAL TABLE days USING bloom_index")
    add = "INSERT INTO days VALUES (?, bloom_add(bloom_new(9), 'key'))"
    db.executemany(add, [(n,) for n in range(60)])
    names = []
    for name, filter in db.execute("SELECT name, bloom_test(filter, 'key') FROM days('key')"):
        names.append(name * filter)
        db.execute("DELETE FROM days WHERE name = 50")
        db.execute(add, (100 + name,))
    assert names == [n for n in range(60) if n != 50]


def test_matches_on_a_large_bound_blob(db):
    blob, other = db.execute("SELECT bloom_add(bloom_new(1e5), 3, 700), bloom_new(1e5)").fetchone()
    keys = str(list(range(1000)))
    ask = "SELECT bloom_matches({}, value) FROM json_each(?3)"
    for filter in ["?1", "CASE WHEN value < 500 THEN ?1 ELSE substr(?1, 1) END"]:
        assert db.execute(ask.format(filter), (blob, other, keys)).fetchone() == ("[3,700]",)
    with pytest.raises(sqlite3.OperationalError, match="the filter changed between two rows"):
        db.execute(ask.format("CASE WHEN value < 500 THEN ?1 ELSE ?2 END"), (blob, other, keys))


@pytest.mark.parametrize("row", [1, 300, 999])
@pytest.mark.parametrize("key", ["value", "nullif(value, ?4)"])
def test_a_bound_blob_that_changes_for_one_row(db, row, key):
    blob, other = db.execute("SELECT bloom_add(bloom_new(1e5), 3), bloom_new(1e5)").fetchone()
    ask = f"SELECT bloom_matches(CASE value WHEN ?4 THEN ?2 ELSE ?1 END, {key}) FROM json_each(?3)"
    with pytest.raises(sqlite3.OperationalError, match="the filter changed between two rows"):
        db.execute(ask, (blob, other, str([*range(1000)]), row))


@pytest.mark.parametrize("groups", [1, 3])
def test_matches_on_a_bound_blob_in_groups(db, groups):
    keys = str([*range(300)])
    blob, = db.execute("SELECT bloom_build(value * 2, 1e5) FROM json_each(?)", (keys,)).fetchone()
    rows = db.execute("SELECT bloom_matches(?, value) FROM json_each(?) GROUP BY value % ?",
                      (blob, keys, groups))
    assert sorted(key for found, in rows for key in json.loads(found)) == [*range(0, 300, 2)]


@pytest.mark.parametrize("function", ["bloom_test", "bloom_frequency", "bloom_matches", "bloom_misses"])
@pytest.mark.parametrize("capacity", [100, 100000])
def test_a_damaged_blob_is_bound_after_the_good_one(db, function, capacity):
    good, = db.execute("SELECT bloom_add(bloom_new(?, 'kind=counting'), 1, 2)", (capacity,)).fetchone()
    ask = f"SELECT {function}(?, value) FROM json_each('[1, 2]')"
    assert db.execute(ask, (good,)).fetchone()[0] in (1, "[1,2]", "[]")
    with pytest.raises(sqlite3.OperationalError, match="its payload fails its checksum"):
        db.execute(ask, (good[:64].ljust(len(good), b"\0"),))


def test_a_damaged_blob_is_bound_beside_the_good_one(db):
    """Both rows come in one register, and both say that they were bound."""
    good, = db.execute("SELECT bloom_add(bloom_new(1e5), 1)").fetchone()
    ask = "SELECT bloom_misses(f, 1) FROM (SELECT ? AS f UNION ALL SELECT ? LIMIT 2)"
    assert db.execute(ask, (good, good[:64].ljust(len(good), b"\0"))).fetchone() == ("[]",)


def test_matches_on_a_copy_of_a_bound_blob(shell):
    """The copy still says that it was bound, and is freed before the aggregate ends."""
    result = shell(""".load build/bloom
        CREATE VIRTUAL TABLE t USING bloom(capacity=100);
.param init
        INSERT INTO temp.sqlite_parameters VALUES (':f', bloom_add(bloom_new(4e7), 'a'));
        INSERT INTO t(t, key) SELECT 'load', bloom_build(value) FROM temp.sqlite_parameters;
        SELECT bloom_matches(key, 'a'), length(group_concat(hex(randomblob(9)), ''))
        FROM t WHERE key = :f;""")
    assert (result.returncode, result.stdout) == (0, '["a"]|18\n')
