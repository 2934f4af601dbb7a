"""Real migration tools make a followed table anew."""

from conftest import run

MIGRATION = """
import sqlalchemy, sqlite_bloom
from alembic.migration import MigrationContext
from alembic.operations import Operations

engine = sqlalchemy.create_engine("sqlite:///app.db")
sqlalchemy.event.listen(engine, "connect", lambda connection, record: sqlite_bloom.load(connection))


def sql(text):
    with engine.begin() as connection:
        result = connection.exec_driver_sql(text)
        return result.scalar() if result.returns_rows else None


sql("CREATE TABLE users(id INTEGER PRIMARY KEY, email TEXT, age INTEGER)")
sql("CREATE VIRTUAL TABLE seen USING bloom(source=users, column=email, follow=true)")
sql("INSERT INTO users(email) VALUES ('before')")
with engine.begin() as connection:
    with Operations(MigrationContext.configure(connection)).batch_alter_table("users") as batch:
        batch.drop_column("age")
sql("INSERT INTO users(email) VALUES ('between')")
try:
    print(sql("SELECT bloom_has('seen', 'between')"))
except sqlalchemy.exc.OperationalError as error:
    print(error.orig)
sql("INSERT INTO seen(seen) VALUES ('rebuild')")
sql("INSERT INTO users(email) VALUES ('after')")
print(sql("SELECT sum(bloom_has('seen', email)) FROM users"))
"""


def test_alembic(python):
    error, found = run(python, "-c", MIGRATION).splitlines()
    assert "'rebuild'" in error and found == "3"


DJANGO_MIGRATIONS = """
import django, sqlite_bloom
from django.conf import settings
from django.db import connection, migrations, models
from django.db.backends.signals import connection_created
from django.db.migrations.state import ProjectState

connection_created.connect(lambda connection, **others: sqlite_bloom.load(connection.connection), weak=False)
settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "app.db"}})
django.setup()

state = ProjectState()
for operation in [
    migrations.CreateModel("Log", [("id", models.AutoField(primary_key=True)), ("key", models.TextField())]),
    migrations.RunSQL(["INSERT INTO app_log(key) VALUES ('a'), ('b')",
                       "CREATE VIRTUAL TABLE find USING bloom_search(key, source=app_log)"]),
    migrations.RenameModel("Log", "Event"),
    migrations.RenameField("Event", "key", "word"),
    migrations.AddField("Event", "level", models.IntegerField(default=3)),
]:
    migration = migrations.Migration("step", "app")
    migration.operations = [operation]
    with connection.schema_editor() as editor:
        state = migration.apply(state, editor)

with connection.cursor() as cursor:
    for _ in range(2):
        cursor.execute("SELECT id, level, bloom_stats('find') ->> 'in_step' FROM find WHERE word = 'b'")
        print(*cursor.fetchone())
        cursor.execute("INSERT INTO find(find) VALUES ('optimize')")
"""


def test_django_renames_a_source_and_then_replaces_it(python):
    assert run(python, "-c", DJANGO_MIGRATIONS).splitlines() == ["2 3 0", "2 3 1"]
