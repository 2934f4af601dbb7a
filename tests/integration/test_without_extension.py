"""The SQL of sql/application.md that makes a source writable from a connection without the extension."""

import re
import sqlite3

import pytest
from conftest import ROOT, connect

DROP_TRIGGERS = "".join(re.findall(r"DROP TRIGGER.*;", (ROOT / "sql/application.md").read_text()))

ROWS = """WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
          INSERT INTO mail(body) SELECT 'letter ' || i FROM n"""
WRITES = f"""UPDATE mail SET body = 'changed' WHERE id = 61; DELETE FROM mail WHERE id = 7; {ROWS};
             INSERT INTO mail(body) VALUES ('added'); ALTER TABLE other RENAME TO another"""


def write_without_it(path, module):
    """Gives two connections that have the extension: one that was open all along, and a new one."""
    ours, plain = connect(path), sqlite3.connect(path, isolation_level=None)
    ours.executescript(f"""CREATE TABLE mail(id INTEGER PRIMARY KEY, body TEXT); CREATE TABLE other(x);
                           {ROWS}; CREATE VIRTUAL TABLE find USING {module}; {ROWS}""")
    with pytest.raises(sqlite3.OperationalError, match="no such module"):
        plain.executescript(WRITES)
    plain.executescript(DROP_TRIGGERS + WRITES)
    return ours, connect(path)


@pytest.mark.parametrize("column", ["body", "body SUBSTRINGS"])
def test_a_search_is_exact_at_once(tmp_path, column):
    query = "SELECT id FROM find WHERE body IN ('changed', 'added', 'letter 7') ORDER BY id"
    rows = [(61,), (5007,), (10007,), (15001,)]
    for db in write_without_it(tmp_path / "app.db", f"bloom_search({column}, source=mail)"):
        assert db.execute(query).fetchall() == rows
    db.executescript("INSERT INTO find(find) VALUES ('optimize'), ('integrity-check')")
    assert '"pending_rows":0,"in_step":true' in db.execute("SELECT bloom_stats('find')").fetchone()[0]
    assert db.execute(query).fetchall() == rows


@pytest.mark.parametrize("kind", ["scalable", "cuckoo"])
def test_a_filter_asks_for_rebuild(tmp_path, kind):
    query = "SELECT min(bloom_has('find', body)) FROM mail"
    for db in write_without_it(tmp_path / "app.db", f"bloom(source=mail, column=body, kind={kind})"):
        with pytest.raises(sqlite3.DatabaseError, match="rebuild"):
            db.execute(query)
    db.executescript("INSERT INTO find(find) VALUES ('rebuild'); INSERT INTO mail(body) VALUES ('later')")
    assert db.execute(query).fetchone() == (1,)
