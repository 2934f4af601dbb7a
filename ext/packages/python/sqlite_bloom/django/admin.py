"""The admin's search box."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from django.db.models import QuerySet
from django.http import HttpRequest

from .index import find_index
from .query import search

if TYPE_CHECKING:
    from django.contrib.admin import ModelAdmin
else:
    ModelAdmin = object  # a project need not have the admin


class SearchAdminMixin(ModelAdmin):
    """Put it before ModelAdmin. If the model has several searches, `search_index` names one."""

    search_index: str | None = None

    @cached_property
    def search_fields(self) -> list[str]:
        """Without any, the admin shows no search box and allows no autocomplete."""
        return list(find_index(self.model, self.search_index).fields)

    def get_search_results(self, request: HttpRequest, queryset: QuerySet,
                           search_term: str) -> tuple[QuerySet, bool]:
        """If `search_fields` has more than the index, the rows that the admin would find are added."""
        found = search(queryset, search_term, index=self.search_index)
        if set(self.get_search_fields(request)) <= set(find_index(self.model, self.search_index).fields):
            return found, False
        others, may_have_duplicates = super().get_search_results(request, queryset, search_term)
        return found | others, may_have_duplicates
