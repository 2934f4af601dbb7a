"""Release 1.2 and this one on one database: each uses the searches that the other stored."""

import json
import os
import shutil
import sqlite3
import threading

import pytest

from conftest import ROOT, connect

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


TEXTS = """CREATE TABLE mail(id INTEGER PRIMARY KEY, body); PRAGMA synchronous = off;
           CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=mail, follow={})"""


def add_mail(db, ids):
    db.execute("INSERT INTO mail SELECT value, 'Ошибка №' || value || ' в CAFÉ' FROM json_each(?)",
               (json.dumps([*ids]),))


def finds(db, id):
    return db.execute("SELECT id FROM find WHERE body LIKE ?", (f"%Ошибка №{id} в%",)).fetchall() == [(id,)]


def stored(db):
    return [db.execute(f"SELECT * FROM find_{name}").fetchall() for name in ("config", "chunks", "ranges")]


def test_its_substrings_keep_their_bytes_whichever_release_writes(both, old_library, tmp_path):
    old, new = both
    only_old = connect(old_library, tmp_path / "only_old")
    for db in old, only_old:
        db.executescript(TEXTS.format("true"))
    for turn, db in enumerate([old, new, old, new]):
        for writer in db, only_old:
            add_mail(writer, range(3000 * turn, 3000 * (turn + 1)))
            writer.executescript("DROP TRIGGER find_follow_update; INSERT INTO find(find) VALUES ('optimize')"
                                 if turn == 3 else "")
        assert stored(new) == stored(only_old)
        assert finds(old, 3000 * turn + 7) and finds(new, 3000 * turn + 7)
    assert new.execute("SELECT id FROM find('ОШИБКА cafe №7777')").fetchall() == [(7777,)]


@pytest.mark.parametrize("follow", ["true", "false"])
def test_it_calls_format_4_too_new(both, follow):
    old, new = both
    old.executescript(TEXTS.format(follow))
    add_mail(old, range(3000))
    assert finds(old, 7)
    new.execute("INSERT INTO find(find) VALUES ('rebuild')")
    uses = ["SELECT * FROM find WHERE body LIKE '%Ошибка%'", "SELECT count(*) FROM find",
            "SELECT bloom_stats('find')", "INSERT INTO find(find) VALUES ('optimize')",
            "INSERT INTO find(find) VALUES ('integrity-check')"]
    for sql in uses + ["INSERT INTO mail VALUES (509 * 7, 'runs maintenance')"] * (follow == "true"):
        with pytest.raises(sqlite3.OperationalError, match="too new: this release does not know format 4"):
            old.execute(sql)
    add_mail(old, [-1, 3001])
    assert finds(new, -1) and finds(new, 3001)
    new.execute("INSERT INTO find(find) VALUES ('integrity-check')")


def test_its_rebuild_goes_back_to_format_3(both):
    old, new = both
    new.executescript(TEXTS.format("true"))
    add_mail(new, range(3000))
    old.execute("INSERT INTO find(find) VALUES ('rebuild')")
    assert finds(old, 7) and finds(new, 7)
    assert json.loads(new.execute("SELECT bloom_stats('find')").fetchone()[0])["folded"] is False


@pytest.fixture
def golden(both, tmp_path):
    """Both releases on a database that 1.3 made."""
    shutil.copy(ROOT / "tests/golden/format-4.db", tmp_path / "db")
    return both


def test_it_uses_all_of_a_newer_database_but_format_4(golden):
    old, new = golden
    old.execute("INSERT INTO numbers SELECT id + 1000, -n FROM numbers")
    old.execute("INSERT INTO parts SELECT 'new', bloom_build(n) FROM numbers WHERE n < 0")
    old.executescript("INSERT INTO notes VALUES ('Écrit par 1.2'); DELETE FROM mail WHERE id = 5; VACUUM")
    for db in golden:
        assert db.execute("""SELECT count(*), min(bloom_has('known', keyed.n)),
                                    min(EXISTS (SELECT 1 FROM parts(keyed.n)))
                             FROM numbers CROSS JOIN keyed USING (n)""").fetchone() == (2000, 1, 1)
        assert db.execute("SELECT bloom_verify(filter) FROM blobs").fetchall() == [("ok",)] * 3
    for name in "find", "lazy":
        with pytest.raises(sqlite3.OperationalError, match="too new"):
            old.execute(f"SELECT * FROM {name}")
    assert new.execute("SELECT note FROM lazy('ecrit')").fetchall() == [("Écrit par 1.2",)]
    assert new.execute("SELECT id FROM find('ежик')").fetchall() == []
    assert new.execute("SELECT id FROM find('lodz')").fetchall() == [(1200,)]


def test_a_write_that_it_refuses_changes_nothing(golden):
    old, new = golden
    before = new.execute("SELECT id, hex(body) FROM mail").fetchall()
    for write in "UPDATE mail SET body = 'rewritten'", "INSERT INTO mail(body) SELECT body FROM mail":
        with pytest.raises(sqlite3.OperationalError, match="too new"):
            old.execute(write)
    assert new.execute("SELECT id, hex(body) FROM mail").fetchall() == before
    new.execute("INSERT INTO find(find) VALUES ('integrity-check')")


def test_it_can_rebuild_or_drop_a_search_in_format_4(golden):
    old, new = golden
    old.executescript("INSERT INTO find(find) VALUES ('rebuild'); DROP TABLE lazy")
    for db in golden:
        assert db.execute("SELECT id FROM find WHERE body LIKE '%Hauptstraße%'").fetchall() == [(300,)]
    assert new.execute("SELECT name FROM sqlite_master WHERE name LIKE 'lazy%'").fetchall() == []
