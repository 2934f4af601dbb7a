"""A search of an older format loses no row if its move to format 5 is cut short, or cannot happen."""

import itertools
import os
import shutil
import signal
import sqlite3

import pytest

from conftest import ROOT, connect

SEARCHES = [(3, "grams", "texts"), (4, "find", "mail")]
MOVES = ["INSERT INTO {find}({find}) VALUES ('optimize')",
         "UPDATE {source} SET body = body || '!' WHERE id = 61"]


@pytest.fixture(params=SEARCHES, ids=lambda search: f"format {search[0]}")
def old(request, tmp_path):
    format, find, source = request.param
    path = shutil.copy(ROOT / f"tests/golden/format-{format}.db", tmp_path / "db")
    return path, {"find": find, "source": source}


def has_moved(db, names):
    """Fails unless the search gives the source's rows."""
    for word in "привет", "econnreset", "123", "1000 ord":
        ours = db.execute("SELECT id FROM {find}(?) ORDER BY 1".format(**names), (word,))
        columns = "body" if names["find"] == "grams" else '"the subject", body'
        theirs = f"SELECT id FROM {names['source']} WHERE bloom_text_match(?, {columns}) ORDER BY 1"
        assert ours.fetchall() == db.execute(theirs, (word,)).fetchall()
    return db.execute("SELECT json_extract(bloom_stats(:find), '$.folded')", names).fetchone()[0]


def test_a_file_that_is_read_only(old):
    path, names = old
    before = path.read_bytes()
    assert not has_moved(connect(f"file:{path}?mode=ro"), names)
    assert path.read_bytes() == before


@pytest.mark.parametrize("move", MOVES)
def test_a_full_disk(old, move):
    path, names = old
    db = connect(path)
    db.execute("""WITH n(n) AS (SELECT 3000 UNION ALL SELECT n + 1 FROM n WHERE n < 15000)
                  INSERT INTO {source}(id, body)
                  SELECT n, hex(n * n * 2654435761) FROM n WHERE n % 509""".format(**names))
    pages, = db.execute("PRAGMA page_count").fetchone()
    for more in itertools.count():
        db.execute(f"PRAGMA max_page_count = {pages + more}")
        try:
            db.execute(move.format(**names))
            break
        except sqlite3.OperationalError as error:
            assert "full" in str(error) and not has_moved(db, names)
    assert more > 0 and has_moved(db, names)
    db.execute("INSERT INTO {find}({find}) VALUES ('integrity-check')".format(**names))


def die_at_step(path, sql, step):
    db, steps = connect(path), itertools.count()
    db.execute("PRAGMA cache_size = 1")  # so that pages reach the file before the commit
    db.set_progress_handler(lambda: next(steps) == step and os.kill(os.getpid(), signal.SIGKILL), 1)
    db.execute(sql)


@pytest.mark.parametrize("mode", ["delete", "wal"])
@pytest.mark.parametrize("move", MOVES)
def test_a_kill(old, move, mode):
    path, names = old
    connect(path).execute(f"PRAGMA journal_mode = {mode}").connection.close()
    for kills in itertools.count():
        if not (child := os.fork()):
            try:
                die_at_step(path, move.format(**names), 100 + 1500 * kills)
            finally:
                os._exit(0)
        was_killed = os.waitpid(child, 0)[1] != 0
        db = connect(path)
        assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        assert has_moved(db, names) == (not was_killed)
        db.close()
        if not was_killed:
            break
    assert kills > 5
