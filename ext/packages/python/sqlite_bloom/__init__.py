"""Bloom filters for SQLite: call load(connection), and then use bloom_build in SQL."""

from __future__ import annotations

import sqlite3
import sys
from pathlib import Path
from typing import Any

__all__ = ["load", "loadable_path"]


def loadable_path() -> str:
    """The library's file, for any program that loads SQLite extensions."""
    suffix = {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so")
    path = Path(__file__).resolve().with_name("bloom" + suffix)
    if not path.exists():
        raise FileNotFoundError(
            f"there is no {path}: this copy of sqlite-bloom is for another platform. Install it again on "
            "this machine, or build it: in its source, run `pip install ./ext/packages/python`."
        )
    return str(path)


def _method(connection: object, name: str) -> Any:
    """Older releases of APSW spell their methods without underscores."""
    return getattr(connection, name, None) or getattr(connection, name.replace("_", ""), None)


def load(connection: object, *, files: bool = False) -> None:
    """Loads the library into a connection of sqlite3 or APSW, and leaves loading switched off.

    With `files`, bloom_parquet and bloom_list can read any file whose path they are given.
    """
    enable = _method(connection, "enable_load_extension")
    if enable is None and isinstance(connection, sqlite3.Connection):
        raise sqlite3.NotSupportedError(
            f"the sqlite3 module of this Python ({sys.executable}) was built without loadable "
            "extensions. Use APSW (pip install apsw), or a Python that has them: that of Debian, "
            "Ubuntu, Homebrew or conda, or one built with --enable-loadable-sqlite-extensions."
        )
    if enable is None:
        raise TypeError(f"expected a connection of sqlite3 or APSW, not {type(connection)}")
    enable(True)
    try:
        _method(connection, "load_extension")(loadable_path())
        if files:  # through SQL, because before Python 3.12 the method takes no entry point
            cursor = _method(connection, "cursor")()
            cursor.execute("SELECT load_extension(?, 'sqlite3_bloom_files_init')", (loadable_path(),))
            cursor.fetchall()
    finally:
        enable(False)
