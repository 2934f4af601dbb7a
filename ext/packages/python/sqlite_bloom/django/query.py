"""search(), and the condition that it adds to a queryset.

Django writes each query on the model's own table, so the search can only give it a list of rowids. That is
fast for a rare word. For a common one the list is long, and it is faster to test each row and stop when the
page is full. We choose when the query is compiled, so that a queryset stays lazy and may change its database.
"""

from __future__ import annotations

import re
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import BooleanField, F, Func, QuerySet, Value
from django.db.models.lookups import IContains
from django.db.models.sql import DeleteQuery, UpdateQuery
from django.db.models.sql.compiler import SQLCompiler

from .index import find_index, quote

Sql = tuple[str, list[Any]]  # with its parameters

# The search is used only if it would read at most this share of the table. It does not know the queryset's
# other filters, so this is also the most that it can waste where those leave only a few rows.
MOST_SHARE = 0.5


def most_matches(share: float) -> int:
    """A list that grows longer than this is given up, and its time is lost. The more of the table the search
    reads, the more each match costs and the less a whole list saves. A thousand take about a millisecond."""
    return min(1000, int(5 / share**2)) if share else 1000


def search(queryset: QuerySet, typed: str, *, index: str | None = None) -> QuerySet:
    """The rows that have each typed word in some field of the model's SearchIndex, in any case or accent.

    Text with no words leaves all rows. If the model has several searches, `index` names one.
    """
    found = find_index(queryset.model, index)
    if not isinstance(typed, str):
        raise TypeError(f"search() takes the typed text as a str, not {type(typed).__name__}.")
    return queryset.filter(HasWords(found.name, found.fields, typed)) if typed else queryset.all()


class HasWords(Func):
    """Its source expressions are the searched columns."""

    output_field = BooleanField()

    def __init__(self, search_name: str, fields: list[str], typed: str) -> None:
        super().__init__(*map(F, fields))
        self.search_name = search_name
        self.typed = typed

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        """On other databases: icontains, for the same words."""
        clauses, params = [], []
        for word in filter(None, map("".join, re.findall(r'"([^"]*)"?|([^\s"]+)', self.typed))):
            tests = [compiler.compile(IContains(column, word)) for column in self.get_source_expressions()]
            clauses.append("(" + " OR ".join(sql for sql, _ in tests) + ")")
            params += [param for _, test_params in tests for param in test_params]
        return "(" + (" AND ".join(clauses) or "1 = 1") + ")", params

    def as_oracle(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        """Django compares the result with true, and there a condition is not a value."""
        sql, params = self.as_sql(compiler, connection)
        return f"CASE WHEN {sql} THEN 1 ELSE 0 END", params

    def as_sqlite(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        columns = self.get_source_expressions()
        call = Func(Value(self.typed), *columns, function="bloom_text_match", output_field=BooleanField())
        test: Sql = compiler.compile(call)
        table = getattr(columns[0], "alias", None)
        if table is None:  # the columns come from an inner query, which has no rowid
            return test
        rowid = f"{connection.ops.quote_name(table)}._rowid_"
        if must_not_read_first(compiler, connection):
            return self.choose_in_sql(rowid, test)
        rowids = self.list_matches(connection)
        if rowids is None:
            return test
        # The test stays, because another connection may change a row before the query runs.
        return f"({rowid} IN ({', '.join(map(str, rowids))}) AND {test[0]})", test[1]

    def list_matches(self, connection: BaseDatabaseWrapper) -> list[int] | None:
        """Their rowids, or None if it is faster to test each row."""
        find = quote(self.search_name)
        with connection.cursor() as cursor:
            # With FROM, a search that was never migrated is Django's usual "no such table".
            cursor.execute(f"SELECT bloom_internal_share(%s, %s) FROM {find} LIMIT 1",
                           [self.search_name, self.typed])
            share, = cursor.fetchone() or [1]
            if share > MOST_SHARE:
                return None
            most = most_matches(share)
            cursor.execute(f"SELECT _rowid_ FROM {find}(%s) LIMIT %s", [self.typed, most + 1])
            rowids = [rowid for rowid, in cursor.fetchall()]
        return rowids if len(rowids) <= most else None

    def choose_in_sql(self, rowid: str, test: Sql) -> Sql:
        """One side of the OR is switched off. The other lists the matches, or is the range of all rowids.
        SQLite cannot know which when it plans, so a query with an order or a join may gain nothing."""
        is_rare = f"bloom_internal_share(%s, %s) <= {MOST_SHARE}"
        find = quote(self.search_name)
        listed = f"SELECT _rowid_ FROM {find}(%s) LIMIT CASE WHEN {is_rare} THEN -1 ELSE 0 END"
        first = f"SELECT {-2**63} WHERE NOT {is_rare}"
        return (f"({rowid} IN ({listed}) OR {rowid} >= ({first}) AND {test[0]})",
                [self.typed, *[self.search_name, self.typed] * 2, *test[1]])


def must_not_read_first(compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> bool:
    """A transaction that has read cannot wait for another writer: SQLite says "database is locked" at once.
    So a write must do without our own queries, and so must a subquery, which may be part of one."""
    may_write = compiler.query.subquery or isinstance(compiler.query, (UpdateQuery, DeleteQuery))
    return bool(may_write) and not connection.get_autocommit()
