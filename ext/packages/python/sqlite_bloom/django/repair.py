"""Mends what a migration does to a search without telling its index.

DeleteModel leaves the search behind. RunSQL may replace its table. And after a table or a column is
renamed, the search's definition has the old name, which another table or column may later take.
A search that does not follow also gets its new rows here.
"""

from __future__ import annotations

import json
from contextlib import suppress

from django.apps.registry import Apps
from django.core.exceptions import FieldDoesNotExist
from django.db import router, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper
from django.db.models import Model

from .._sql import quote
from .index import OURS, SearchIndex, own_indexes


def repair_searches(connection: BaseDatabaseWrapper, apps: Apps) -> None:
    """`apps` has the models as the applied migrations left them."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table' AND instr(sql, %s)", [OURS])
        stored = dict(cursor.fetchall())
        wanted = {
            index.name: (str(index.definition(model, connection)), index.follow)
            for model in apps.get_models()
            for index in own_indexes(model)
            if router.allow_migrate_model(connection.alias, model) and has_columns(connection, model, index)
        }
        for name in stored.keys() - wanted.keys():
            if has_lost_its_source(cursor, name):
                cursor.execute(f"DROP TABLE {quote(name)}")
        for name, (definition, follows) in wanted.items():
            stats = stats_of(cursor, name) if stored.get(name) == definition else None
            if stats is None or not is_in_step(cursor, name, stats):
                with transaction.atomic(connection.alias):
                    if name in stored:
                        cursor.execute(f"DROP TABLE {quote(name)}")
                    cursor.execute(definition)
            elif not follows and stats["pending_rows"]:
                optimize(cursor, name)


def optimize(cursor: CursorWrapper, name: str) -> bool:
    """Returns False if there is no such search. Commands go to its hidden column, whose name may differ."""
    cursor.execute("SELECT name FROM pragma_table_xinfo(%s) WHERE hidden = 1", [name])
    hidden = cursor.fetchone()
    if hidden:
        cursor.execute(f"INSERT INTO {quote(name)}({quote(hidden[0])}) VALUES ('optimize')")
    return bool(hidden)


def has_columns(connection: BaseDatabaseWrapper, model: type[Model], index: SearchIndex) -> bool:
    """Not so for a table that Django does not manage, nor always after `migrate --fake`."""
    with connection.cursor() as cursor, suppress(FieldDoesNotExist):
        cursor.execute(f"PRAGMA table_xinfo({connection.ops.quote_name(model._meta.db_table)})")
        present = {row[1] for row in cursor.fetchall()}
        return model._meta.managed and {model._meta.get_field(f).column for f in index.fields} <= present
    return False


def has_lost_its_source(cursor: CursorWrapper, name: str) -> bool:
    """Its trigger went with the table. A search that has it may be another project's, in the same file."""
    return not exists(cursor, f"{name}_follow_insert")


def is_in_step(cursor: CursorWrapper, name: str, stats: dict[str, int]) -> bool:
    """Without the anchor it was made before release 2.0, and some writes get past its triggers. If it is
    not `folded`, it has the filters of such a release."""
    return bool(stats["in_step"] and stats["folded"]) and exists(cursor, f"{name}_follow_anchor")


def stats_of(cursor: CursorWrapper, name: str) -> dict[str, int]:
    cursor.execute("SELECT bloom_stats(%s)", [name])
    return dict(json.loads(cursor.fetchone()[0]))


def exists(cursor: CursorWrapper, name: str) -> bool:
    cursor.execute("SELECT 1 FROM sqlite_master WHERE name = %s", [name])
    return cursor.fetchone() is not None
