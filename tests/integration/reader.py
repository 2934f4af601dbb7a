"""A reader of filters that follows ext/FORMAT.md, and shares nothing with the library."""

import re
import struct
import uuid
from datetime import datetime, timedelta
from fractions import Fraction

import xxhash

from folding import fold

WORD = 2**64
G = 0x9E3779B97F4A7C15
KINDS = ["shapeless", "classic", "blocked", "counting", "scalable", "ribbon", "parquet", "cuckoo",
         "rolling"]
SALTS = [0x47B6137B, 0x44974D91, 0x8824AD5B, 0xA2B7289D,
         0x705495C7, 0x2DF1424B, 0x9EFC4947, 0x5C6BFB31]


def xxh3(data, seed=0):
    return xxhash.xxh3_64_intdigest(bytes(data), seed % WORD)


def mix(x):
    return (x ^ x >> 32) * G % WORD


def scramble(x):
    y = mix(mix(x % WORD))
    return y ^ y >> 32


def positions(h, m, k):
    step = (h << 21 | h >> 43) % WORD | 1
    return [mix((h + i * step) % WORD) * m >> 64 for i in range(k)]


def bit(data, p):
    return data[p // 8] >> p % 8 & 1


def shadow_rows(db, name, suffix):
    found = db.execute(f"SELECT id, checksum, data FROM {name}_{suffix}").fetchall()
    assert all(checksum % WORD == xxh3(data, id) for id, checksum, data in found)
    return {id: data for id, _, data in found}


def is_integer(number):
    return -2**63 <= number < 2**63 and number == int(number)


def as_number(text):
    if re.fullmatch(rb"\s*[-+]?\d+\s*", text) and is_integer(int(text)):
        return int(text)
    return float(text) if re.fullmatch(rb"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text) else text


def parts_of(key):
    """The parts of a composite key, or None."""
    parts, rest = [], key[3:]
    while key.startswith(b"\x89()") and (head := re.match(rb"#(?=[0-9a-f]{16},)|(\d{1,10}):", rest)):
        end = head.end() + int(head[1] or 16)
        if rest[end:end + 1] != b",":
            return None
        data, rest = rest[head.end():end], rest[end + 1:]
        parts.append(data.decode("utf-8", "surrogateescape") if head[1]
                     else struct.unpack(">d", bytes.fromhex(data.decode()))[0])
    return None if rest else parts


class Filter:
    def __init__(self, header, payload):
        (magic, version, kind, self.hashes, self.flags, self.bits, self.seed, self.capacity,
         self.fpp, self.keys, self.checksum, check) = struct.unpack("<4s4B3Qd3Q", header)
        assert (magic, check) == (b"\x89BLM", xxh3(header[:56])) and version in (1, 2)
        self.kind = KINDS[kind]
        self.payload = payload

    @classmethod
    def from_blob(cls, blob):
        self = cls(blob[:64], blob[64:])
        assert len(self.payload) == (self.bits + 7) // 8 and xxh3(self.payload) == self.checksum
        return self

    @classmethod
    def from_table(cls, db, name):
        config, chunks = shadow_rows(db, name, "config")[0], shadow_rows(db, name, "chunks")
        self = cls(config[:64], bytearray())
        assert self.checksum == sum_of(chunks)
        for c in range((self.bits + 31999) // 32000):
            stored = bit(config[64:], c // 32000) and bit(chunks[-1 - c // 32000], c % 32000)
            assert stored == (c in chunks)
            self.payload += chunks[c] if stored else bytes(4000)
        config = config[:-8] if self.kind == "rolling" else config
        if len(config) == 132:
            self.replay_redo(shadow_rows(db, name, "redo"))
        else:
            self.replay_log(config, shadow_rows(db, name, "redo"))
        return self

    def replay_log(self, config, rows):
        first, end, last_checksum = struct.unpack_from("<3Q", config, 132)
        assert sorted(rows) == list(range(first, end))
        parts, checksum = [], None
        for id, row in sorted(rows.items()):
            assert checksum in (None, int.from_bytes(row[1:9], "little"))
            checksum = xxh3(row, id)
            parts.append((row[0], row[9:]))
        assert checksum in (None, last_checksum)
        for width, data in parts + [(5, config[180:])]:
            for at in range(0, len(data), width):
                p, value = divmod(int.from_bytes(data[at:at + width], "little"), 2)
                self.payload[p // 8] = self.payload[p // 8] & ~(1 << p % 8) | value << p % 8

    def replay_redo(self, rows):
        for _, changes in sorted(rows.items()):
            for change, h in struct.iter_unpack("<BQ", changes):
                assert (self.kind, change) == ("classic", 0), "only this much is replayed here"
                for p in positions(h, self.bits, self.hashes):
                    self.payload[p // 8] |= 1 << p % 8

    def hashes_of(self, key):
        if self.kind != "parquet":
            return [self.hash_of(key)]
        key = key.encode() if isinstance(key, str) else key
        if self.flags >> 4 == 7:
            return [xxhash.xxh64_intdigest(self.logical_value(key))]
        code = {3: "<i", 4: "<q", 5: "<f", 6: "<d"}.get(self.flags >> 4)
        keys = [0.0, -0.0] if key == 0 and code in ("<f", "<d") else [key]
        return [xxhash.xxh64_intdigest(struct.pack(code, k) if code else k) for k in keys]

    def logical_value(self, text):
        type, precision, scale, storage = self.seed.to_bytes(4, "little")
        if type == 17:
            return uuid.UUID(text.decode()).bytes
        if type in (7, 8, 16):
            number = int(Fraction(text.decode()) * 10**scale)
        else:
            moment = datetime.fromisoformat(("1970-01-01 " if type in (10, 11, 12) else "") + text.decode())
            since = moment - datetime(1970, 1, 1)
            number = since.days if type == 9 else since // timedelta(milliseconds=1) * 1000**((type - 10) % 3)
        if 1 <= storage <= 32:
            return number.to_bytes(storage, "big", signed=True)
        return (number % WORD).to_bytes(8, "little")[:4 if type in (7, 9, 10) or storage == 64 else 8]

    def hash_of(self, key, depth=0):
        nocase, rtrim, numeric = (self.flags >> i & 1 for i in range(3))
        if isinstance(key, str):
            key = key.encode("utf-8", "surrogateescape")
            key = as_number(key) if numeric else key
        if isinstance(key, float):
            key = float(f"{key:.14e}") if numeric and not is_integer(key) else key
            key = int(key) if is_integer(key) else key
        if isinstance(key, bytes):
            key = key.rstrip(b" ") if rtrim else key
            parts = parts_of(key) if (rtrim or numeric) and depth < 8 else None
            if parts:
                h = 0
                for part in parts:
                    h = self.hash_in(struct.pack("<2Q", h, self.hash_of(part, depth + 1)), 3)
                return h
            if not re.fullmatch(rb"0|-?[1-9][0-9]*", key) or not is_integer(int(key)):
                return self.hash_in(key.lower() if nocase else key, 0)
        if isinstance(key, float):
            return self.hash_in(struct.pack("<d", key), 2)
        return self.hash_in(struct.pack("<q", int(key)), 1)

    def hash_in(self, data, domain):
        return xxh3(data, self.seed * G + domain * 0x5851F42D4C957F2D)

    def __contains__(self, key):
        return any(getattr(self, "in_" + self.kind)(h) for h in self.hashes_of(key))

    def in_shapeless(self, h):
        return False

    def in_classic(self, h):
        return all(bit(self.payload, p) for p in positions(h, self.bits, self.hashes))

    def in_counting(self, h):
        return all(self.payload[p // 2] >> p % 2 * 4 & 15
                   for p in positions(h, self.bits // 4, self.hashes))

    def in_blocked(self, h):
        block = (h >> 32 << 32 if self.kind == "parquet" else h) * (self.bits // 256) >> 64
        return all(bit(self.payload, 256 * block + 32 * i + (h * salt % 2**32 >> 27))
                   for i, salt in enumerate(SALTS))

    in_parquet = in_blocked

    def in_scalable(self, h):
        j = before = start = 0
        while before < self.keys:
            room, k = self.capacity * 2**j, min(64, self.hashes + (j + 2) // 3)
            m = (room * k * 739 // 512 + k + 63) // 64 * 64
            if all(bit(self.payload, start + p) for p in positions(h, m, k)):
                return True
            j, before, start = j + 1, before + room, start + m
        return False

    def in_cuckoo(self, h):
        width = self.hashes + 2
        buckets = (self.bits - 64) // (8 * width) * 2
        fingerprint = (mix(h) * (2**self.hashes - 1) >> 64) + 1
        first = h * buckets >> 64
        second = ((mix(fingerprint * G % WORD) * buckets >> 64 | 1) - first) % buckets
        return any(fingerprint == sum(bit(self.payload, slot * width + 2 + i) << i
                                      for i in range(self.hashes))
                   for bucket in (first, second) for slot in range(4 * bucket, 4 * bucket + 4))

    def in_rolling(self, h):
        cells = positions(h, self.bits // 2, self.hashes)
        return any(all(bit(self.payload, 2 * p + generation) for p in cells) for generation in (0, 1))

    def in_ribbon(self, h):
        words, k = self.bits // 64, self.hashes
        needed = (self.capacity + (self.capacity + 319) // 320 * (k + 12) + 63) // 64 + 2
        blocks, narrow = max(needed, words // k), max(0, needed * k - words)
        start = h * (blocks - 2) * 64 >> 64
        window = (scramble(h) | 1) + WORD * scramble(h + G)
        slots = [divmod(start + i, 64) for i in range(128) if window >> i & 1]
        return self.keys > 0 and not any(
            sum(bit(self.payload, (b * k - min(b, narrow) + c) * 64 + s) for b, s in slots) % 2
            for c in range(k - (start // 64 < narrow)))


def sum_of(rows):
    return sum(xxh3(row, id) for id, row in rows.items()) % WORD


def segment_bytes(chunks, segment, size):
    whole = b"".join(chunks[2**62 + segment * 2**20 + c] for c in range(size // 4000))
    return whole + chunks.get(segment, b"")


def payload_in(data, slots, slot, size):
    return sum(bit(data, p * slots + slot) << p for p in range(8 * size)).to_bytes(size, "little")


def read_index(db, name):
    """The blobs of a bloom_index, by name."""
    config, chunks, entries = (shadow_rows(db, name, suffix) for suffix in ("config", "chunks", "entries"))
    magic, _, _, count, _, total, _ = struct.unpack("<8s6Q", config.pop(0))
    assert (magic, count) == (b"\x89BLI\2\0\0\0", len(entries))
    assert total == sum_of(config)
    blobs = {}
    for id, label in db.execute(f"SELECT id, name FROM {name}_entries").fetchall():
        header, (place, _) = entries[id][:64], struct.unpack("<2Q", entries[id][64:])
        segment, slot = divmod(place, 512)
        members = config[segment][64:]
        assert int.from_bytes(members[6 * slot:6 * slot + 6], "little") == id
        slots, size = len(members) // 6, (int.from_bytes(header[8:16], "little") + 7) // 8
        payload = payload_in(segment_bytes(chunks, segment, slots * size), slots, slot, size)
        blobs[label] = header + payload if any(header) else None
    return blobs


def read_search(db, name, format=5, has_text=False):
    """The row groups of a bloom_search, each as its last rowid, its rows, the bytes of its
    text, the bits of its filter, and the parts of that."""
    config, chunks, ranges = (shadow_rows(db, name, suffix) for suffix in ("config", "chunks", "ranges"))
    magic, _, segments_sum, ranges_sum, _ = struct.unpack("<8s4Q", config.pop(0))
    assert magic == b"\x89BLS%c\0\0\0" % format
    assert [segments_sum, ranges_sum] == [sum_of(config), sum_of(ranges)]
    groups = []
    for last, row in sorted(ranges.items()):
        segment, = struct.unpack("<Q", row)
        header, (count,) = config[segment][:64], struct.unpack("<I", config[segment][64:])
        slots, size = (count + 7) // 8 * 8, int.from_bytes(header[8:16], "little") // 8
        marks, label = (slots // 8, 12) if has_text else (0, 10)
        data = segment_bytes(chunks, segment, slots * (size + label) + marks)
        for slot in range(count):
            fields = data[slots * size + marks + label * slot:][:label].ljust(12, b"\0")
            bits = int.from_bytes(payload_in(data, slots, slot, size), "little")
            *_, before, part = groups.pop() if has_text and bit(data, 8 * slots * size + slot) else (0, 0)
            groups.append((*struct.unpack("<qHH", fields), before | bits << 8 * size * part, part + 1))
        assert groups[-1][0] == last
    return groups


def search_hashes(value, key):
    """The hashes that a row's value adds to its group's filter."""
    rules = Filter.__new__(Filter)
    rules.flags, rules.seed = 1, key
    null, noncanonical = (rules.hash_in(struct.pack("<Q", n), 3) for n in (0, 1))
    if not isinstance(value, str):
        return [null if value is None else rules.hash_of(value)]
    text = value.encode().split(b"\0")[0].rstrip(b" ")
    number = as_number(text)
    if isinstance(number, int):
        return [rules.hash_of(number)]
    return [rules.hash_of(text)] + ([] if number == text else [noncanonical])


def substring_bits(value, key, parts):
    """The bits that a value of a SUBSTRINGS key sets, in a UTF-8 database."""
    rules = Filter.__new__(Filter)
    rules.flags, rules.seed = 1, key
    text = value if isinstance(value, bytes) else str(value).encode()
    if value is None or isinstance(value, float):
        text = {"inf": b"Inf", "-inf": b"-Inf"}.get(str(value), b"")
    start = text.split(b"\0")[0].rstrip(b" ")
    is_long = len(start.translate(None, bytes(range(0x80, 0xC0)))) >= 12
    has_no_hash = isinstance(value, str) and is_long and re.search(rb"[^\0- +-9Ee]", start)
    hashes = [] if has_no_hash else search_hashes(value, key)
    if isinstance(value, float) or text.decode(errors="replace").encode() != text:
        hashes.append(rules.hash_in(struct.pack("<Q", 1), 3))
    bits = {p for h in hashes for p in positions(h, 2048, 16)}
    text = re.sub(rb"(?<=[\xE0-\xE3])[\x80-\xBF]|[\xC0-\xFF]", b"", fold(text))
    short = re.findall(rb"(?=([a-z\x80-\xBF]{3}))", text)
    for gram in short + re.findall(rb"(?s)(?=[^ ][^ ].[^ ]|.{0,3}[^ a-z\x80-\xBF])(?=(....))", text):
        x = int.from_bytes(gram, "little") * 0x9E3779B1 % 2**32
        h = (x ^ x >> 15) * 0x85EBCA77 % 2**32
        word = (h % 2**16 * parts >> 16) * 2048 + (h >> 26) * 32
        bits |= {word + (h >> shift) % 32 for shift in ([21, 16] if len(gram) == 3 else [21])}
    return bits
