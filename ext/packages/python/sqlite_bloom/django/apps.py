"""Loads the extension on each SQLite connection, and looks after the searches when `migrate` ends."""

from __future__ import annotations

import sys
from typing import Any

from django.apps import AppConfig, apps
from django.core.exceptions import ImproperlyConfigured
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate

from .. import load
from .repair import repair_searches


def load_extension(sqlite3_connection: object) -> None:
    """The error of load() would advise APSW, which Django cannot use."""
    if getattr(sqlite3_connection, "enable_load_extension", None) is None:
        raise ImproperlyConfigured(
            f"The sqlite3 module of this Python ({sys.executable}) cannot load extensions. Use the Python of "
            "Debian, Ubuntu, Homebrew or conda, or one built with --enable-loadable-sqlite-extensions."
        )
    load(sqlite3_connection)


def on_connection_created(connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    if connection.vendor == "sqlite":
        load_extension(connection.connection)


def on_pre_migrate(using: str, **kwargs: Any) -> None:
    connections[using].ensure_connection()
    on_connection_created(connections[using])


def on_post_migrate(sender: AppConfig, using: str, **kwargs: Any) -> None:
    """Each app that has models sends this, and once is enough. `flush` sends it too, without `apps`."""
    is_first = sender is next(app for app in apps.get_app_configs() if app.models_module)
    if is_first and "apps" in kwargs and connections[using].vendor == "sqlite":
        repair_searches(connections[using], kwargs["apps"])


# A release may remove the index and this app together. Its old migration still imports us, so `migrate` has
# the extension that it needs to drop the search.
pre_migrate.connect(on_pre_migrate)
post_migrate.connect(on_post_migrate)


class SqliteBloomConfig(AppConfig):
    name = "sqlite_bloom.django"
    label = "sqlite_bloom"

    def ready(self) -> None:
        connection_created.connect(on_connection_created)
        for connection in connections.all(initialized_only=True):
            if connection.connection is not None:  # an earlier app has used the database
                on_connection_created(connection)
