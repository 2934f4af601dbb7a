"""The admin's search box.

The admin still splits the typed text and builds the condition, so its quotes and prefixes keep their meaning.
We only replace the indexed fields among its search_fields by one alias, whose `icontains` is our search.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

from django.db.models import Lookup, QuerySet
from django.db.models.functions import Coalesce
from django.db.models.lookups import Exact, IsNull
from django.http import HttpRequest

from .condition import HasWords
from .index import find_index
from .table import offer_search

if TYPE_CHECKING:
    from django.contrib.admin import ModelAdmin
else:
    ModelAdmin = object  # a project need not have the admin

ALIAS = "bloom_indexed_fields"


class SearchAdminMixin(ModelAdmin):
    """Put it before ModelAdmin. If the model has several searches, `search_index` names one."""

    search_index: str | None = None

    @cached_property
    def search_fields(self) -> Sequence[str]:
        """Without any, the admin shows no search box and allows no autocomplete."""
        inherited: Sequence[str] = super().search_fields
        return inherited or list(find_index(self.model, self.search_index).fields)

    def get_search_results(self, request: HttpRequest, queryset: QuerySet,
                           search_term: str) -> tuple[QuerySet, bool]:
        """Requests share one admin, so it is a copy that gets the other search_fields."""
        index = find_index(self.model, self.search_index)
        names = list(self.get_search_fields(request))
        indexed = [self.opts.get_field(name) for name in index.fields if name in names]
        admin = copy(self)
        if indexed and search_term:
            queryset = queryset.alias(**{ALIAS: IndexedFields(index.name, indexed, [])})
            offer_search(queryset.query)
            names = [ALIAS, *(name for name in names if name not in index.fields)]
            admin.get_search_fields = lambda request: names
        results: tuple[QuerySet, bool] = super(SearchAdminMixin, admin).get_search_results(
            request, queryset, search_term)
        return results


class IndexedFields(HasWords):
    def get_lookup(self, lookup: str) -> Callable[[IndexedFields, str], Lookup] | None:
        return IndexedFields.contain if lookup == "icontains" else None

    def contain(self, word: str) -> Lookup:
        """The word is taken as it is. As with icontains, an empty one is in any field that is not NULL."""
        columns = self.get_source_expressions()
        if not word:
            return IsNull(Coalesce(*columns, None, output_field=columns[0].output_field), False)
        condition = HasWords(self.search_name, self.fields, [word])
        condition.set_source_expressions(columns)
        return Exact(condition, True)
