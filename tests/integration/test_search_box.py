"""bloom_text_match and bloom_highlight against a model; and a search box in a program."""

import html
import random
import re
import sqlite3
import unicodedata

import pytest

from conftest import ROOT, connect
from folding import fold, highlight, letters_of, text_match

PIECES = [piece.encode() for piece in [
    *"aaabAe  \0\x1f\"éÉßøяЯйиёΣςև’日😀\u00a0\u2003\u0301\u0306\u0345\u3099\u05b8\ufe0f",
    "ss", "ошибка", "ОШИБКА", "plain text of some length, "]]
PIECES += [b"\xc3", b"\xa9", b"\xd0", b"\xe2\x80", b"\xff"]


def matches(db, typed, *values):
    return db.execute(f"SELECT bloom_text_match(?{', ?' * len(values)})", (typed, *values)).fetchone()[0]


def test_every_character(db):
    """Part of a character is not folded, so two such words show the bytes that the value folds to."""
    wrong = []
    for code in [*range(0x22), *range(0x23, 0xD800), *range(0xE000, 0x20000), 0x2F800, 0x10FFFF]:
        text = b"<%s>" % chr(code).encode()
        folded = fold(text)
        bytewise = folded if folded.isascii() else b'%s" "%s' % (folded[:-2], folded[2:])
        typed = b'"%s" "%s"' % (bytewise, folded)
        wrong += [hex(code)] * (not matches(db, typed, text) or not matches(db, b'"' + text, folded))
    assert wrong == []


def test_each_form_of_a_letter_finds_the_others(db):
    letters = [chr(code) for code in [*range(0xC0, 0x590), *range(0x1E00, 0x2000)] if chr(code).isalpha()]
    for letter in letters:
        if not re.match("LATIN|GREEK|CYRILLIC|ARMENIAN", unicodedata.name(letter)) or letter in "ɤƛ":
            continue
        for form in letter.upper(), letter.lower(), unicodedata.normalize("NFD", letter):
            assert matches(db, f"<{form}>", f"<{letter}>")


def test_white_space_is_unicodes(db):
    spaces = [code for code in range(0x3100) if matches(db, f"a{chr(code)}b", "b a")]
    assert spaces == [code for code in range(0x3100)
                      if chr(code).isspace() and not 0x1C <= code <= 0x1F or chr(code) == '"']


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
        assert min(width, len(letters)) <= size <= max(width, 2 * len(typed))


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
                        UPDATE texts SET body = 'это ошибка' WHERE id % 500 = 10;
                        INSERT INTO find(find) VALUES ('optimize'); BEGIN""")
    for change in "INSERT INTO find(find) VALUES ('rebuild')", "ROLLBACK":
        rows = db.execute(f"SELECT id FROM find WHERE {term}")
        first = rows.fetchone()
        db.execute(change)
        assert [first, *rows] == [(id,) for id in range(10, 2500, 500)]
