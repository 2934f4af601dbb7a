"""Writes the footers of Parquet files that DuckDB would not: other writers' habits, and damage."""

import struct


class I64(int):
    pass


def varint(n):
    return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + varint(n >> 7)


def encode(value):
    """Thrift's compact type and bytes. A dict is a struct, by the numbers of its fields."""
    if isinstance(value, bool):
        return 2 - value, b""
    if isinstance(value, int):
        return 6 if isinstance(value, I64) else 5, varint(value << 1 ^ value >> 63)
    if isinstance(value, str):
        return 8, varint(len(value.encode())) + value.encode()
    if isinstance(value, list):
        kinds, parts = zip(*map(encode, value)) if value else ([12], [])
        return 9, bytes([0xF0 | kinds[0]]) + varint(len(value)) + b"".join(parts)
    fields = [(id, *encode(item)) for id, item in value.items() if item is not None]
    return 12, b"".join(bytes([kind]) + varint(2 * id) + data for id, kind, data in fields) + b"\0"


def group(name, *children, **fields):
    return [{4: name, 5: len(children), 3: fields.get("repetition", 1), 6: fields.get("converted")},
            *(node for child in children for node in child)]


def column(name, physical, converted=None, logical=None, length=None, repetition=1, decimal=(None, None)):
    return [{1: physical, 2: length, 3: repetition, 4: name, 6: converted, 8: decimal[0], 7: decimal[1],
             10: logical}]


def parquet_file(*fields, filter=b"", groups=1, metadata={}, chunk={}, magic=b"PAR1"):
    """Every column of every row group has the same filter, with no length given."""
    schema = group("root", *fields)
    chunks = [{3: {1: node[1], 3: [node[4]], 14: I64(4) if filter else None, **metadata}, **chunk}
              for node in schema if 1 in node]
    footer = encode({1: 1, 2: schema, 4: [{1: chunks, 3: I64(7)}] * groups})[1]
    return magic + filter + footer + struct.pack("<I", len(footer)) + magic
