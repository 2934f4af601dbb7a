"""The SQL that tests a row for some words."""

from __future__ import annotations

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import BooleanField, F, Field, Func
from django.db.models.lookups import IContains, IsNull
from django.db.models.sql import OR, Query
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.where import WhereNode

from .words import as_typed

Sql = tuple[str, list[Any]]  # with its parameters


class HasWords(Func):
    """Its source expressions are the searched columns."""

    output_field = BooleanField()

    def __init__(self, search_name: str, fields: list[Field], words: list[str]) -> None:
        super().__init__(*(F(field.name) for field in fields))
        self.search_name, self.fields, self.words = search_name, fields, [word for word in words if word]
        # Below 0 if the search lacks one of the columns, as it does until a migration is applied. Above 0 if
        # it has others too, since the admin may ask about only some.
        self.comparison = f"bloom_internal_columns(%s{', %s' * len(fields)})"
        self.names = [search_name, *(field.column for field in fields)]

    def resolve_expression(self, query: Query, *args: Any, **kwargs: Any) -> HasWords:
        """After values(), an annotation may have the name of a field, and F() would prefer it."""
        annotations, query.annotations = query.annotations, {}
        try:
            resolved: HasWords = super().resolve_expression(query, *args, **kwargs)
        finally:
            query.annotations = annotations
        return resolved

    @property
    def alias(self) -> str | None:
        """Of the columns' table. There is none if they come from an inner query, which has no rowid."""
        return getattr(self.source_expressions[0], "alias", None)

    def ask_for(self, words: list[str]) -> Sql:
        """The text for the search. One that lacks a column gets none, and so passes every row."""
        return f"CASE WHEN {self.comparison} < 0 THEN '' ELSE %s END", [*self.names, as_typed(words)]

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        """There is no as_sqlite(), because Django 4.2 would not call that for an aggregate's `filter`."""
        if not self.words:
            return "(1 = 1)", []
        if connection.vendor != "sqlite":
            sql, params = compiler.compile(WhereNode([self.icontains(word) for word in self.words]))
            return f"({sql})", params
        test, params = super().as_sql(compiler, connection, template="bloom_text_match(%%s, %(expressions)s)")
        params = [as_typed(self.words), *params]
        if self.alias is None:
            return test, params
        if (self.alias, self.names, self.words) in getattr(compiler, "bloom_searched", ()):  # see table.py
            return f"({self.comparison} = 0 OR {test})", [*self.names, *params]
        typed, typed_params = self.ask_for(self.words)
        rowid = f"{connection.ops.quote_name(self.alias)}._rowid_"
        may_match = f"bloom_internal_may_match(bloom_internal_asker(%s, {typed}), {rowid})"
        return f"({may_match} AND {test})", [self.search_name, *typed_params, *params]

    def icontains(self, word: str) -> WhereNode:
        """A NULL field must give false and not NULL, or NOT would drop its row."""
        return WhereNode([WhereNode([IContains(column, word), IsNull(column, False)])
                          for column in self.source_expressions], OR)

    def as_oracle(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        """Django compares the result with true, and there a condition is not a value."""
        sql, params = self.as_sql(compiler, connection)
        return f"CASE WHEN {sql} THEN 1 ELSE 0 END", params
