from pathlib import Path

import pytest

from conftest import run

PROGRAM = """
import apsw, sqlite3, sqlite_bloom
for files in False, True:
    db = {}(":memory:")
    sqlite_bloom.load(db, files=files)
    try:
        print(*next(db.cursor().execute("SELECT key FROM bloom_list('list.txt')")))
    except Exception as error:
        print("does not read files" in str(error))
"""


@pytest.mark.parametrize("connect", ["sqlite3.connect", "apsw.Connection"])
def test_python_reads_files_only_on_request(python, connect):
    Path("list.txt").write_text("entry")
    assert run(python, "-c", PROGRAM.format(connect)) == "True\nentry\n"
