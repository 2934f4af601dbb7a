"""manage.py optimize_searches"""

from __future__ import annotations

from typing import Any

from django.apps import apps
from django.core.management.base import BaseCommand, CommandParser
from django.db import DEFAULT_DB_ALIAS, connections

from ...index import own_indexes
from ...repair import optimize


class Command(BaseCommand):
    help = "Brings new and changed rows into each SearchIndex. One with follow=False needs this now and then."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--database", default=DEFAULT_DB_ALIAS, choices=tuple(connections),
                            help='The database to work on. The default is "default".')

    def handle(self, *, database: str, verbosity: int, **options: Any) -> None:
        if connections[database].vendor != "sqlite":
            return
        with connections[database].cursor() as cursor:
            for name in (index.name for model in apps.get_models() for index in own_indexes(model)):
                if optimize(cursor, name) and verbosity > 0:
                    self.stdout.write(f"Optimized {name}.")
