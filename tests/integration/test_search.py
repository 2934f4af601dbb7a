"""A bloom_search in a program: dumps, other writers, open cursors, interrupts and collations."""

import json
import sqlite3

import pytest

from conftest import connect

NUMBERS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT ?) "


def make_logs(db, columns="id INTEGER PRIMARY KEY, key", options="", rows=3000):
    db.execute(f"CREATE TABLE logs({columns})")
    db.execute(NUMBERS + "INSERT INTO logs(key) SELECT 'k' || i FROM n", (rows,))
    db.execute(f"CREATE VIRTUAL TABLE find USING bloom_search(key, source=logs{options})")
    return db


def stats(db):
    return json.loads(db.execute("SELECT bloom_stats('find')").fetchone()[0])


def rowids(db, key):
    return [rowid for rowid, in db.execute("SELECT rowid FROM find WHERE key = ?", (key,))]


@pytest.mark.parametrize("columns, rowid, pending", [("id INTEGER PRIMARY KEY, key", 2500, 1),
                                                     ("id INTEGER PRIMARY KEY DESC, key", 1500, 2000),
                                                     ("key", 1500, 2000)])
def test_a_restored_dump(shell, tmp_path, columns, rowid, pending):
    make_logs(connect(tmp_path / "app.db"), columns).executescript(
        "DELETE FROM logs WHERE rowid <= 1000; UPDATE logs SET key = 'changed' WHERE rowid = 2500")
    assert shell(shell(".dump", "app.db").stdout, "copy.db").returncode == 0
    copy = connect(tmp_path / "copy.db")
    assert (rowids(copy, "changed"), stats(copy)["pending_rows"]) == ([rowid], pending)


def test_a_process_without_the_extension(shell, tmp_path):
    db = make_logs(connect(tmp_path / "app.db"), options=", follow=false")
    assert rowids(db, "k5") == [5]
    assert shell("""UPDATE logs SET key = 'k5' WHERE id = 2000; INSERT INTO logs(key) VALUES ('k5');
                    ALTER TABLE logs ADD COLUMN more; ALTER TABLE logs RENAME TO events; VACUUM;""",
                 "app.db").returncode == 0
    assert (rowids(db, "k5"), stats(db)["pending_rows"]) == ([5, 2000, 3001], 2)


@pytest.mark.parametrize("order", ["", "DESC"])
@pytest.mark.parametrize("meanwhile", [
    "INSERT INTO find(find) VALUES ('optimize')",
    "INSERT INTO find(find) VALUES ('rebuild')",
    "BEGIN; INSERT INTO find(find) VALUES ('optimize'); ROLLBACK",
    "INSERT INTO logs(key) SELECT id FROM logs LIMIT 600",
    "UPDATE logs SET key = key || '.' WHERE id % 61 = 0 AND key <> 'wanted'",
])
def test_the_groups_change_under_a_running_query(db, order, meanwhile):
    make_logs(db, rows=20000).execute("UPDATE logs SET key = 'wanted' WHERE id % 2999 = 1")
    found = []
    for id, in db.execute(f"SELECT id FROM find WHERE key = 'wanted' ORDER BY id {order}"):
        found.append(id)
        for statement in meanwhile.split(";"):
            db.execute(statement)
    assert found == sorted(range(1, 20000, 2999), reverse=bool(order))


@pytest.mark.parametrize("work", [
    "INSERT INTO find(find) VALUES ('rebuild')",
    "INSERT INTO find(find) VALUES ('optimize')",
    "CREATE VIRTUAL TABLE second USING bloom_search(key, source=logs)",
    "SELECT * FROM find WHERE key = 'absent'",
])
def test_an_interrupt_loses_nothing(db, work):
    make_logs(db, options=", follow=false", rows=30000).execute("UPDATE logs SET key = -id WHERE id % 3 = 0")
    before = stats(db), db.execute("SELECT * FROM sqlite_master").fetchall()
    db.set_progress_handler(lambda: True, 20000)
    with pytest.raises(sqlite3.OperationalError) as error:
        db.execute(work).fetchall()
    db.set_progress_handler(None, 0)
    assert error.value.sqlite_errorcode == sqlite3.SQLITE_INTERRUPT
    db.execute("INSERT INTO find(find) VALUES ('integrity-check')")
    assert (stats(db), db.execute("SELECT * FROM sqlite_master").fetchall()) == before
    assert rowids(db, -300) == [300]


def test_a_join_finds_row_minus_one_that_is_written_between_two_lookups(db):
    """A BEFORE trigger cannot see that rowid, and the user's trigger keeps our AFTER trigger from running."""
    make_logs(db).execute("CREATE TRIGGER mine AFTER INSERT ON logs BEGIN SELECT RAISE(IGNORE); END")
    rows = db.execute("SELECT find.id FROM json_each(?) CROSS JOIN find ON find.key = value",
                      (json.dumps(["k1", "k2", "k3", "late"]),))
    assert next(rows) == (1,)
    db.execute("INSERT INTO logs VALUES (-1, 'late')")
    assert list(rows) == [(2,), (3,), (-1,)]


def caseless(a, b):
    return (a.casefold() > b.casefold()) - (a.casefold() < b.casefold())


@pytest.mark.parametrize("collation", ["caseless", "NOCASE"])
def test_a_collation_of_the_program(db, collation):
    db.create_collation(collation, caseless)
    make_logs(db, f"key COLLATE {collation}").execute("UPDATE logs SET key = 'Éa' WHERE rowid = 77")
    db.execute("INSERT INTO find(find) VALUES ('optimize')")
    assert rowids(db, "éA") == [77]


