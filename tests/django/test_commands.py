"""The other commands of manage.py, on the help desk as it stands."""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

import pytest

ADD_TICKETS = "from desk.rows import add_tickets\nadd_tickets()"
FIND = """
from desk.models import Ticket
from sqlite_bloom.django import search
print(*(ticket.created for ticket in search(Ticket.objects.using("{}").order_by("created"), "xylophonist")))
"""


def run_tests(project, *options):
    assert re.search(r"Found \d\d test", project.manage("test", "--settings", "admin_settings", *options))


def test_the_projects_own_tests(project):
    project.manage("makemigrations", "desk")
    run_tests(project, "--parallel", "2")


@pytest.fixture
def postgresql():
    """A server of our own, which listens only on a socket in its folder. It refuses to run as root."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    user = "nobody" if os.geteuid() == 0 else None

    def run(program, *arguments):
        subprocess.run([programs / program, "-D", f"{folder}/data", *arguments],
                       user=user, cwd=folder, check=True)

    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777 if user else 0o700)
        run("initdb", "--no-sync", "--username=desk", "--auth=trust", "--encoding=UTF8", "--no-locale")
        run("pg_ctl", "start", "-l", "log", "-o", f"-F -h '' -k {folder}/data")
        yield {"ENGINE": "django.db.backends.postgresql", "HOST": f"{folder}/data", "USER": "desk",
               "NAME": "postgres"}
        run("pg_ctl", "stop", "-m", "immediate")


@pytest.mark.parametrize("python", ["4.2"], indirect=True)
def test_on_postgresql(project, postgresql):
    project.add_settings(f"DATABASES = {{'default': {postgresql}}}")
    project.manage("makemigrations", "desk")
    project.manage("migrate")
    assert project.manage("optimize_searches") == ""
    project.manage("migrate", "desk", "zero")
    run_tests(project, "--exclude-tag", "sqlite")


def test_dump_flush_and_load(migrated):
    migrated.shell(ADD_TICKETS + "\nfrom desk.models import Ticket\n"
                   "Ticket.objects.filter(created__range=(1200, 11000)).delete()")
    dump = migrated.manage("dumpdata")
    assert len(json.loads(dump)) == 5 + 2199
    migrated.write("dump.json", dump)
    searches = migrated.searches()

    migrated.manage("flush", "--noinput")
    assert (migrated.shell(FIND.format("default")), migrated.searches()) == ("\n", searches)
    migrated.manage("migrate", "--database", "other")
    for database in "default", "other":
        migrated.manage("loaddata", "dump.json", "--database", database)
        assert migrated.shell(FIND.format(database)) == "17 11999\n"
        assert migrated.searches(database) == searches


@pytest.mark.parametrize("history", [
    pytest.param("UPDATE order_mark SET rowid = 1", id="as after a dump"),
    pytest.param("""DROP TRIGGER order_follow_before_insert; DROP TRIGGER order_follow_before_update;
                    DROP TABLE order_follow_anchor""", id="as release 1.3 made it"),
])
def test_migrate_mends_a_search(migrated, history):
    migrated.sql("VACUUM")
    migrated.searches()
    migrated.sql(history)
    with pytest.raises(AssertionError):
        migrated.searches()
    migrated.manage("migrate")
    assert "order" in migrated.searches()


def test_optimize_searches(migrated):
    """The search `order` has a column of its own name."""
    migrated.shell(ADD_TICKETS + "\nfrom desk.models import Note\nNote.objects.create(text='a note')")
    printed = migrated.manage("optimize_searches")
    assert sorted(re.findall("Optimized (.*).", printed)) == sorted(migrated.searches())
    with migrated.connect() as db:
        for name in "ticket_find", "order":
            assert '"pending_rows":0' in db.execute("SELECT bloom_stats(?)", [name]).fetchone()[0]
    assert migrated.manage("optimize_searches", "--database", "other") == ""
    assert "invalid choice: 'typo'" in migrated.manage("optimize_searches", "--database", "typo", fails=True)


def test_before_the_migration_is_applied(project):
    assert "no such table: ticket_find" in project.shell(FIND.format("default"), fails=True)


def test_a_connection_that_an_earlier_app_opened(migrated):
    migrated.write("desk/apps.py", "from django.apps import AppConfig\nfrom django.db import connection\n"
                   "class Desk(AppConfig):\n    name = 'desk'\n    def ready(self): connection.connect()")
    assert migrated.shell(FIND.format("default")) == "\n"
