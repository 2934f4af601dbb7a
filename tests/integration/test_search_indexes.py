"""A search on its source's indexes, in a program: parameters, authorizers, locks and writes between rows."""

import sqlite3

import pytest

from conftest import connect

RARE = "SELECT sent FROM find WHERE body LIKE '%zebrafish%' ORDER BY sent DESC"


def make_mail(db):
    db.executescript("""
        CREATE TABLE mail(id INTEGER PRIMARY KEY, sent INTEGER, state TEXT, body TEXT);
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 20000)
        INSERT INTO mail SELECT i, i, 'read', 'message ' || hex(i * i) FROM n;
        UPDATE mail SET body = 'a zebrafish', state = 'new' WHERE sent IN (20000, 9000, 5);
        CREATE INDEX by_sent ON mail(sent);
        CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=mail)""")
    return db


def run(db, sql, *values):
    """Returns the first column, and about how many instructions SQLite ran."""
    ticks = []
    db.set_progress_handler(lambda: ticks.append(0), 100)
    return [row[0] for row in db.execute(sql, values)], 100 * len(ticks)


def test_one_statement_is_fast_for_a_rare_word_and_for_a_common_one(db):
    make_mail(db)
    sql = "SELECT sent FROM find WHERE body LIKE ? ORDER BY sent DESC LIMIT 3"
    for word, wanted in [("%zebrafish%", [20000, 9000, 5]), ("%message%", [19999, 19998, 19997])] * 2:
        found, work = run(db, sql, word)
        assert (found, work < 30000) == (wanted, True)


def test_a_parameter_that_matches_a_partial_index(db):
    make_mail(db).execute("CREATE INDEX only_new ON mail(sent) WHERE state = 'new'")
    sql = "SELECT sent FROM find WHERE state = ? ORDER BY sent LIMIT 3"
    for state, wanted in [("read", [1, 2, 3]), ("new", [5, 9000, 20000])] * 2:
        found, work = run(db, sql, state)
        assert (found, work < 3000) == (wanted, True)


def test_a_new_index_is_used_and_a_dropped_one_is_not_missed(db):
    make_mail(db).execute("DROP INDEX by_sent")
    sql = "SELECT id FROM find WHERE sent = 77"
    assert run(db, sql)[1] > 30000
    db.execute("CREATE INDEX by_sent ON mail(sent)")
    assert run(db, sql)[1] < 3000
    db.execute("DROP INDEX by_sent")
    assert (run(db, sql)[0], run(db, RARE)[0]) == ([77], [20000, 9000, 5])


def test_a_row_that_is_added_meanwhile_does_not_break_the_order(db):
    rows = make_mail(db).execute(RARE)
    db.execute("INSERT INTO mail(sent, body) VALUES (30000, 'a zebrafish')")
    assert rows.fetchall() == [(20000,), (9000,), (5,)]


@pytest.mark.parametrize("verdict", [sqlite3.SQLITE_DENY, sqlite3.SQLITE_IGNORE])
@pytest.mark.parametrize(
    "forbidden", ["bloom_internal_gate", "bloom_internal_item", sqlite3.SQLITE_RECURSIVE])
def test_an_authorizer_that_comes_to_forbid_what_a_walk_needs(db, verdict, forbidden):
    listed = "SELECT id FROM find WHERE sent IN (5, 6) ORDER BY id"
    assert (run(make_mail(db), RARE)[0], run(db, listed)[0]) == ([20000, 9000, 5], [5, 6])
    db.set_authorizer(lambda action, _, name, *rest: verdict * (forbidden in (action, name)))
    assert (run(db, RARE)[0], run(db, listed)[0]) == ([20000, 9000, 5], [5, 6])


def test_planning_a_join_after_begin_takes_no_lock(tmp_path):
    path = tmp_path / "mail.db"
    make_mail(connect(path)).executescript("PRAGMA journal_mode = wal; CREATE TABLE list(id); ANALYZE")
    first, second = connect(path), connect(path)
    first.execute("SELECT count(*) FROM list").fetchall()
    first.execute("BEGIN")
    first.execute("EXPLAIN SELECT body FROM list JOIN find ON sent = list.id").fetchall()
    second.execute("INSERT INTO list VALUES (5)")
    first.execute("INSERT INTO list VALUES (6)")  # which fails if it has already read
    assert run(first, "SELECT sent FROM list JOIN find ON sent = list.id ORDER BY 1")[0] == [5, 6]


def test_planning_a_join_after_another_connection_has_changed_the_schema(tmp_path):
    path = tmp_path / "mail.db"
    first, second = make_mail(connect(path)), connect(path)
    first.executescript("CREATE TABLE list(id); INSERT INTO list VALUES (5); ANALYZE")
    assert run(first, RARE)[0] == [20000, 9000, 5]
    second.executescript("DROP INDEX by_sent; ALTER TABLE mail DROP COLUMN state")
    assert run(first, "SELECT body FROM list JOIN find ON sent = list.id")[0] == ["a zebrafish"]


def test_a_sorted_row_that_is_written_meanwhile_is_tested_again(db):
    make_mail(db).executescript("UPDATE mail SET body = 'a zebrafish' WHERE sent IN (6, 7, 8, 9, 10)")
    rows = db.execute("SELECT sent, body FROM find('zebrafish') WHERE sent < 20000 ORDER BY sent DESC")
    assert rows.fetchone() == (9000, "a zebrafish")
    db.executescript("DELETE FROM mail WHERE sent = 8; UPDATE mail SET body = 'a trout' WHERE sent = 6")
    assert rows.fetchall() == [(sent, "a zebrafish") for sent in (10, 9, 7, 5)]
