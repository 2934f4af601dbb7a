"""Writes Parquet filters, and footers that DuckDB would not: other writers' habits, and damage."""

import struct

import xxhash

SALTS = [0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d, 0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31]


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


def split_block_filter(values, blocks):
    """As Parquet's BloomFilter.md has it. The header has Thrift's short form, as parquet-mr writes it."""
    words = [0] * (8 * blocks)
    for hash in map(xxhash.xxh64_intdigest, values):
        block = (hash >> 32) * blocks >> 32
        for i, salt in enumerate(SALTS):
            words[8 * block + i] |= 1 << (hash * salt % 2**32 >> 27)
    header = b"\x15" + varint(2 * 32 * blocks) + 3 * b"\x1c\x1c\0\0" + b"\0"
    return header + struct.pack(f"<{len(words)}I", *words)
