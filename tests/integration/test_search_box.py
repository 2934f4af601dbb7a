"""bloom_text_match and bloom_highlight against a model; and a search box in a program."""

import bz2
import html
import random
import re
import sqlite3
import unicodedata
from pathlib import Path

import pytest

from conftest import ROOT, connect
from folding import fold, highlight, letters_of, text_match

PIECES = [piece.encode() for piece in [
    *"aaabAe  \0\x1f\"éÉßøяЯйиёΣςև’日😀\u00a0\u2003\u0301\u0306\u0345\u3099\u05b8\ufe0f",
    *"\n\xad“«»かがｶﾞ가각\u1161\u11a8ﷺ´கொ\u0bc6\u0bbe",
    "ss", "ошибка", "ОШИБКА", "plain text of some length, "]]
PIECES += [b"\xc3", b"\xa9", b"\xd0", b"\xe2\x80", b"\xff"]


def matches(db, typed, *values):
    return db.execute(f"SELECT bloom_text_match(?{', ?' * len(values)})", (typed, *values)).fetchone()[0]


def phrase(text):
    return '"' + re.sub('["“”„«»]', r"\g<0>\g<0>", text) + '"'


def are_same(db, one, other):
    return matches(db, phrase(f"<{one}>"), f"<{other}>") and matches(db, phrase(f"<{other}>"), f"<{one}>")


def test_every_character(db):
    """Each is the same as the model's folding of it. And that changes no more, for its parts of characters,
    which are never folded, are found in it. Python must know the character, and we must too."""
    known = Path("/usr/share/unicode/UnicodeData.txt").read_text()
    codes = {int(line.split(";")[0], 16) for line in known.splitlines()} | {*range(0xAC00, 0xD7A4)}
    wrong = []
    for c in map(chr, sorted(codes)):
        if unicodedata.category(c) in ("Cn", "Cs"):
            continue
        folded = fold(c.encode()).decode()
        is_kept = folded.isascii() or len(folded) > 1 or matches(db, folded.encode()[1:] + b">", f"<{c}>")
        if not are_same(db, c, folded) or not is_kept or are_same(db, c, "") != (folded == ""):
            wrong.append(f"{ord(c):X}")
    assert wrong == []


def test_unicodes_normalization_tests(db):
    """A line has five forms of one text. Folding keeps the order of the marks that it does not drop, so we
    leave out a form that has those in another order than the standard one."""
    lines = bz2.decompress(Path("/usr/share/unicode/NormalizationTest.txt.bz2").read_bytes()).decode()
    tried = left_out = 0
    for line in re.findall(r"^[0-9A-F].*", lines, re.M):
        *forms, apart = ("".join(chr(int(code, 16)) for code in form.split()) for form in line.split(";")[:5])
        for form in forms:
            ours, standard = (fold(text.encode()).decode() for text in (form, apart))
            if ours != standard and sorted(ours) == sorted(standard):
                left_out += 1
            else:
                tried += 1
                assert are_same(db, form, apart), line
    assert tried > 75000 and left_out < 1000


def test_each_case_of_a_letter_finds_the_others(db):
    for letter in map(chr, range(0x1F000)):
        for form in {letter.upper(), letter.lower(), letter.title()} - {letter}:
            assert are_same(db, form, letter) or unicodedata.unidata_version > "15.1", letter


def test_white_space_is_unicodes(db):
    spaces = [code for code in range(0x3100) if matches(db, f"a{chr(code)}b", "b", "a")]
    assert spaces == [code for code in range(0x3100)
                      if chr(code).isspace() and not 0x1C <= code <= 0x1F or chr(code) in '"“”„«»']


def random_cases(count):
    """Typed text is mostly cut from the values. It may have many words, or long ones."""
    rng = random.Random(count)
    for _ in range(count):
        pieces = rng.sample(PIECES, rng.choice([2, 5, len(PIECES)]))
        sizes = rng.choices([0, 3, 20, 150], k=rng.randint(1, 3))
        values = [b"".join(rng.choices(pieces, k=size)) for size in sizes]
        words = []
        for _ in range(rng.choice([0, 1, 1, 2, 3, 12])):
            value = rng.choice(values)
            words.append(value[rng.randint(0, len(value)):][:rng.choice([1, 3, 8, 60])])
        words += rng.choices(pieces, k=rng.randint(0, 1))
        typed = rng.choice([b" ", b" ", b'""', b""]).join(words)
        yield rng.choice([typed, typed.upper(), fold(typed), b'"' + typed]), values, rng


