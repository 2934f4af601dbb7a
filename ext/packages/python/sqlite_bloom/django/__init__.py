"""A search box for Django: put this app in INSTALLED_APPS, and a SearchIndex in a model's Meta.indexes."""

from . import checks  # noqa: F401 (registers them, even if the app is not installed)
from .admin import SearchAdminMixin
from .index import SearchIndex
from .query import Matches, search

__all__ = ["Matches", "SearchAdminMixin", "SearchIndex", "search"]
