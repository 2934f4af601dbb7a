"""One filter over many SQLite files, on a Dask cluster. Needs the extra: sqlite-bloom[dask]."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import dask
import distributed

from . import load
from ._sql import quote

__all__ = ["ShardError", "build_filter"]

# A union holds this many filters, twice over, so it bounds what a worker's thread needs.
FAN_IN = 4


class ShardError(Exception):
    """A shard could not be read. The message names it."""


def _select(database: str, sql: str, *parameters: object) -> Any:
    with closing(sqlite3.connect(database, uri=True)) as connection:
        load(connection)
        return connection.execute(sql, parameters).fetchone()[0]


def _build_shard(path: str, table: str, column: str, spec: str) -> bytes:
    # Read-only, or a missing file would be made. Qualified, or a misspelt column would be a string.
    uri = Path(path).absolute().as_uri() + "?mode=ro"
    sql = f"SELECT bloom_build(shard.{quote(column)}, ?) FROM {quote(table)} AS shard"
    try:
        return bytes(_select(uri, sql, spec))
    except sqlite3.Error as error:
        raise ShardError(f"cannot read shard {path}: {error}") from None


def _unite(*filters: bytes) -> bytes:
    if len(filters) == 1:
        return filters[0]
    marks = ", ".join("?" * len(filters))
    return bytes(_select(":memory:", f"SELECT bloom_union({marks})", *filters))


def build_filter(
    client: distributed.Client,
    paths: Iterable[str | os.PathLike[str]],
    table: str,
    column: str,
    *,
    capacity: int,
    fpp: float | None = None,
    options: str | None = None,
    progress: bool = True,
) -> bytes:
    """Returns the blob that bloom_build(column, capacity, fpp, options) gives over all shards.

    `capacity` is the distinct keys of all shards together. Every worker must have this package,
    and reach every path. Raises ShardError if any shard cannot be read.
    """
    if isinstance(paths, (str, os.PathLike)):
        raise TypeError("paths is a list of files, not one")
    spec = _select(":memory:", "SELECT bloom_params(?, ?, ?)", capacity, fpp, options)
    # A filter that is too large, or of a kind that has no union, fails here and not an hour on.
    _select(":memory:", "SELECT bloom_union(bloom_new(?, ?, ?)) IS NULL", capacity, fpp, options)

    level = [dask.delayed(_build_shard)(os.fspath(path), table, column, spec) for path in paths]
    if not level:
        raise ValueError("there are no shards: an empty filter would say no to every key")
    while len(level) > 1:
        level = [dask.delayed(_unite)(*level[i:i + FAN_IN]) for i in range(0, len(level), FAN_IN)]
    future = client.compute(level[0])
    if progress:
        distributed.progress(future, notebook=False)
    return bytes(future.result())
