import os
import sqlite3
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = Path(os.environ.get("BLOOM_LIBRARY", ROOT / "build/bloom.so"))


def connect(path=":memory:", **options):
    db = sqlite3.connect(path, isolation_level=None, uri=True, **options)
    db.enable_load_extension(True)
    db.load_extension(str(LIBRARY))
    return db


@pytest.fixture
def db():
    db = connect()
    yield db
    db.close()


@pytest.fixture
def shell(tmp_path):
    """Runs a script in the stock shell, in a folder that looks like the top of a built checkout."""
    (tmp_path / "build").mkdir()
    (tmp_path / "build" / LIBRARY.name).symlink_to(LIBRARY)
    (tmp_path / "sql").symlink_to(ROOT / "sql")

    def run(script, *arguments):
        return subprocess.run(["sqlite3", "-bail", "-init", os.devnull, *arguments], input=script,
                              cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace")
    return run


@pytest.fixture
def files(db):
    db.execute("SELECT load_extension(?, 'sqlite3_bloom_files_init')", (str(LIBRARY),)).fetchall()
    return db
