"""sql/reference.md has all that the library and its packages offer, and nothing else."""

import re
import sqlite3

import pytest

from conftest import ROOT

PAGE = (ROOT / "sql/reference.md").read_text()


def section(title):
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def listed(title, *owners):
    """The names in a section that have a link, and whose second cell names one of the owners."""
    rows = re.findall(r"^\| \[`([\w-]+).*?`\]\(.+?\) \| (.*?) \|", section(title), re.M)
    return {name.lower() for name, cell in rows if not owners or {*owners} & {*cell.split(", ")}}


def offered(db, sql):
    """The choices that the error for an unknown one names."""
    with pytest.raises(sqlite3.OperationalError) as error:
        db.executescript(sql)
    names = re.search(r"(?:s are|only one is|one of) (.*?)(?:\.|, for |, not |$)", str(error.value))[1]
    return set(re.split(", | and ", names))


def test_functions_and_tables(db):
    ask = "SELECT name FROM pragma_function_list UNION SELECT name FROM pragma_module_list"
    ours = {name for name, in set(db.execute(ask)) - set(sqlite3.connect(":memory:").execute(ask))}
    internal = set(re.findall(r"`(bloom_\w+)`", section("Internal names")))
    assert listed("Functions") | listed("Tables") | internal == ours | {"match"}


@pytest.mark.parametrize("owners, sql", [
    (["any filter"], "SELECT bloom_new('x=1')"),
    (["any filter", "`bloom`"], "CREATE VIRTUAL TABLE t USING bloom(x=1)"),
    (["`bloom_index`"], "CREATE VIRTUAL TABLE t USING bloom_index(x=1)"),
    (["`bloom_search`"], "CREATE VIRTUAL TABLE t USING bloom_search(k, x=1)"),
    (["`bloom_list`"], "SELECT * FROM bloom_list(x'61', 'x=1')"),
])
def test_options(db, owners, sql):
    assert listed("Options", *owners) == offered(db, sql)


def test_kinds(db):
    line, = re.findall(r"\[`kind`\](.*)", PAGE)
    assert set(re.findall(r"`(\w+)`", line)) == offered(db, "SELECT bloom_new('kind=x')")


@pytest.mark.parametrize("table, arguments", [
    ("bloom", ""), ("bloom_index", ""), ("bloom_search", "(k, source=s)")])
def test_commands(db, table, arguments):
    db.executescript(f"CREATE TABLE s(k); CREATE VIRTUAL TABLE t USING {table}{arguments}")
    assert listed("Commands", f"`{table}`") == offered(db, "INSERT INTO t(t) VALUES ('x')")


def test_the_packages():
    python = list((ROOT / "ext/packages/python/sqlite_bloom").rglob("*.py"))
    exported = [line for file in python for line in re.findall(r"__all__ = (.*)", file.read_text())]
    exported += re.findall(r"module\.exports = (.*)", (ROOT / "ext/packages/node/index.js").read_text())
    exported += re.findall(r"(sqlite3_bloom\w+)\(", (ROOT / "ext/bloom.h").read_text())
    exported += [file.stem for file in python if file.parent.name == "commands" and file.stem != "__init__"]
    assert listed("In a program") == set(re.findall(r"\w+", " ".join(exported).lower()))
