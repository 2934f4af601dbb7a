"""A real migration tool makes a followed table anew."""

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
