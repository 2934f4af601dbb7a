"""A write that would wait for another process without one of our tables waits with one."""

import shutil
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from conftest import ROOT, connect

LOGS = "CREATE TABLE logs(id INTEGER PRIMARY KEY, key);"
SEARCH = "CREATE VIRTUAL TABLE f USING bloom_search(key, source=logs);"
FILTER = "(SELECT bloom_build(1, 'capacity=10'))"

TO_SOURCE = ["INSERT INTO {source} VALUES (NULL, 'new')",
             "UPDATE {source} SET {key} = 'changed' WHERE id = 1",
             "REPLACE INTO {source} VALUES (509, 'replaced')"]
TO_SEARCH = [*TO_SOURCE, "INSERT INTO f(f) VALUES ('optimize')", "INSERT INTO f(f) VALUES ('rebuild')",
             "DELETE FROM {source} WHERE id IN (SELECT id FROM f WHERE {key} = 'old')"]

# Each has a schema, writes, and the names in those.
CASES = {
    "search": (LOGS + SEARCH, TO_SEARCH, {}),
    "no integer key": ("CREATE TABLE logs(id INTEGER PRIMARY KEY DESC, key);" + SEARCH, TO_SEARCH, {}),
    "any": ("CREATE TABLE logs(id INTEGER PRIMARY KEY, key ANY) STRICT;" + SEARCH, TO_SEARCH, {}),
    "renamed source": (LOGS + SEARCH + "ALTER TABLE logs RENAME TO events", TO_SEARCH, {"source": "events"}),
    "renamed column": (LOGS + SEARCH + "ALTER TABLE logs RENAME key TO word", TO_SEARCH, {"key": "word"}),
    "bloom": (LOGS + "CREATE VIRTUAL TABLE f USING bloom(source=logs, column=key, follow=true)",
              [*TO_SOURCE, "INSERT INTO f VALUES (1)", "INSERT INTO f(f) VALUES ('optimize')",
               "DELETE FROM logs WHERE bloom_has('f', key)"], {}),
    "index": (LOGS + "CREATE VIRTUAL TABLE f USING bloom_index",
              [f"REPLACE INTO f VALUES ('a', {FILTER})", "DELETE FROM f WHERE key = 1",
               "INSERT INTO f(f) VALUES ('optimize')"], {}),
}


@contextmanager
def locked_by_another_process(path):
    with subprocess.Popen(["sqlite3", "-bail", "-cmd", ".timeout 60000", path], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, text=True) as shell:
        print("BEGIN IMMEDIATE; INSERT INTO other VALUES (1); SELECT 'locked';", file=shell.stdin, flush=True)
        assert shell.stdout.readline() == "locked\n"
        yield
        shell.communicate("COMMIT;")
    assert shell.returncode == 0


def patient_connection(path):
    db = connect(path, check_same_thread=False)
    db.executescript("PRAGMA busy_timeout = 60000; PRAGMA synchronous = off")
    return db


@pytest.mark.parametrize("journal", ["wal", "delete"])
@pytest.mark.parametrize("case", CASES)
def test_writers_wait_for_the_lock(tmp_path, journal, case):
    schema, writes, names = CASES[case]
    writes = [sql.format(**{"source": "logs", "key": "key", **names}) for sql in writes]
    path = tmp_path / "app.db"
    first = patient_connection(path)
    first.executescript(f"PRAGMA journal_mode = {journal}; {schema}")

    # Some connections have used the table before a change to the schema, and the others are new.
    work = [(patient_connection(path), f"BEGIN; {sql}; COMMIT") for sql in writes]
    for db, script in work:
        db.executescript(script)
    first.execute("CREATE TABLE other(a)")
    for db, _ in work:
        db.execute("SELECT * FROM other")
    work += [(patient_connection(path), f"BEGIN; {sql}; COMMIT") for sql in writes]
    work += [(patient_connection(path), f"SAVEPOINT s; {writes[0]}; RELEASE s")]

    with ThreadPoolExecutor(len(work)) as pool:
        with locked_by_another_process(path):
            results = [pool.submit(db.executescript, script) for db, script in work]
            time.sleep(0.05)
            assert [result.exception() for result in results if result.done()] == []
        assert [result.exception() for result in results] == [None] * len(work)
    first.execute("INSERT INTO f(f) VALUES ('integrity-check')")


@pytest.mark.parametrize("source, search", [("logs", "find"), ("renamed", "find_renamed")])
def test_the_writer_of_a_stored_search_waits_too(tmp_path, source, search):
    path = shutil.copy(ROOT / "tests/golden/format-3-sources.db", tmp_path / "app.db")
    connect(path).execute("CREATE TABLE other(a)")
    db = patient_connection(path)
    with ThreadPoolExecutor(1) as pool:
        with locked_by_another_process(path):
            result = pool.submit(db.executescript, f"BEGIN; INSERT INTO {source} VALUES (7, 'k7'); COMMIT")
            time.sleep(0.05)
            assert not result.done()
        result.result()
    assert db.execute(f"SELECT id FROM {search} WHERE key = 'k7'").fetchall() == [(7,)]


@pytest.mark.parametrize("journal", ["wal", "delete"])
@pytest.mark.parametrize("case", ["search", "renamed column"])
def test_a_connection_for_each_request(tmp_path, journal, case):
    db = patient_connection(tmp_path / "app.db")
    db.executescript(f"PRAGMA journal_mode = {journal}; {CASES[case][0]}")

    def request(number):
        with closing(patient_connection(tmp_path / "app.db")) as own:
            own.executescript(f"BEGIN; INSERT INTO logs VALUES (NULL, {number}); COMMIT")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(request, range(100)))
    assert db.execute("SELECT count(*) FROM f").fetchall() == [(100,)]


def deny_secret(action, table, column, *rest):
    return sqlite3.SQLITE_DENY * (action == sqlite3.SQLITE_READ and column == "secret")


@pytest.mark.parametrize("setting", ["", "PRAGMA short_column_names = off", "PRAGMA full_column_names = on",
                                     "PRAGMA short_column_names = off; PRAGMA full_column_names = on",
                                     "PRAGMA locking_mode = exclusive; UPDATE logs SET secret = 1",
                                     deny_secret])
@pytest.mark.parametrize("first", ["id INTEGER PRIMARY KEY", "id INTEGER PRIMARY KEY DESC", "id ANY",
                                   "rowid INTEGER PRIMARY KEY", "rowid", "_rowid_"])
def test_the_columns_are_the_same_after_begin(tmp_path, first, setting):
    """There they are learnt without a read."""
    with closing(patient_connection(tmp_path / "app.db")) as db:
        db.executescript(f"""CREATE TABLE logs({first}, key TEXT COLLATE NOCASE, secret);
                             INSERT INTO logs VALUES (7, 'Key', 0);
                             CREATE VIRTUAL TABLE f USING bloom_search(key, source=logs, follow=false)""")
    db = patient_connection(tmp_path / "app.db")
    db.set_authorizer(setting) if callable(setting) else db.executescript(setting)
    db.executescript("BEGIN; CREATE TEMP TABLE copy(a, b)")
    name = first.split()[0]
    db.execute(f"INSERT INTO copy SELECT {name}, key FROM f WHERE key = 'KEY' AND {name} = 7")
    assert db.execute("SELECT * FROM copy").fetchall() == [(7, "Key")]
