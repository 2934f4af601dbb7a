import os
import sqlite3
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def connect(library, path):
    db = sqlite3.connect(path, isolation_level=None)
    db.enable_load_extension(True)
    db.load_extension(str(library))
    return db


@pytest.fixture(scope="module")
def old_library(request, tmp_path_factory):
    """The library of the commit that the test's module names in RELEASE."""
    source = subprocess.run(["git", "archive", request.module.RELEASE], cwd=ROOT, capture_output=True)
    if source.returncode:
        pytest.skip("needs the project's git history")
    folder = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-x"], input=source.stdout, cwd=folder, check=True)
    subprocess.run(["make", "-s", "BUILD=build", "CFLAGS=-O0"], cwd=folder, check=True)
    return folder / "build/bloom"


@pytest.fixture
def both(old_library, tmp_path):
    return [connect(library, tmp_path / "db") for library in (old_library, os.environ["BLOOM_LIBRARY"])]
