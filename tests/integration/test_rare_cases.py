"""The manual's rare cases are as it says, and its ways round them work."""

import re
import sqlite3
import subprocess

import pytest

from conftest import ROOT, connect

FOLLOW = """CREATE TABLE users(id INTEGER PRIMARY KEY, email); INSERT INTO users VALUES (1, 'Ann');
            CREATE VIRTUAL TABLE known USING bloom(source=users, column=email, follow=true);"""
REMAKE = """CREATE TABLE fresh(id INTEGER PRIMARY KEY, email); INSERT INTO fresh SELECT * FROM users;
            DROP TABLE users; ALTER TABLE fresh RENAME TO users;
            INSERT INTO known(known) VALUES ('rebuild');"""


@pytest.mark.parametrize("history", ["", "VACUUM;", REMAKE, REMAKE + "VACUUM;"])
def test_copying_the_schema(shell, tmp_path, history):
    connect(tmp_path / "app.db").executescript(FOLLOW + history)
    command, = re.findall(r"```sh\n(.*?)```", (ROOT / "sql/limits.md").read_text(), re.S)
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


def write_blob(db):
    with db.blobopen("users", "email", 1) as blob:
        blob.write(b"Bob")


def fail_in_a_trigger(db):
    db.execute("CREATE TRIGGER mine AFTER INSERT ON users BEGIN INSERT INTO users VALUES (1, NULL); END")
    with pytest.raises(sqlite3.IntegrityError):
        db.execute("INSERT OR FAIL INTO users VALUES (2, 'Bob')")


@pytest.mark.parametrize("write", [write_blob, fail_in_a_trigger])
def test_a_key_that_gets_past_the_triggers(db, write):
    db.executescript(FOLLOW)
    write(db)
    with pytest.raises(sqlite3.DatabaseError, match="lacks a key of its source"):
        db.execute("INSERT INTO known(known) VALUES ('integrity-check')")
    db.execute("INSERT INTO known(known) VALUES ('rebuild')")
    assert db.execute("SELECT bloom_has('known', 'Bob')").fetchone() == (1,)


@pytest.mark.parametrize("options, found", [("", 0), (", collate=nocase", 1)])
def test_a_collation_inside_a_composite_key(db, options, found):
    db.executescript(f"""CREATE TABLE t(a COLLATE NOCASE, k AS (bloom_key(a, 1)));
                         INSERT INTO t VALUES ('Ann');
                         CREATE VIRTUAL TABLE f USING bloom(source=t, column=k, follow=true{options})""")
    assert db.execute("SELECT bloom_has('f', bloom_key('ann', 1))").fetchone() == (found,)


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
