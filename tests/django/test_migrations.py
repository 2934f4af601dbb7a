"""A model changes step by step, with the migrations that makemigrations writes for it."""

import shutil

import pytest

HEAD = "from django.db import models\nfrom sqlite_bloom.django import SearchIndex\n"

TICKET = """
class Ticket(models.Model):
    title = models.CharField(max_length=100)
    body = models.TextField(null=True)
    class Meta:
        indexes = []
"""
INDEX = 'SearchIndex(fields=["title", "body"], name="find")'
INDEXED = TICKET.replace("[]", f"[{INDEX}]")

ROWS = """WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
          INSERT INTO desk_ticket(title, body) SELECT 'Ticket no.' || i || '!', hex(randomblob(30)) FROM n"""

FIND = """
from desk.models import Issue
from sqlite_bloom.django import search
print(search(Issue.objects.all(), "no.1234!").get().pk)
"""

# What is replaced in models.py, and the search's arguments afterwards.
STEPS = [
    ("add the index", {"[]": '[SearchIndex(fields=["title"], name="find")]'}, "title, source=desk_ticket"),
    ("change its fields", {'"title"]': '"title", "body"]'}, "title, body, source=desk_ticket"),
    ("add fields, by copying the table and in place",
     {"    class Meta": "    done = models.BooleanField(default=False)\n"
                        "    size = models.IntegerField(null=True)\n    class Meta"},
     "title, body, source=desk_ticket"),
    ("add a searched field", {"    done": '    notes = models.TextField(default="")\n    done',
                              '"body"]': '"body", "notes"]'}, "title, body, notes, source=desk_ticket"),
    ("alter a searched field", {"max_length=100": "max_length=200"},
     "title, body, notes, source=desk_ticket"),
    ("alter another", {"IntegerField(": "FloatField("}, "title, body, notes, source=desk_ticket"),
    ("rename a searched field", {"body": "text"}, "title, text, notes, source=desk_ticket"),
    ("rename another", {"size": "cost"}, "title, text, notes, source=desk_ticket"),
    ("rename a searched column", {'default=""': 'default="", db_column="more notes"'},
     "title, text, more notes, source=desk_ticket"),
    ("remove a searched field", {"    notes = ": "    # ", ', "notes"]': "]"},
     "title, text, source=desk_ticket"),
    ("remove others", {"    done = ": "    # ", "    cost = ": "    # "}, "title, text, source=desk_ticket"),
    ("rename the model", {"Ticket": "Issue"}, "title, text, source=desk_issue"),
    ("give its old name to another", {"class Issue": "class Ticket(models.Model):\n    pass\nclass Issue"},
     "title, text, source=desk_issue"),
    ("rename the table and the index", {'"find")]': '"look")]\n        db_table = "all issues"'},
     "title, text, source=all issues"),
    ("remove the index", {"        indexes": "        # indexes"}, None),
    ("add it again", {"# indexes": "indexes"}, "title, text, source=all issues"),
]


def write_models(project, text):
    project.write("desk/models.py", HEAD + text)
    project.manage("makemigrations", "desk", answers="y\n" * 3)


def check_search(project, arguments, database="default"):
    searches = project.searches(database)
    assert list(searches.values()) == ([arguments] if arguments else [])
    with project.connect(database) as db:
        for name in searches:
            db.execute(f"INSERT INTO {name}({name}) VALUES ('integrity-check')")
            assert db.execute(f"SELECT id FROM {name}('no.1234!')").fetchall() == [(1234,)]


def test_each_change_forward_and_back(project):
    models = TICKET
    write_models(project, models)
    project.manage("migrate")
    project.sql(ROWS)
    for step, changes, arguments in STEPS:
        print(step)
        for old, new in changes.items():
            assert old in models
            models = models.replace(old, new)
        write_models(project, models)
        project.manage("migrate")
        check_search(project, arguments)
        project.manage("makemigrations", "--check")
    assert project.shell(FIND) == "1234\n"

    for number in range(len(STEPS), 0, -1):
        project.manage("migrate", "desk", f"{number:04}")
        check_search(project, STEPS[number - 2][2] if number > 1 else None)
    project.manage("migrate")
    check_search(project, STEPS[-1][2])

    project.manage("migrate", "desk", "zero")
    assert project.searches() == {}
    project.manage("migrate")
    assert project.searches() == {"look": STEPS[-1][2]}
    project.manage("squashmigrations", "desk", f"{len(STEPS) + 1:04}", "--noinput")
    project.manage("migrate", "--database", "other")
    assert project.searches("other") == project.searches()

    write_models(project, "")
    project.manage("migrate")
    assert project.searches() == {}
    project.manage("makemigrations", "--check")
    project.manage("migrate", "desk", "0001_squashed")
    assert project.searches() == {"look": STEPS[-1][2]}


