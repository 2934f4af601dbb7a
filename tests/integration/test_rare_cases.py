"""The manual's rare cases are as it says, and its ways round them work."""

import re
import sqlite3
import subprocess

import pytest

from conftest import ROOT, connect

FOLLOW = """CREATE TABLE users(id INTEGER PRIMARY KEY, email); INSERT INTO users VALUES (1, 'Ann');
            CREATE VIRTUAL TABLE known USING bloom(source=users, column=email);"""
REMAKE = """CREATE TABLE fresh(id INTEGER PRIMARY KEY, email); INSERT INTO fresh SELECT * FROM users;
            DROP TABLE users; ALTER TABLE fresh RENAME TO users;
            INSERT INTO known(known) VALUES ('rebuild');"""


@pytest.mark.parametrize("history", ["", "VACUUM;", REMAKE, REMAKE + "VACUUM;"])
def test_copying_the_schema(shell, tmp_path, history):
    connect(tmp_path / "app.db").executescript(FOLLOW + history)
    command, = re.findall(r"```sh\n(.*?)```", (ROOT / "sql/application.md").read_text(), re.S)
    schema = subprocess.check_output(command, shell=True, cwd=tmp_path, text=True)
    result = shell(f".load build/bloom\n{schema}INSERT INTO users VALUES (2, 'b');"
                   "SELECT bloom_has('known', 'b'), bloom_has('known', 'Ann');", "copy.db")
    assert (result.stdout, result.stderr) == ("1|0\n", "")


@pytest.mark.parametrize("history", ["", "VACUUM;", REMAKE, REMAKE + "VACUUM;"])
def test_a_restored_dump_raises_no_alarm(shell, tmp_path, history):
    connect(tmp_path / "app.db").executescript(FOLLOW + history)
    assert shell(shell(".dump", "app.db").stdout, "copy.db").returncode == 0
    ask = "SELECT bloom_has('known', 'Ann'), bloom_has('known', 'b');"
    result = shell(f".load build/bloom\n.log stdout\n{ask}", "-readonly", "copy.db")
    assert (result.stdout, result.stderr) == ("1|0\n", "")


def test_renaming_without_the_extension(tmp_path):
    connect(tmp_path / "app.db").executescript(FOLLOW + "CREATE TABLE other(a, b)")
    rename = "ALTER TABLE other RENAME TO moved; ALTER TABLE moved RENAME b TO c"
    with pytest.raises(sqlite3.OperationalError, match="no such module: bloom"):
        sqlite3.connect(tmp_path / "app.db").executescript(rename)
    connect(tmp_path / "app.db").executescript(rename)


def test_without_the_extension(tmp_path):
    """Only a write that a filter or a search must know of needs it."""
    connect(tmp_path / "app.db").executescript("""
        CREATE TABLE mail(id INTEGER PRIMARY KEY, sender, body, unread, host AS (lower(sender)));
        INSERT INTO mail(sender, body, unread) VALUES ('Ann', 'hello', 1), ('Bob', 'again', 1);
        CREATE VIRTUAL TABLE known USING bloom(source=mail, column=host);
        CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=mail)""")
    bare = sqlite3.connect(tmp_path / "app.db", isolation_level=None)
    assert bare.execute("UPDATE mail SET unread = 0").rowcount == 2
    assert bare.execute("DELETE FROM mail WHERE id = 2").rowcount == 1
    for change in ["sender = 'Cy'", "body = 'bye'", "id = 7", "oid = 7", "unread = 1, body = 'bye'"]:
        with pytest.raises(sqlite3.OperationalError, match="no such module: bloom"):
            bare.execute(f"UPDATE mail SET {change}")
    query = "SELECT id, unread, bloom_has('known', host) FROM find('hello')"
    assert connect(tmp_path / "app.db").execute(query).fetchall() == [(1, 0, 1)]


def test_a_function_that_changes_defeats_a_btree_too(db):
    answer = ["old"]
    db.create_function("tag", 1, lambda value: answer[0], deterministic=True)
    db.executescript("""
        CREATE TABLE t(a, k AS (tag(a))); CREATE INDEX btree ON t(k); INSERT INTO t VALUES (1);
        CREATE VIRTUAL TABLE known USING bloom(source=t, column=k)""")
    answer[0] = "new"
    assert db.execute("""SELECT (SELECT count(*) FROM t NOT INDEXED WHERE k = 'new'),
                                (SELECT count(*) FROM t INDEXED BY btree WHERE k = 'new'),
                                bloom_has('known', 'new')""").fetchone() == (1, 0, 0)
    with pytest.raises(sqlite3.DatabaseError, match="lacks a key of its source"):
        db.execute("INSERT INTO known(known) VALUES ('integrity-check')")


