"""Loads the extension on each SQLite connection, and looks after the searches when `migrate` ends."""

from __future__ import annotations

import sys
from typing import Any

from django.apps import AppConfig
from django.core.exceptions import ImproperlyConfigured
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate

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


def on_post_migrate(using: str, **kwargs: Any) -> None:
    """`flush` sends this signal too, without `apps`. It changes no table."""
    if "apps" in kwargs and connections[using].vendor == "sqlite":
        repair_searches(connections[using], kwargs["apps"])


class SqliteBloomConfig(AppConfig):
    name = "sqlite_bloom.django"
    label = "sqlite_bloom"

    def ready(self) -> None:
        connection_created.connect(on_connection_created)
        post_migrate.connect(on_post_migrate, sender=self)
        for connection in connections.all(initialized_only=True):
            if connection.connection is not None:  # an earlier app has used the database
                on_connection_created(connection)
