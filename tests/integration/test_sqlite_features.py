"""The table beside SQLite's less common features: it gives the right answer, or an error."""

import sqlite3

import pytest

from conftest import LIBRARY, connect

CREATE = "CREATE VIRTUAL TABLE seen USING bloom(capacity=1e5);"
QUESTIONS = ["SELECT bloom_has('seen', ?)", "SELECT count(*) FROM seen WHERE key = ?"]


def ask(db, key):
    answers = {db.execute(sql, (key,)).fetchone()[0] for sql in QUESTIONS}
    assert len(answers) == 1
    return answers.pop()


def image_of(script):
    db = connect()
    db.executescript(script)
    return db.serialize()


@pytest.mark.parametrize("ending", ["", "INSERT INTO seen(seen) VALUES ('optimize');"])
def test_deserialize(db, ending):
    for key, other in ["ab", "ba"]:
        db.deserialize(image_of(f"{CREATE} INSERT INTO seen VALUES ('{key}'); {ending}"))
        assert (ask(db, key), ask(db, other)) == (1, 0)


def test_serialize_inside_a_transaction(db):
    db.executescript(CREATE + "BEGIN; INSERT INTO seen VALUES ('a')")
    copy = connect()
    copy.deserialize(db.serialize())
    with pytest.raises(sqlite3.DatabaseError, match="copied in the middle of a transaction"):
        ask(copy, "a")
    for key, sql in [("a", "SAVEPOINT s"), ("c", "INSERT INTO seen VALUES ('b'), ('c')")]:
        db.execute(sql)
        copy.deserialize(db.serialize())
        assert ask(copy, key) == 1


def assert_whole_or_refused(db, keys):
    copy = connect()
    copy.deserialize(db.serialize())
    try:
        assert [ask(copy, key) for key in keys] == [1] * len(keys)
    except sqlite3.DatabaseError as error:
        assert "copied in the middle of a transaction" in str(error)


@pytest.mark.parametrize("before, after", [("", ""), ("", "BEGIN"), ("BEGIN", ""), ("SAVEPOINT s", "")])
@pytest.mark.parametrize("table", ["seen", "source"])
def test_serialize_after_a_half_read_insert(db, table, before, after):
    db.executescript(f"""CREATE TABLE source(key);
                         CREATE VIRTUAL TABLE seen USING bloom(source=source, column=key); {before}""")
    rows = db.execute(f"INSERT INTO {table} VALUES ('a'), ('b'), ('c') RETURNING key")
    assert rows.fetchone() == ("a",)
    db.execute(after)
    assert_whole_or_refused(db, "abc")
    rows.fetchall()
    assert_whole_or_refused(db, "abc")


@pytest.fixture
def shared(tmp_path):
    uri = f"file:{tmp_path}/shared.db?cache=shared"
    a, b = connect(uri), connect(uri)
    a.executescript("""
        CREATE TABLE source AS WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM n)
          SELECT k FROM n LIMIT 50000;
        CREATE TABLE ask AS SELECT k FROM source;
        CREATE VIRTUAL TABLE seen USING bloom(kind=classic, source=source, column=k, follow=false)""")
    return a, b


@pytest.mark.parametrize("uncommitted", [0, 1])
@pytest.mark.parametrize("query", ["SELECT k FROM ask JOIN seen ON key = k",
                                   "SELECT k FROM ask WHERE bloom_has('seen', k)"])
def test_a_rebuild_under_a_reader_of_a_shared_cache(shared, query, uncommitted):
    a, b = shared
    b.execute(f"PRAGMA read_uncommitted = {uncommitted}")
    rows = b.execute(query)
    a.execute("INSERT INTO source SELECT -k FROM ask")
    if uncommitted:
        a.execute("INSERT INTO seen(seen) VALUES ('rebuild')")
    else:
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            a.execute("INSERT INTO seen(seen) VALUES ('rebuild')")
    assert len(rows.fetchall()) == 50000


