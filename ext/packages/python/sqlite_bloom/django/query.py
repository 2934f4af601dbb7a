"""Matches and search(): what an application asks.

If all the rows of a query must match, the query reads the search in place of the model's table; see table.py.
Anywhere else, as under OR or NOT, the filters are asked about each row; see condition.py. Both happen within
the one statement, so we need no query of our own, and no write can come in between.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from django.db.models import BooleanField, Expression, QuerySet
from django.db.models.sql import Query

from .condition import HasWords
from .index import find_index
from .table import offer_search
from .words import words_of


class Matches(Expression):
    """The condition that each word is in some field of the model's SearchIndex, in any case or accent.

    `typed` is text, or a list of words that are taken as they are. With no words, every row matches. If the
    model has several searches, `index` names one.
    """

    output_field = BooleanField()

    def __init__(self, typed: str | Collection[str], index: str | None = None) -> None:
        super().__init__()
        words = words_of(typed) if isinstance(typed, str) else typed
        for word in words if isinstance(words, (list, tuple, set, frozenset)) else [words]:
            if not isinstance(word, str):
                raise TypeError(f"Give the words as a str, or a list of them, not {type(word).__name__}.")
        self.words, self.index = list(words), index

    def resolve_expression(self, query: Query, *args: Any, **kwargs: Any) -> HasWords:
        index = find_index(query.model, self.index)
        fields = [query.model._meta.get_field(name) for name in index.fields]
        condition = HasWords(index.name, fields, self.words).resolve_expression(query, *args, **kwargs)
        offer_search(query)
        return condition


def search(queryset: QuerySet, typed: str | Collection[str], *, index: str | None = None) -> QuerySet:
    return queryset.filter(Matches(typed, index))
