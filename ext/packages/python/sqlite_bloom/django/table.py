"""Puts the search in a query's FROM clause, under the name of the model's table.

SQLite plans a query before it knows how many rows have the words. The search has the table's columns, and
chooses while it runs: between its filters for a rare word, and the table's indexes for a common word or for
a filter that leaves few rows.
"""

from __future__ import annotations

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.expressions import Col
from django.db.models.lookups import Exact
from django.db.models.sql import AND, Query
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.datastructures import BaseTable
from django.db.models.sql.where import WhereNode

from .._sql import quote
from .condition import HasWords, Sql

# SQLite leaves a term to a virtual table only if it is among the first 16, and the typed text comes after the
# terms of the WHERE clause and of the joins. It could not test that text itself.
MOST_TERMS = 12


def offer_search(query: Query) -> None:
    """Filters may still be added, so the table decides only when the query is compiled."""
    for alias, table in query.alias_map.items():
        if type(table) is BaseTable:
            query.alias_map[alias] = SearchedTable(table.table_name, alias)


class SearchedTable(BaseTable):
    def as_sqlite(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        where = compiler.query.where
        terms = where.children if where.connector == AND and not where.negated else []
        conditions = [term.lhs for term in terms if self.asks_for_words(term)]
        is_long = len(terms) + len(compiler.query.alias_map) > MOST_TERMS
        if not conditions or is_long or any(map(self.is_faster_on_table, terms)):
            plain: Sql = self.as_sql(compiler, connection)
            return plain
        first = conditions[0]
        conditions = [condition for condition in conditions if condition.names == first.names]
        # The WHERE clause is compiled next, and need not test these again.
        compiler.bloom_searched = [(each.alias, each.names, each.words) for each in conditions]
        typed, params = first.ask_for([word for each in conditions for word in each.words])
        return f"{quote(first.search_name)}({typed}) {connection.ops.quote_name(self.table_alias)}", params

    def asks_for_words(self, term: Any) -> bool:
        """The filters know no word of under three bytes, and without them the table itself is faster."""
        return (isinstance(term, Exact) and isinstance(term.lhs, HasWords) and term.rhs is True
                and term.lhs.alias == self.table_alias
                and any(len(word.encode()) >= 3 for word in term.lhs.words))

    def is_faster_on_table(self, term: Any) -> bool:
        """The search sees only how its own columns compare with values. If an OR, an expression or another
        table leaves few rows, it would still read all the matches of a common word. And it takes longer than
        the table to start again for each row of an outer query."""
        if isinstance(term, WhereNode):
            return not term.negated
        left, right = getattr(term, "lhs", None), getattr(term, "rhs", None)
        is_own = getattr(left, "alias", None) == self.table_alias and not isinstance(right, Col)
        return not is_own and not getattr(left, "conditional", False)
