"""bloom_list on generated tables, and on lists that are longer than its buffer."""

import csv
import io
import random
import re
import sqlite3
from collections import Counter

import pytest

SEPARATORS = ",;\t|"
CELLS = [["a.example", "b.example"], ["1", "22"], ["", "new"], ["1,5", "2,25"], ["x, y", "x, y, z", "x"],
         ["a;b", "a;b;c", "a"], ["M (X; Y; Z)", "curl"], ["a|b", "?"], ["a\tb", "c", "d"], ["#f00", "#0f0"],
         ["# 1", "2", "#3"], ["# so, so", "#", "no"], ['12" wide', '"Open', "ten"],
         ["a\nb, c", "d\r\n#e\tf", "g"], ['{"a": 1, "b": 2}', "[1,2]"], ["key2", "Müller"]]


def make_table(chance):
    """Gives the rows, and the place of the keys among their cells."""
    columns = chance.choices(CELLS, k=chance.choice([1, 2, 2, 3, 5]))
    rows = [[chance.choice(cells) for cells in columns] for _ in range(chance.choice([1, 2, 3, 10, 40]))]
    return rows, chance.randrange(len(columns))


def save(rows, separator, quoting, line_end):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end).writerows(rows)
    return text.getvalue()


def is_also_another_table(text, separator, width):
    """Whether a writer with another separator could have saved the same bytes, as the manual says that we
    then assume: as several columns where ours is one, or with tabs. Lines with a # may be comments."""
    outside_quotes = re.sub(r'"[^"]*"', "q", text).splitlines()
    lines = [line for line in outside_quotes if line.strip(SEPARATORS + "q") or "q" in line]
    plain = ([line for line in lines if not line.startswith("#")]
             or [line for line in lines if not line.startswith("# so")] or lines)
    others = SEPARATORS if width == 1 else "\t"
    return any(all(other in line for line in plain) for other in others if other != separator)


def test_a_saved_table_gives_its_column_or_names_an_option(db):
    def read(*options):
        query = "SELECT key FROM bloom_list(?, ?, ?)"
        return [key for key, in db.execute(query, (text.encode(), column, ", ".join(options)))]

    chance, outcomes = random.Random(1), Counter()
    for _ in range(20000):
        rows, place = make_table(chance)
        separator, has_header = chance.choice(SEPARATORS), chance.random() < 0.5
        names = ["key" if n == place else f"c{n}" for n in range(len(rows[0]))]
        header = [chance.choice(["", "", "#"]) + name for name in names]
        quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        text = save([header] * has_header + rows, separator, quoting, chance.choice(["\n", "\r\n"]))
        column, keys = "key" if has_header else place + 1, [row[place] for row in rows if row[place]]
        if not has_header and is_also_another_table(text, separator, len(header)):
            outcomes["two tables"] += 1
            continue
        try:
            assert read() == keys, (text, column)
            outcomes["read"] += 1
        except sqlite3.OperationalError as error:
            assert re.search("give.* (separator|quote)=", str(error)), (text, column)
            assert read(f'separator="{separator}"', "quote=double") == keys, (text, column)
            outcomes["refused"] += 1
    assert outcomes["read"] > 0.85 * outcomes.total() and outcomes["refused"] > 0, outcomes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_list_longer_than_the_buffer(files, tmp_path, encoding):
    keys = [f"é😀{n}" + "x" * (n % 61) for n in range(60000)]
    path = tmp_path / "lïst.csv"
    path.write_bytes(("\ufeffnote;key\r\n" + "".join(f'"a\r\nb";{key}\r\n' for key in keys)).encode(encoding))
    rows = files.execute("SELECT key, line FROM bloom_list(?, 'key')", (str(path),)).fetchall()
    assert rows == [(key, 2 + 2 * n) for n, key in enumerate(keys)]


def test_raw_lines_come_back_byte_for_byte(db):
    chance = random.Random(1)
    pieces = [b" ", b"\t", b"#", b'"', b",", b"\r", b"\0", b"\xf1", "ñ".encode(), b"word", b"x" * 40]
    lines = [b"".join(chance.choices(pieces, k=chance.randrange(12))).rstrip(b"\r") for _ in range(90000)]
    file = b"".join(line + chance.choice([b"\n", b"\r\n"]) for line in lines)
    assert len(file) > 2_500_000
    assert db.execute("SELECT line, CAST(key AS BLOB) FROM bloom_list(?, 'format=raw, encoding=utf8')",
                      (file,)).fetchall() == [(n, line) for n, line in enumerate(lines, 1) if line]


def test_a_hosts_file_longer_than_the_buffer(db):
    lines = [[f"{n}-{i}.example" for i in range(n % 5)] for n in range(60000)]
    file = "".join("0.0.0.0\t" + "  ".join(names) + " # not.this\r\n" for names in lines).encode()
    assert len(file) > 2_500_000
    assert db.execute("SELECT line, key FROM bloom_list(?, 'format=hosts')", (file,)).fetchall() == [
        (n, name) for n, names in enumerate(lines, 1) for name in names]


def test_a_list_from_a_pipe(shell):
    result = shell("a\nb\n", ":memory:", ".load build/bloom sqlite3_bloom_files_init",
                   "SELECT group_concat(key) FROM bloom_list('/dev/stdin')")
    assert result.stdout == "a,b\n"