@pytest.mark.parametrize("last, rewrites", [("", True), ("DELETE FROM users WHERE 0", False)])
def test_a_commit_after_a_large_update(db, last, rewrites):
    db.executescript(f"""{FOLLOW} INSERT INTO users SELECT value, 0 FROM json_each('{[*range(2, 1000)]}');
                         BEGIN; UPDATE users SET email = id; {last}""")
    before = db.total_changes
    db.execute("COMMIT")
    assert (db.total_changes - before > 900) == rewrites


def test_a_refused_write_while_a_generation_ends(db):
    """The table is larger than its cache, so some aged chunks are written before the refusal."""
    db.executescript("""
        CREATE VIRTUAL TABLE seen USING bloom(kind=rolling, capacity=2000, bytes=1e6, cache=0);
        INSERT INTO seen WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM n)
          SELECT k FROM n LIMIT 2000;
        INSERT INTO seen(seen) VALUES ('optimize');
        CREATE TRIGGER refuse BEFORE INSERT ON seen_chunks WHEN new.id = 200
          BEGIN SELECT RAISE(IGNORE); END""")
    before = db.execute("SELECT bloom_export('seen')").fetchall()
    db.execute("BEGIN")
    with pytest.raises(sqlite3.OperationalError, match="ignored a write to 'seen_chunks'"):
        db.execute("INSERT INTO seen VALUES ('new')")
    assert not db.in_transaction
    assert db.execute("SELECT bloom_export('seen')").fetchall() == before


def test_a_lost_entry_is_silent_in_a_btree_too(tmp_path):
    """The row is written while the index is hidden, and its rowid is then taken from find_changes."""
    connect(tmp_path / "app.db").executescript("""
        CREATE TABLE t(k);
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 5000)
        INSERT INTO t SELECT i FROM n;
        CREATE INDEX btree ON t(k) WHERE 1; CREATE VIRTUAL TABLE find USING bloom_search(k, source=t)""")
    for script in "", "UPDATE t SET k = 'lost' WHERE rowid = 7; DELETE FROM find_changes":
        old, new = ("WHERE 0", "WHERE 1") if script else ("WHERE 1", "WHERE 0")
        connect(tmp_path / "app.db").executescript(f"""{script}; PRAGMA writable_schema = on;
            UPDATE sqlite_master SET sql = replace(sql, '{old}', '{new}') WHERE name = 'btree'""")
    db = connect(tmp_path / "app.db")
    ask = "SELECT count(*) FROM {} WHERE k = 'lost' AND 1"
    assert [db.execute(ask.format(table)).fetchone() for table in ("t NOT INDEXED", "t", "find")] == [
        (1,), (0,), (0,)]
    assert ("row 7 missing from index btree",) in db.execute("PRAGMA integrity_check")
    with pytest.raises(sqlite3.DatabaseError, match="row 7"):
        db.execute("INSERT INTO find(find) VALUES ('integrity-check')")


def test_a_page_from_an_older_copy_is_silent_in_a_btree_too(tmp_path):
    path = tmp_path / "app.db"
    db = connect(path)
    db.executescript("""PRAGMA page_size = 16384; -- so that each table has one page
        CREATE TABLE t(k); CREATE INDEX btree ON t(k); INSERT INTO t VALUES ('old');
        CREATE VIRTUAL TABLE seen USING bloom(capacity=100); INSERT INTO seen VALUES ('old');
        INSERT INTO seen(seen) VALUES ('optimize')""")
    older = path.read_bytes()
    db.executescript("""INSERT INTO t VALUES ('new'); INSERT INTO seen VALUES ('new');
                        INSERT INTO seen(seen) VALUES ('optimize')""")
    with path.open("r+b") as file:
        for start, size in db.execute("""SELECT (rootpage - 1) * page_size, page_size
                FROM sqlite_master, pragma_page_size WHERE name IN ('btree', 'seen_chunks')""").fetchall():
            file.seek(start)
            file.write(older[start:start + size])
    db = connect(path)
    assert db.execute("""SELECT (SELECT count(*) FROM t NOT INDEXED WHERE k = 'new'),
                                (SELECT count(*) FROM t INDEXED BY btree WHERE k = 'new'),
                                bloom_has('seen', 'new')""").fetchone() == (1, 0, 0)
    with pytest.raises(sqlite3.DatabaseError, match="from an older copy"):
        db.execute("INSERT INTO seen(seen) VALUES ('integrity-check')")


def test_a_join_under_an_authorizer_that_hides_the_schema(db):
    db.executescript("CREATE VIRTUAL TABLE seen USING bloom; INSERT INTO seen VALUES ('a')")
    db.execute("CREATE TEMP TABLE asked AS SELECT 'a' AS word")
    db.set_authorizer(lambda action, table, *rest: sqlite3.SQLITE_DENY * str(table).endswith("_master"))
    assert db.execute("SELECT word FROM asked JOIN seen ON key = word").fetchall() == [("a",)]
