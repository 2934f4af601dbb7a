import re
import zipfile

import pytest

from conftest import (ANSWER, HERE, JOB, README_OUTPUT, ROOT, VERSION, package, python_with,
                      readme_statements, run)

MAIN_JOB = """
import {module}, sqlite_bloom, sys
db = {module}.Connection(":memory:")
sqlite_bloom.load(db)
print(*next(db.cursor().execute(sys.argv[1])))
try:
    db.cursor().execute("SELECT load_extension(?)", (sqlite_bloom.loadable_path(),))
except Exception as error:
    print(error)
"""


@pytest.mark.parametrize("module", ["sqlite3", "apsw"])
def test_the_wheel_loads_and_leaves_loading_off(python, module):
    output = run(python, "-c", MAIN_JOB.format(module=module), JOB)
    assert output.startswith(ANSWER) and "not authorized" in output


def test_the_readme(python):
    assert run(python, "-c", """
import sqlite3, sqlite_bloom, sys
db = sqlite3.connect(":memory:")
sqlite_bloom.load(db)
for statement in sys.argv[1:]:
    for row in db.execute(statement):
        print(*row, sep="|")
""", *readme_statements()) == README_OUTPUT


def test_what_the_wheel_holds():
    names = zipfile.ZipFile(package(f"*-{VERSION}-py3-none-manylinux*.whl")).namelist()
    assert {"sqlite_bloom/NOTICE", "sqlite_bloom/py.typed"} <= set(names)
    source = ROOT / "ext/packages/python"
    assert {str(path.relative_to(source)) for path in source.glob("sqlite_bloom/**/*.py")} <= set(names)


def test_from_a_git_url(tmp_path):
    run("tar", "-xf", package("*.tar.gz"))
    source = tmp_path / f"sqlite-bloom-{VERSION}"
    run("sh", "-c", "git init && git add . && git -c user.name=t -c user.email=t@example.com commit -m t",
        cwd=source)
    python = python_with(tmp_path, f"git+{source.as_uri()}#subdirectory=ext/packages/python")
    assert run(python, "-c", MAIN_JOB.format(module="sqlite3"), JOB).startswith(ANSWER)


def test_a_python_that_cannot_load_extensions(python):
    output = run(python, "-c", """
import sqlite3, sqlite_bloom
class Without(sqlite3.Connection):
    enable_load_extension = None
for connection in Without(":memory:"), "a path":
    try:
        sqlite_bloom.load(connection)
    except Exception as error:
        print(error)
""")
    assert "built without loadable extensions. Use APSW" in output
    assert "expected a connection of sqlite3 or APSW, not <class 'str'>" in output


def test_shards_on_a_cluster(python):
    output = run(python, "-m", "pytest", "-p", "no:cacheprovider", "--noconftest", HERE / "on_cluster.py")
    assert "4 passed" in output


def test_the_example_in_the_manual(python):
    example = re.findall(r"```python\n(.*?)```", (ROOT / "ext/packages/README.md").read_text(), re.S)[0]
    assert run(python, "-c", example) == "1\n"
