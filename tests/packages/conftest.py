"""Each package is used as a user would, from a folder outside the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DIST = Path(os.environ["BLOOM_DIST"])
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
NODE_MODULES = CACHE / "sqlite-bloom/node/node_modules"
VERSION, = re.findall(r'SQLITE_BLOOM_VERSION "(.*)"', (ROOT / "ext/bloom.h").read_text())

JOB = ("SELECT bloom_test(f, 'a') || bloom_test(f, 'z') || ' ' || bloom_version() "
       "FROM (SELECT bloom_build(column1) AS f FROM (VALUES ('a'), ('b')))")
ANSWER = f"10 {VERSION}\n"

README_SQL = "".join(re.findall(r"```sql\n(.*?)```", (ROOT / "README.md").read_text(), re.S))
README_OUTPUT = "".join(re.findall(r"^--> (.*\n)", README_SQL, re.M))


def run(*command, cwd=None, **variables):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "BLOOM", "BUILD"))}
    result = subprocess.run(command, cwd=cwd, env=inherited | variables, text=True, capture_output=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def readme_in_the_shell(library):
    """What the README's examples print with this library."""
    Path("readme.sql").write_text(README_SQL.replace(".load build/bloom", f".load '{library}'"))
    return run("sqlite3", "-bail", ":memory:", ".read readme.sql")


def readme_statements():
    """The same examples for a driver, which has neither the shell's commands nor its generate_series."""
    series = r"(WITH s(value) AS (SELECT \1 UNION SELECT value + 1 FROM s WHERE value < \2) SELECT * FROM s)"
    sql = re.sub(r"(?m)^(\.load|-->).*\n", "", README_SQL)
    return re.sub(r"generate_series\((\d+), (\d+)\)", series, sql).split(";\n")[:-1]


def package(pattern):
    path, = DIST.glob(pattern)
    return path


def python_with(folder, *requirement):
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", folder / "venv")
    python = folder / "venv/bin/python"
    run(python, "-m", "pip", "install", "--no-index", "--no-build-isolation", *requirement, cwd=folder)
    return python


@pytest.fixture(autouse=True)
def outside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def python(tmp_path_factory):
    return python_with(tmp_path_factory.mktemp("wheel"), package("*.whl"))


@pytest.fixture(scope="session")
def node_project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("node")
    (folder / "package.json").write_text("{}")
    run("npm", "install", "--offline", package("*.tgz"), cwd=folder)
    return folder