@pytest.fixture
def indexed(project):
    write_models(project, INDEXED)
    project.manage("migrate")
    project.sql(ROWS)
    return project


def test_sqlmigrate_prints_all_that_is_needed_and_changes_nothing(indexed):
    write_models(indexed, INDEXED.replace("100", "200"))
    before = (indexed.folder / "default.db").read_bytes()
    shutil.copy(indexed.folder / "default.db", indexed.folder / "copy.db")
    for arguments in ["0002"], ["0002", "--backwards"]:
        indexed.sql(indexed.manage("sqlmigrate", "desk", *arguments), "copy")
        check_search(indexed, "title, body, source=desk_ticket", "copy")
    assert (indexed.folder / "default.db").read_bytes() == before


SEARCH_AND_FAIL = """
import json
from django.db import migrations
from sqlite_bloom.django import search

def search_and_fail(apps, editor):
    found = search(apps.get_model("desk", "Ticket").objects.all(), "no.1234!")
    stats, = editor.connection.cursor().execute("SELECT bloom_stats('find')").fetchone()
    raise SystemExit(f"{found.get().pk} {json.loads(stats)['in_step']}")

class Migration(migrations.Migration):
    dependencies = [("desk", "0001_initial")]
    operations = [migrations.AddField("ticket", "done", models.BooleanField(default=False)),
                  migrations.RunPython(search_and_fail)]
"""


def test_the_search_is_in_step_within_a_migration_and_after_it_fails(indexed):
    indexed.write("desk/migrations/0002_fails.py", HEAD + SEARCH_AND_FAIL)
    assert "1234 True" in indexed.manage("migrate", fails=True)
    check_search(indexed, "title, body, source=desk_ticket")


def test_migrate_mends_what_happened_behind_its_back(indexed):
    for damage in "DROP TRIGGER find_follow_insert", "DROP TABLE find":
        indexed.sql(damage)
        indexed.manage("migrate")
        check_search(indexed, "title, body, source=desk_ticket")
    before = (indexed.folder / "default.db").read_bytes()
    indexed.manage("migrate")
    assert (indexed.folder / "default.db").read_bytes() == before


def test_a_field_is_searched_before_its_migration_is_applied(project):
    write_models(project, INDEXED.replace('"title", ', ""))
    project.manage("migrate")
    project.sql(ROWS)
    project.write("desk/models.py", HEAD + INDEXED)
    assert project.shell(FIND.replace("Issue", "Ticket")) == "1234\n"
    assert project.shell(FIND.replace("Issue", "Ticket").replace(".get().pk", ".update(body='')")) == "1\n"


def test_fake_migrations(indexed):
    write_models(indexed, INDEXED.replace("body", "text"))
    for target in "0002", "zero", "0001":
        indexed.manage("migrate", "desk", target, "--fake")
        check_search(indexed, "title, body, source=desk_ticket")


def test_a_table_with_the_name_of_the_index_is_never_dropped(project):
    project.sql("CREATE TABLE Find(x); INSERT INTO find VALUES ('kept')")
    write_models(project, INDEXED)
    assert "already exists" in project.manage("migrate", fails=True)
    with project.connect() as db:
        assert db.execute("SELECT x FROM find").fetchall() == [("kept",)]


def test_a_search_made_by_hand_is_left_alone(indexed):
    indexed.sql("CREATE VIRTUAL TABLE own USING bloom_search(title, source=desk_ticket)")
    indexed.manage("migrate", "desk", "zero")
    with indexed.connect() as db:
        searches = db.execute("SELECT name FROM sqlite_master WHERE sql LIKE '%bloom_search%'")
        assert list(searches) == [("own",)]


def test_a_router_keeps_the_search_with_its_table(project):
    project.add_settings("class Router:\n    def allow_migrate(self, db, *others, **hints):\n"
                         "        return db == 'other'\nDATABASE_ROUTERS = [Router()]")
    project.sql("CREATE TABLE desk_ticket(title, body)")
    write_models(project, INDEXED)
    project.manage("migrate")
    project.manage("migrate", "--database", "other")
    assert project.searches() == {}
    assert project.searches("other") == {"find": "title, body, source=desk_ticket"}
