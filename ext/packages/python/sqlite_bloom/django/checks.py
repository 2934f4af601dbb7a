"""What `manage.py check` says about searches."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from django.apps import AppConfig, apps
from django.core import checks
from django.core.exceptions import FieldDoesNotExist, ImproperlyConfigured
from django.db import connections
from django.db.models import Model

from .apps import SqliteBloomConfig, load_extension
from .index import SearchIndex, own_indexes

TEXT_TYPES = {"CharField", "TextField", "SlugField", "FileField", "FilePathField"}


def check_loading(**kwargs: Any) -> list[checks.Error]:
    """It tries a connection in memory, because a check must not create the database's file."""
    for connection in connections.all():
        if connection.vendor != "sqlite":
            continue
        try:
            parameters = {**connection.get_connection_params(), "database": ":memory:"}
            with closing(connection.Database.connect(**parameters)) as trial:
                load_extension(trial)
        except (ImproperlyConfigured, OSError, connection.Database.Error) as error:
            return [checks.Error(f"sqlite-bloom cannot be loaded. {error}", id="sqlite_bloom.E001")]
    return []


def check_indexes(app_configs: list[AppConfig] | None, **kwargs: Any) -> list[checks.Error]:
    return [
        checks.Error(f"SearchIndex {index.name!r} {fault}.", hint=hint, obj=model, id=f"sqlite_bloom.{code}")
        for app_config in app_configs or apps.get_app_configs()
        for model in app_config.get_models()
        for index in own_indexes(model)
        for code, fault, hint in faults_of(model, index)
    ]


def faults_of(model: type[Model], index: SearchIndex) -> Iterator[tuple[str, str, str]]:
    if not apps.is_installed(SqliteBloomConfig.name):
        yield "E002", "needs the app that loads the extension", 'Add "sqlite_bloom.django" to INSTALLED_APPS.'
    for name in index.fields:
        try:
            field = model._meta.get_field(name.partition("__")[0])
        except FieldDoesNotExist:
            yield "E003", f"names {name!r}, which is not a field", "Correct it, or take it out of the index."
            continue
        if "__" in name or field not in model._meta.local_fields:
            yield ("E004", f"names {name!r}, which is in another table",
                   "A search has the columns of one table. Give that table's model a SearchIndex of its own.")
        elif field.get_internal_type() not in TEXT_TYPES:
            yield ("E005", f"names {name!r}, whose type is {type(field).__name__} and not text",
                   "Take it out of the index, and use filter() for it.")


checks.register(check_loading, checks.Tags.compatibility)
checks.register(check_indexes, checks.Tags.models)
