"""Each test gets a copy of project/, and runs its manage.py with the oldest Django and with the newest."""

import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

import sqlite_bloom

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


class Project:
    def __init__(self, python, folder):
        self.python = python
        self.folder = folder

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text)

    def add_settings(self, text):
        self.write("settings.py", (self.folder / "settings.py").read_text() + text + "\n")

    def manage(self, *arguments, answers="", fails=False):
        """Gives what it printed: the errors if it is to fail, and otherwise the output."""
        command = [self.python, "-B", "-W", "error::DeprecationWarning", "manage.py", *arguments]
        result = subprocess.run(command, cwd=self.folder, input=answers, text=True, capture_output=True)
        assert (result.returncode != 0) == fails, result.stdout + result.stderr
        return result.stderr if fails else result.stdout

    def shell(self, code, fails=False):
        return self.manage("shell", "-v0", "-c", f"exec({code!r}, {{}})", fails=fails)

    def connect(self, database="default"):
        db = sqlite3.connect(self.folder / f"{database}.db", isolation_level=None)
        sqlite_bloom.load(db)
        return closing(db)

    def sql(self, script, database="default"):
        with self.connect(database) as db:
            db.executescript(script)

    def searches(self, database="default"):
        """Each search's arguments, by its name. All must be whole and in step."""
        with self.connect(database) as db:
            found = dict(db.execute("SELECT name, sql FROM sqlite_master WHERE sql LIKE '%bloom_search(%'"))
            for name in found:
                assert json.loads(*db.execute("SELECT bloom_stats(?)", [name]).fetchone())["in_step"], name
            parts, = db.execute("""SELECT count(*) FROM sqlite_master
                                   WHERE name GLOB '*_mark' OR name GLOB '*_anchor'""").fetchone()
        assert parts == 3 * len(found), "a search lacks a table or trigger, or a dropped one has left it"
        return {name: sql[sql.index("(") + 1:-1].replace('"', "").replace(" SUBSTRINGS", "")
                for name, sql in found.items()}


@pytest.fixture(scope="session", params=os.environ.get("DJANGOS", "4.2 6.0").split())
def python(request):
    return subprocess.check_output([HERE / "python.sh", request.param], text=True).strip()


@pytest.fixture
def project(python, tmp_path):
    return Project(python, shutil.copytree(HERE / "project", tmp_path / "project"))


@pytest.fixture
def migrated(project):
    project.manage("makemigrations", "desk")
    project.manage("migrate")
    return project