@pytest.mark.parametrize("collation", ["caseless", "NOCASE"])
@pytest.mark.parametrize("term", ["key = ? COLLATE {0} OR key = ? COLLATE {0}",
                                  "key IN (SELECT column1 COLLATE {0} FROM (VALUES (?), (?)))"])
def test_a_list_under_a_collation_of_the_program(db, collation, term):
    db.create_collation(collation, caseless)
    make_logs(db).executescript("""UPDATE logs SET key = char(id) WHERE id IN (unicode('É'), unicode('Ø'));
                                   INSERT INTO find(find) VALUES ('optimize')""")
    ask = f"SELECT key FROM find WHERE {term.format(collation)}"
    assert db.execute(ask, ("é", "ø")).fetchall() == [("É",), ("Ø",)]


def test_a_connection_that_lacks_a_collation(tmp_path):
    first = connect(tmp_path / "app.db")
    first.create_collation("caseless", caseless)
    make_logs(first, "key COLLATE caseless")
    db = connect(tmp_path / "app.db")
    db.execute(NUMBERS + "INSERT INTO logs SELECT i FROM n", (2000,))
    with pytest.raises(sqlite3.OperationalError, match="no such collation sequence: caseless"):
        rowids(db, "K5")
    db.create_collation("caseless", caseless)
    assert rowids(db, "K5") == [5] and stats(db)["pending_rows"] < 700


def test_an_authorizer_that_ignores_the_scan(db):
    make_logs(db).execute("UPDATE logs SET key = 'changed' WHERE id = 5")
    db.set_authorizer(lambda action, _, name, *rest: sqlite3.SQLITE_IGNORE * (name == "bloom_internal_scan"))
    with pytest.raises(sqlite3.OperationalError, match="an authorizer ignored bloom_internal_scan"):
        db.execute("INSERT INTO find(find) VALUES ('optimize')")
    assert rowids(db, "changed") == [5]


@pytest.mark.parametrize("verdict", [sqlite3.SQLITE_DENY, sqlite3.SQLITE_IGNORE])
@pytest.mark.parametrize("forbidden", [(None, "likelihood"), ("sqlite_master", "ROWID")])
def test_an_authorizer_that_comes_to_forbid_hints_to_the_planner(db, verdict, forbidden):
    rules = {}
    db.set_authorizer(lambda action, first, second, *rest: rules.get((first, second), sqlite3.SQLITE_OK))
    make_logs(db).execute("UPDATE logs SET key = 'changed' WHERE id = 5")
    assert stats(db)["in_step"]
    rules[forbidden] = verdict
    assert (rowids(db, "changed"), rowids(db, "k2000")) == ([5], [2000])


def test_notes_that_are_taken_in_under_a_reader_of_uncommitted_data(tmp_path):
    writer, reader = (connect(f"file:{tmp_path}/app.db?cache=shared") for _ in range(2))
    make_logs(writer, options=", follow=false").execute("UPDATE logs SET key = 'wanted' WHERE id % 500 = 1")
    reader.execute("PRAGMA read_uncommitted = on")
    rows = reader.execute("SELECT id FROM find WHERE key = 'wanted'")
    writer.execute("INSERT INTO find(find) VALUES ('optimize')")
    with pytest.raises(sqlite3.OperationalError, match="changed while it was read; try again"):
        rows.fetchall()


def make_texts(db):
    db.execute("CREATE TABLE texts(body)")
    db.execute(NUMBERS + "INSERT INTO texts SELECT 'line ' || i FROM n", (3000,))
    db.execute("UPDATE texts SET body = 'ПРИВЕТ, \N{KELVIN SIGN}elvin' WHERE rowid = 77")
    db.execute("CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=texts)")
    return db


@pytest.mark.parametrize("arguments", [2, -1])
@pytest.mark.parametrize("op, pattern", [("LIKE", "%привет%"), ("LIKE", "%, kelvin"), ("GLOB", "*привет*")])
def test_a_like_of_the_program(db, arguments, op, pattern):
    query = f"SELECT rowid FROM find WHERE body {op} ?"
    assert make_texts(db).execute(query, (pattern,)).fetchall() == []
    db.create_function(op, arguments, lambda wanted, text: wanted.strip("%*") in text.casefold())
    assert db.execute(query + " -- prepared anew", (pattern,)).fetchall() == [(77,)]


def test_an_authorizer_that_ignores_the_needle(db):
    make_texts(db).set_authorizer(
        lambda action, _, name, *rest: sqlite3.SQLITE_IGNORE * (name == "bloom_internal_needle"))
    assert db.execute("SELECT rowid FROM find WHERE body LIKE '%ПРИВЕТ%'").fetchall() == [(77,)]


def test_many_searches_take_no_more_work_for_each(tmp_path):
    """Each finds its own rows of sqlite_schema, on a new connection."""
    work = []
    for count in 10, 100:
        path = tmp_path / f"{count}.db"
        connect(path).executescript("BEGIN;" + "".join(
            f"CREATE TABLE t{n}(k); CREATE VIRTUAL TABLE find{n} USING bloom_search(k, source=t{n});"
            for n in range(count)) + "COMMIT")
        db, ticks = connect(path), []
        db.set_progress_handler(lambda: ticks.append(0), 100)
        db.executescript("BEGIN;" + "".join(
            f"INSERT INTO t{n}(rowid, k) VALUES (509, 'a');" for n in range(count)) + "COMMIT")
        work.append(len(ticks))
    assert work[1] < 12 * work[0]