def test_random_words(db):
    found = 0
    for typed, values, rng in random_cases(4000):
        if rng.random() < 0.2:
            values.insert(rng.randint(0, 1), None)
        expected = text_match(typed, values)
        assert matches(db, typed, *values) == expected, (typed, values)
        found += expected
    assert 1500 < found < 3500


def test_random_highlights(db):
    for typed, (value, *_), rng in random_cases(1500):
        width, letters = rng.randint(1, 30), letters_of(typed, value)
        whole, part = db.execute("""SELECT CAST(bloom_highlight(?1, ?2, '<', '>') AS BLOB),
                                           CAST(bloom_highlight(?1, ?2, '<', '>', ?3) AS BLOB)""",
                                 (typed, value, width)).fetchone()
        assert whole == highlight(letters), (typed, value)
        first = next((n for n, (_, is_match) in enumerate(letters) if is_match), 0)
        size = len(letters_of(b"", re.sub("[<>]|…".encode(), b"", part)))
        dots, last = "…".encode(), len(letters) - size
        windows = [dots * (start > 0) + highlight(letters[start:start + size]) + dots * (start < last)
                   for start in range(max(0, first - size + 1), first + 1)]
        assert part in windows or not letters, (typed, value, width)
        assert min(width, len(letters)) <= size <= max(width, len(fold(typed)), len(typed))


def test_the_manuals_web_page_keeps_text_as_text(db):
    page = (ROOT / "sql/search-box.md").read_text()
    example = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], example)
    text = '<script>alert("Café & \x02co\x03")</script>'
    shown = example["highlight_html"](db, "cafe <script", text)
    assert shown == "<mark>&lt;script</mark>&gt;alert(&quot;<mark>Café</mark> &amp; co&quot;)&lt;/script&gt;"
    assert html.unescape(re.sub("</?mark>", "", shown)) == re.sub("[\2\3]", "", text)


@pytest.mark.parametrize("verdict, message", [
    (sqlite3.SQLITE_IGNORE, "an authorizer ignored bloom_text_match"),
    (sqlite3.SQLITE_DENY, "not authorized .* bloom_text_match")])
def test_an_authorizer_that_comes_to_forbid_the_function(db, verdict, message):
    db.executescript("""CREATE TABLE mail(body); INSERT INTO mail VALUES ('one'), ('two');
                        CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=mail)""")
    assert db.execute("SELECT body FROM find('TWO')").fetchall() == [("two",)]
    db.set_authorizer(lambda action, _, name, *rest: verdict * (name == "bloom_text_match"))
    with pytest.raises(sqlite3.DatabaseError, match=message):
        db.execute("SELECT body FROM find('TWO')")


@pytest.mark.parametrize("term", ["find MATCH 'ОШИБКА'", "body LIKE '%ошибка%'"])
def test_the_format_changes_between_two_rows(tmp_path, term):
    (tmp_path / "db").write_bytes((ROOT / "tests/golden/format-3.db").read_bytes())
    db = connect(tmp_path / "db")
    db.executescript("""ALTER TABLE grams RENAME TO find;
                        UPDATE texts SET body = 'это ошибка' WHERE id % 500 = 10; BEGIN""")
    for change in "INSERT INTO find(find) VALUES ('rebuild')", "ROLLBACK":
        rows = db.execute(f"SELECT id FROM find WHERE {term}")
        first = rows.fetchone()
        db.execute(change)
        assert [first, *rows] == [(id,) for id in range(10, 2500, 500)]


@pytest.mark.parametrize("reverse", ["off", "on", None])
def test_maintenance_between_the_rows_of_many_runs(db, reverse):
    """One statement reads many runs of groups, unless it would give them out of order, or is forbidden."""
    db.execute("CREATE TABLE mail(id INTEGER PRIMARY KEY, body)")
    db.executemany("INSERT INTO mail VALUES (?, ?)",
                   [(n, f"{n * n * 2654435761:x}" + " needle" * (n % 200 < 3)) for n in range(20000)])
    db.execute("CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=mail)")
    db.execute("SELECT id FROM find('needle')").fetchall()
    if reverse:
        db.execute(f"PRAGMA reverse_unordered_selects = {reverse}")
    else:
        db.set_authorizer(lambda *asked: sqlite3.SQLITE_IGNORE * (asked[2] == "bloom_internal_item"))
    found, statements = [], []
    db.set_trace_callback(statements.append)
    for id, in db.execute("SELECT id FROM find('needle')"):
        found.append(id)
        if len(found) % 100 == 0:
            db.execute("INSERT INTO find(find) VALUES ('optimize')")
    assert found == [n for n in range(20000) if n % 200 < 3]
    assert any("RECURSIVE runs" in sql for sql in statements) == (reverse == "off")
