"""Programs and releases that lack the extension, and the steps of sql/django.md for removing it."""

import json
import re
import sqlite3
from contextlib import closing

import pytest
from conftest import HERE, ROOT

HEAD = "from django.db import models\n"
PLAIN = HEAD + """
class Ticket(models.Model):
    title = models.CharField(max_length=100)
    class Meta:
        indexes = []
"""
INDEXED = PLAIN.replace(HEAD, HEAD + "from sqlite_bloom.django import SearchIndex\n").replace(
    "[]", '[SearchIndex(fields=["title"], name="find")]')
NOT_FOLLOWING = INDEXED.replace('"find"', '"find", follow=False')

WITHOUT_APP = "INSTALLED_APPS = ['desk']"
UNINSTALLED = "import sys\nsys.modules['sqlite_bloom'] = None"

ADD = """
from desk.models import Ticket
Ticket.objects.bulk_create(Ticket(title=f"Ticket {n}") for n in range(3000))
"""
WRITE = ADD + """
Ticket.objects.filter(pk__in=[7, 61]).update(title="Xylophonist")
Ticket.objects.create(title="A xylophonist")
"""
FIND = """
from desk.models import Ticket
from sqlite_bloom.django import Matches
rare = Matches("xylophonist")
print(*(Ticket.objects.filter(each).count() for each in (rare, rare | Matches("unobtainium"))))
"""


def release(project, models, settings=None):
    """Deploys these models, with the settings of the first release and these."""
    project.write("desk/models.py", models)
    if settings is not None:
        project.write("settings.py", (HERE / "project/settings.py").read_text())
        project.add_settings(settings)
    project.manage("makemigrations", "desk")
    project.manage("migrate")


def our_objects(project, database="default"):
    with closing(sqlite3.connect(project.folder / f"{database}.db")) as plain:
        return plain.execute("SELECT name FROM sqlite_master WHERE name LIKE 'find%'").fetchall()


def pending_rows(project):
    with project.connect() as db:
        return json.loads(*db.execute("SELECT bloom_stats('find')").fetchone())["pending_rows"]


@pytest.fixture
def indexed(project):
    release(project, PLAIN)
    project.shell(ADD)
    release(project, INDEXED)
    return project


def roll_back(project):
    """To the first release, whose code and environment know nothing of us. The database stays as it is."""
    migration, = project.folder.glob("desk/migrations/0002*.py")
    text = migration.read_text()
    migration.unlink()
    release(project, PLAIN, f"{WITHOUT_APP}\n{UNINSTALLED}")
    return lambda: migration.write_text(text)


def test_a_rollback_to_the_release_before(indexed):
    restore_migration = roll_back(indexed)
    assert "no such module: bloom_search" in indexed.shell(WRITE, fails=True)
    sql = "".join(re.findall(r"DROP TRIGGER.*;", (ROOT / "sql/application.md").read_text()))
    with closing(sqlite3.connect(indexed.folder / "default.db")) as plain:
        plain.executescript(sql)
        plain.execute("ALTER TABLE desk_ticket RENAME title TO title")
    indexed.shell(WRITE)

    restore_migration()
    indexed.write("desk/models.py", INDEXED)
    indexed.add_settings("del sys.modules['sqlite_bloom']\nINSTALLED_APPS += ['sqlite_bloom.django']")
    assert indexed.shell(FIND) == "3 3\n"
    indexed.manage("migrate")
    assert (list(indexed.searches()), indexed.shell(FIND)) == (["find"], "3 3\n")


WRITE_FIRST = """
from django.db import migrations
class Migration(migrations.Migration):
    dependencies = [("desk", "{}")]
    operations = [migrations.RunSQL("UPDATE desk_ticket SET title = upper(title)")]
"""


@pytest.mark.parametrize("models", [PLAIN, HEAD], ids=["the index", "its model"])
def test_removing_it_and_the_app_in_one_release(indexed, models):
    migration, = indexed.folder.glob("desk/migrations/0002*.py")
    indexed.write("desk/migrations/0003_write.py", WRITE_FIRST.format(migration.stem))
    release(indexed, models + "class Other(models.Model):\n    pass\n", WITHOUT_APP)
    indexed.manage("migrate", "--database", "other")
    assert our_objects(indexed) == our_objects(indexed, "other") == []


def test_uninstalling_the_package(indexed):
    release(indexed, PLAIN, WITHOUT_APP)
    indexed.add_settings(UNINSTALLED)
    assert "sqlite_bloom" in indexed.manage("migrate", fails=True)
    page = (ROOT / "sql/django.md").read_text()
    old, new, new_import, old_import = re.search(
        r"replace `(.*?)` by `(.*?)`, and put\s+`(.*?)` in place of `(.*?)`", page).groups()
    for migration in indexed.folder.glob("desk/migrations/0*.py"):
        migration.write_text(migration.read_text().replace(old, new).replace(old_import, new_import))
    for database in "default", "other":
        indexed.manage("migrate", "--database", database)
        assert our_objects(indexed, database) == []
    indexed.manage("makemigrations", "--check")
    indexed.shell(WRITE)


def test_a_search_that_does_not_follow(indexed):
    release(indexed, NOT_FOLLOWING)
    assert indexed.searches() == {"find": "title, source=desk_ticket, follow=false"}
    indexed.manage("makemigrations", "--check")
    for count, command in (3, "optimize_searches"), (4, "migrate"):
        with closing(sqlite3.connect(indexed.folder / "default.db")) as plain, plain:
            plain.execute("UPDATE desk_ticket SET title = ? WHERE id IN (7, 61)", [f"Xylophonist {count}"])
            plain.execute("INSERT INTO desk_ticket(title) SELECT 'Copy' FROM desk_ticket LIMIT 2000")
            plain.execute("INSERT INTO desk_ticket(title) VALUES ('A xylophonist')")
        assert (indexed.shell(FIND), pending_rows(indexed)) == (f"{count} {count}\n", 2003)
        indexed.manage(command)
        assert (indexed.shell(FIND), pending_rows(indexed)) == (f"{count} {count}\n", 0)

    release(indexed, NOT_FOLLOWING.replace("100", "200"))
    assert indexed.searches() == {"find": "title, source=desk_ticket, follow=false"}
    indexed.manage("migrate", "desk", "0002")
    assert indexed.searches() == {"find": "title, source=desk_ticket"}


def test_a_rollback_with_a_search_that_does_not_follow(project):
    release(project, PLAIN)
    release(project, NOT_FOLLOWING)
    roll_back(project)
    project.shell(WRITE)
    with project.connect() as db:
        assert db.execute("SELECT count(*) FROM find('xylophonist')").fetchone() == (3,)


def test_follow_must_be_true_or_false(project):
    project.write("desk/models.py", NOT_FOLLOWING.replace("False", '"false"'))
    assert "SearchIndex.follow must be True or False, not 'false'" in project.manage("check", fails=True)
