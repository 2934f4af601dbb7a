"""search(), and the condition that it adds to a queryset.

Django writes each query on the model's own table, so the search can only give it a list of rowids, from a
subquery. That is fast for a rare word. For a common one the list is long, and it is faster to test each row
and stop when the page is full. We choose when the query is compiled, so that a queryset stays lazy and may
change its database. Either way the query has all that it needs, so a write in between costs only speed.
"""

from __future__ import annotations

import re
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import BooleanField, F, Field, Func, QuerySet, Value
from django.db.models.lookups import IContains
from django.db.models.sql import DeleteQuery, Query, UpdateQuery
from django.db.models.sql.compiler import SQLCompiler

from .._sql import quote
from .index import find_index

Sql = tuple[str, list[Any]]  # with its parameters

# The search is used only if it would read at most this share of the table. It does not know the queryset's
# other filters, so this is also the most that it can waste where those leave only a few rows.
MOST_SHARE = 0.5

# To count all the matches first would double the search's time. So we count only in the last eighth of
# the rowids, with which most pages begin.
SAMPLE = 8

QUOTE = '["“”„«»]'
WORD = re.compile(rf"({QUOTE})((?:({QUOTE})\3|(?!{QUOTE}).)*){QUOTE}?|((?:(?!{QUOTE})\S)+)", re.DOTALL)


def words_of(typed: str) -> list[str]:
    """As the extension splits the text. In a phrase, a doubled quote stands for itself."""
    words = (re.sub(rf"({QUOTE})\1", r"\1", phrase.strip() if opening == "«" else phrase) + bare
             for opening, phrase, _, bare in WORD.findall(typed))
    return [word for word in words if word]


def as_phrase(word: str) -> str:
    """The typed text that asks for just this word."""
    return '"' + re.sub(QUOTE, r"\g<0>\g<0>", word) + '"'


def most_matches(share: float) -> int:
    """With more matches, it is faster to test each row. The more of the table the search reads, the more each
    match costs and the less a whole list saves. A thousand take about a millisecond."""
    return min(1000, int(5 / share**2)) if share else 1000


def search(queryset: QuerySet, typed: str, *, index: str | None = None) -> QuerySet:
    """The rows that have each typed word in some field of the model's SearchIndex, in any case or accent.

    Text with no words leaves all rows. If the model has several searches, `index` names one.
    """
    found = find_index(queryset.model, index)
    if not isinstance(typed, str):
        raise TypeError(f"search() takes the typed text as a str, not {type(typed).__name__}.")
    fields = [queryset.model._meta.get_field(name) for name in found.fields]
    return queryset.filter(HasWords(found.name, fields, typed)) if typed else queryset.all()


class HasWords(Func):
    """Its source expressions are the searched columns."""

    output_field = BooleanField()

    def __init__(self, search_name: str, fields: list[Field], typed: str) -> None:
        super().__init__(*(F(field.name) for field in fields))
        self.search_name, self.fields, self.typed = search_name, fields, typed
        self.find = quote(search_name)
        # It is 1 if the search lacks one of the columns, as it does until a migration is applied.
        self.share = f"bloom_internal_share(%s, %s{', %s' * len(fields)})"
        self.share_params = [search_name, typed, *(field.column for field in fields)]

    def resolve_expression(self, query: Query, *args: Any, **kwargs: Any) -> HasWords:
        """After values(), an annotation may have the name of a field, and F() would prefer it."""
        annotations, query.annotations = query.annotations, {}
        try:
            resolved: HasWords = super().resolve_expression(query, *args, **kwargs)
        finally:
            query.annotations = annotations
        return resolved

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        """On other databases: icontains, for the same words."""
        clauses, params = [], []
        for word in words_of(self.typed):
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
        if table is None:  # they are expressions, or come from an inner query, which has no rowid
            return test
        rowid = f"{connection.ops.quote_name(table)}._rowid_"
        may_read = not must_not_read_first(compiler, connection)
        rows = self.choose_now(rowid, connection) if may_read else self.choose_in_sql(rowid)
        # The test stays in any case, because the search may have more columns than we ask about.
        return (f"({rows[0]} AND {test[0]})", [*rows[1], *test[1]]) if rows else test

    def choose_now(self, rowid: str, connection: BaseDatabaseWrapper) -> Sql | None:
        """The list of the matches, or None if it is faster to test each row."""
        with connection.cursor() as cursor:
            # With FROM, a search that was never migrated is Django's usual "no such table".
            cursor.execute(f"SELECT {self.share} FROM {self.find} LIMIT 1", self.share_params)
            share, = cursor.fetchone() or [1]
            if share > MOST_SHARE:
                return None
            matches = f"SELECT _rowid_ FROM {self.find}(%s)"
            table = quote(self.fields[0].model._meta.db_table)
            first, last = (f"(SELECT {end}(_rowid_) FROM {table})" for end in ("min", "max"))
            cursor.execute(f"{matches} WHERE _rowid_ > {last} - ({last} - {first}) / %s LIMIT 1 OFFSET %s",
                           [self.typed, SAMPLE, most_matches(share) // SAMPLE])
            return None if cursor.fetchone() else (f"{rowid} IN ({matches})", [self.typed])

    def choose_in_sql(self, rowid: str) -> Sql:
        """Either the list of the matches, or the range of all rowids; the other side of the OR is empty.
        SQLite cannot know which when it plans, so a query with an order or a join may gain nothing."""
        is_rare = f"{self.share} <= {MOST_SHARE}"
        matches = f"SELECT _rowid_ FROM {self.find}(%s) LIMIT CASE WHEN {is_rare} THEN -1 ELSE 0 END"
        least = f"SELECT {-2**63} WHERE NOT {is_rare}"
        return f"({rowid} IN ({matches}) OR {rowid} >= ({least}))", [self.typed, *self.share_params * 2]


def must_not_read_first(compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> bool:
    """A transaction that has read cannot wait for another writer: SQLite says "database is locked" at once.
    So a write must do without our own queries, and so must a subquery, which may be part of one."""
    may_write = compiler.query.subquery or isinstance(compiler.query, (UpdateQuery, DeleteQuery))
    return bool(may_write) and not connection.get_autocommit()
