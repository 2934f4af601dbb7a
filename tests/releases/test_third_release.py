"""Release 1.2 and this one on one database: each uses the searches that the other stored."""

import json
import os
import sqlite3
import threading

import pytest

from conftest import connect

RELEASE = "5e63373"
SEARCH = """CREATE TABLE logs(id INTEGER PRIMARY KEY, key); INSERT INTO logs VALUES (0, 'k0');
            CREATE VIRTUAL TABLE find USING bloom_search(key, source=logs); PRAGMA synchronous = off;"""
REPLACE = """CREATE TABLE fresh(id INTEGER PRIMARY KEY, key); INSERT INTO fresh SELECT * FROM events;
             DROP TABLE events; ALTER TABLE fresh RENAME TO events"""


def add_rows(db, ids):
    db.execute("INSERT INTO logs SELECT value, 'k' || value FROM json_each(?)", (json.dumps([*ids]),))


def ids_of(db, key):
    return [id for id, in db.execute("SELECT id FROM find WHERE key = ?", (key,))]


def test_a_writer_waits_for_the_lock(both, tmp_path):
    both[0].executescript(SEARCH)
    holder = sqlite3.connect(tmp_path / "db", isolation_level=None, check_same_thread=False)
    holder.execute("BEGIN IMMEDIATE")
    threading.Timer(0.2, holder.rollback).start()
    both[1].executescript("BEGIN; INSERT INTO logs VALUES (7, 'k7'); COMMIT")
    assert [ids_of(db, "k7") for db in both] == [[7], [7]]


def test_analyze_of_one_row_costs_little_later(old_library, tmp_path):
    """Only its insert trigger still reads all the rows of find_ranges."""
    def steps_after(command):
        connect(old_library, tmp_path / command).executescript(SEARCH + command)
        db, steps = connect(os.environ["BLOOM_LIBRARY"], tmp_path / command), []
        db.set_progress_handler(lambda: steps.append(1), 100)
        add_rows(db, range(1, 50000))
        assert [ids_of(db, f"k{id}") for id in range(0, 50000, 500)] == [[id] for id in range(0, 50000, 500)]
        return len(steps)

    assert steps_after("ANALYZE") < 1.6 * steps_after("VACUUM")


def test_both_go_on_with_a_backfill(both):
    old, new = both
    old.executescript(SEARCH)
    add_rows(old, range(1, 20000))
    for db, start in [(new, -10000), (old, -20000)]:
        for first in range(start + 9900, start - 100, -100):
            add_rows(db, range(first, first + 100))
        for reader in both:
            reader.execute("INSERT INTO find(find) VALUES ('integrity-check')")
            assert ids_of(reader, f"k{start + 77}") == [start + 77]


def test_optimize_keeps_the_name_that_it_gave_to_a_source(both):
    old, new = both
    old.executescript(SEARCH + "ALTER TABLE logs RENAME TO events")
    new.execute("INSERT INTO find(find) VALUES ('optimize')")
    assert ids_of(old, "k0") == [0]
    assert '"in_step":true' in old.execute("SELECT bloom_stats('find')").fetchone()[0]
    new.executescript(REPLACE)
    assert ids_of(new, "k0") == [0]


def test_a_source_that_it_renamed_and_replaced(both):
    old, new = both
    old.executescript(SEARCH + "ALTER TABLE logs RENAME TO events;" + REPLACE)
    with pytest.raises(sqlite3.OperationalError, match="drop the search and create it again"):
        new.execute("SELECT * FROM find")
    new.executescript("DROP TABLE find; CREATE VIRTUAL TABLE find USING bloom_search(key, source=events)")
    assert ids_of(new, "k0") == [0]
