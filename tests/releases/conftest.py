import functools
import os
import sqlite3
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILDS = tempfile.TemporaryDirectory()


def connect(library, path):
    db = sqlite3.connect(path, isolation_level=None)
    db.enable_load_extension(True)
    db.load_extension(str(library))
    return db


@functools.cache
def build_release(commit):
    """Builds the library of a commit, once in a run."""
    source = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if source.returncode:
        pytest.skip("needs the project's git history")
    folder = Path(BUILDS.name) / commit
    folder.mkdir()
    subprocess.run(["tar", "-x"], input=source.stdout, cwd=folder, check=True)
    subprocess.run(["make", "-s", "BUILD=build", "CFLAGS=-O0"], cwd=folder, check=True)
    return folder / "build/bloom"


@pytest.fixture
def old_library(request):
    """The library of the commit that the test's module names in RELEASE."""
    return build_release(request.module.RELEASE)


@pytest.fixture
def both(old_library, tmp_path):
    return [connect(library, tmp_path / "db") for library in (old_library, os.environ["BLOOM_LIBRARY"])]
