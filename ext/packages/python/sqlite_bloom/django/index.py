"""SearchIndex, and the SQL by which migrations make and drop its search."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.backends.ddl_references import Statement, Table
from django.db.models import Index, Model

from .._sql import quote

# SQLite keeps this comment in the schema. It tells our searches from all other tables, which we never drop.
OURS = "/* SearchIndex */"


class SearchIndex(Index):
    """A bloom_search of this name, with these text fields as its SUBSTRINGS columns.

    With `follow=False`, a program can write the table without the extension. Queries are exact, but read each
    new or changed row until `migrate` or `optimize_searches` has run.
    """

    suffix = "blm"

    def __init__(self, *, fields: Sequence[str], name: str | None = None, follow: bool = True) -> None:
        if not isinstance(follow, bool):
            raise ValueError(f"SearchIndex.follow must be True or False, not {follow!r}.")
        super().__init__(fields=fields, name=name)
        self.follow = follow

    def deconstruct(self) -> tuple[str, tuple[Any, ...], dict[str, Any]]:
        """Migrations name the class by its public path."""
        path, args, kwargs = super().deconstruct()
        if not self.follow:
            kwargs["follow"] = False
        return path.replace(__name__, "sqlite_bloom.django"), args, kwargs

    def definition(self, model: type[Model], connection: BaseDatabaseWrapper) -> Statement:
        """As a Statement, so that Django can still change the table's name in it."""
        quote_name = connection.ops.quote_name
        columns = (quote_name(model._meta.get_field(field).column) for field in self.fields)
        option = "" if self.follow else ", follow=false"
        return Statement(
            f"CREATE VIRTUAL TABLE %(name)s {OURS} USING bloom_search(%(columns)s, source=%(table)s{option})",
            name=quote(self.name),
            columns=", ".join(f"{column} SUBSTRINGS" for column in columns),
            table=Table(model._meta.db_table, quote_name),
        )

    def create_sql(self, model: type[Model], schema_editor: BaseDatabaseSchemaEditor,
                   using: str = "", **kwargs: Any) -> Statement | str:
        """Django often alters a table by copying it, and then makes its indexes again. It does not remove
        them first, because an ordinary index goes with the old table. A search does not, so we drop it."""
        if schema_editor.connection.vendor != "sqlite":
            return do_nothing(schema_editor)
        schema_editor.execute(self.remove_sql(model, schema_editor), None)
        return self.definition(model, schema_editor.connection)

    def remove_sql(self, model: type[Model], schema_editor: BaseDatabaseSchemaEditor, **kwargs: Any) -> str:
        """CreateModel puts its indexes off to the end of the migration, so ours may still be waiting."""
        connection = schema_editor.connection
        if connection.vendor != "sqlite" or is_another_table(connection, self.name):
            return do_nothing(schema_editor)
        waiting = schema_editor.deferred_sql
        waiting[:] = [sql for sql in waiting if f" {quote(self.name)} {OURS}" not in str(sql)]
        return f"DROP TABLE IF EXISTS {quote(self.name)}"


def do_nothing(schema_editor: BaseDatabaseSchemaEditor) -> str:
    """Django runs whatever an index gives it, and some databases refuse an empty statement."""
    return f"SELECT 1{schema_editor.connection.features.bare_select_suffix}"


def is_another_table(connection: BaseDatabaseWrapper, name: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM sqlite_master WHERE name = %s COLLATE NOCASE AND NOT instr(sql, %s)",
                       [name, OURS])
        return cursor.fetchone() is not None


def own_indexes(model: type[Model]) -> list[SearchIndex]:
    """Those on the model's own table. An abstract or proxy model has none, whatever its Meta inherits."""
    if model._meta.abstract or model._meta.proxy:
        return []
    return [index for index in model._meta.indexes if isinstance(index, SearchIndex)]


def find_index(model: type[Model], name: str | None) -> SearchIndex:
    """Looks in the model, and then in those that it inherits from."""
    for owner in filter(lambda base: hasattr(base, "_meta"), model.__mro__):
        indexes = [index for index in own_indexes(owner) if name in (None, index.name)]
        if len(indexes) > 1:
            raise ImproperlyConfigured(
                f"{model._meta.label} has more than one SearchIndex. Name one, as in search(queryset, typed, "
                f"index={indexes[0].name!r}), or in an admin's search_index."
            )
        if indexes:
            return indexes[0]
    named = "" if name is None else f" named {name!r}"
    raise ImproperlyConfigured(f"{model._meta.label} has no SearchIndex{named}. Add one to its Meta.indexes.")