@pytest.mark.parametrize("pragmas", [sqlite3.SQLITE_OK, sqlite3.SQLITE_DENY, sqlite3.SQLITE_IGNORE])
def test_a_rebuild_late_in_a_long_read_of_uncommitted_data(shared, pragmas):
    """An earlier read took locks, and an authorizer may hide that this one does not."""
    a, b = shared
    a.execute("""CREATE VIRTUAL TABLE wide
                 USING bloom(kind=classic, capacity=1e7, source=ask, column=k, follow=false)""")
    query = "SELECT k FROM source WHERE bloom_has('wide', k)"
    assert len(b.execute(query + " LIMIT 20").fetchall()) == 20
    b.execute("PRAGMA read_uncommitted = 1")
    b.set_authorizer(lambda action, *rest: pragmas if action == sqlite3.SQLITE_PRAGMA else 0)
    rows = b.execute(query)
    first = rows.fetchmany(60)
    a.execute("INSERT INTO wide(wide, key) SELECT 'load', bloom_build(k, 2e7) FROM ask")
    assert len(first + rows.fetchall()) == 50000


def test_a_rollback_under_a_reader_of_uncommitted_data(shared):
    a, b = shared
    b.execute("PRAGMA read_uncommitted = 1")
    a.executescript("BEGIN; INSERT INTO seen VALUES ('new')")
    assert ask(b, 7) == 1
    a.execute("INSERT INTO seen(seen) VALUES ('clear')")
    a.execute("SAVEPOINT s")
    assert ask(b, 7) == 0
    a.execute("ROLLBACK")
    assert ask(b, 7) == 1


@pytest.mark.parametrize("by_sql", [False, True])
def test_loading_twice(db, by_sql):
    db.executescript(CREATE + "CREATE TABLE other(x)")
    if by_sql:
        db.execute("SELECT load_extension(?)", (str(LIBRARY),))
    else:
        db.load_extension(str(LIBRARY))
    db.executescript("""BEGIN; INSERT INTO seen VALUES ('a'); ALTER TABLE other ADD y;
                        INSERT INTO seen VALUES ('b'); COMMIT""")
    assert (ask(db, "a"), ask(db, "b")) == (1, 1)


@pytest.mark.parametrize("create", [
    "VIEW v AS SELECT effect() AS key",
    "VIEW v AS SELECT key FROM seen WHERE key = effect()",
    "TABLE v(x, key AS (effect())); INSERT INTO v VALUES (1)",
])
def test_a_name_that_is_no_bloom_table_is_not_run(db, create):
    calls = []
    db.create_function("effect", 0, lambda: calls.append(1), deterministic=True)
    db.executescript(f"{CREATE} CREATE {create}")
    calls.clear()
    with pytest.raises(sqlite3.OperationalError, match="no bloom table named 'v'"):
        db.execute("SELECT bloom_has('v', 1)")
    assert calls == []


@pytest.mark.parametrize("shadow, write", [
    ("seen_config", "INSERT INTO seen VALUES (1)"),
    ("seen_redo", "INSERT INTO seen VALUES (1)"),
    ("seen_chunks", "INSERT INTO seen(seen, key) VALUES ('load', bloom_add(bloom_new(9), 1))"),
])
def test_an_authorizer_that_ignores_our_writes(db, shadow, write):
    db.executescript(CREATE + "INSERT INTO seen VALUES ('old')")
    db.set_authorizer(lambda action, table, *rest: sqlite3.SQLITE_IGNORE if (
        table == shadow and action != sqlite3.SQLITE_READ) else sqlite3.SQLITE_OK)
    with pytest.raises(sqlite3.DatabaseError, match=f"ignored a write to '{shadow}'"):
        db.execute(write)
    assert ask(db, "old") == 1


@pytest.mark.parametrize("options", ["", "(capacity=99, source=t, column=k)"])
@pytest.mark.parametrize("ending", ["", "INSERT INTO seen(seen) VALUES ('optimize');"])
def test_a_clone_is_an_error(tmp_path, options, ending):
    """The shell's .clone runs each CREATE, and copies each table with INSERT OR IGNORE."""
    old, new = connect(tmp_path / "old.db"), connect(tmp_path / "new.db")
    create = f"CREATE TABLE t AS SELECT 1 AS k; CREATE VIRTUAL TABLE seen USING bloom{options};"
    old.executescript(f"{create} INSERT INTO seen VALUES ('a'); {ending}")
    new.executescript(create)
    for table in ["seen_config", "seen_chunks", "seen_redo"]:
        new.executemany(f"INSERT OR IGNORE INTO {table} VALUES (?, ?, ?)",
                        old.execute(f"SELECT * FROM {table}"))
    with pytest.raises(sqlite3.DatabaseError, match=r"as after \.clone"):
        ask(connect(tmp_path / "new.db"), "a")
