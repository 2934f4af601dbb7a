"""A model of the search box, written from the manual with Python's own Unicode data. It works on bytes."""

import functools
import re
import unicodedata

SPELLINGS = dict(zip("øłđħıæœ‘’", ["o", "l", "d", "h", "i", "ae", "oe", "'", "'"]))

# Python does not know a letter's script, but its name tells.
SCRIPTS = re.compile(r"\b(LATIN|GREEK|CYRILLIC|ARMENIAN|KELVIN|ANGSTROM|OHM|MICRO|ROMAN|TURNED CAPITAL F)\b")

# Capitals that came after Unicode 15.0, and that a newer Python may know.
TOO_NEW = "\u1c89\ua7cb\ua7cc\ua7ce\ua7d2\ua7d4\ua7da\ua7dc"


def decode(data):
    return data.decode(errors="surrogateescape")


def encode(text):
    return text.encode(errors="surrogateescape")


@functools.cache
def fold_character(c):
    is_letter = unicodedata.category(c)[0] == "L" and SCRIPTS.search(unicodedata.name(c, ""))
    if is_letter and c not in TOO_NEW or c == "\u0345":
        c = unicodedata.normalize("NFD", c.casefold())
    return encode("".join(SPELLINGS.get(part, part) for part in c if not "\u0300" <= part <= "\u036f"))


def fold(data):
    return b"".join(map(fold_character, decode(data)))


def words_in(typed):
    """Python's white space has four control characters more than Unicode's."""
    found = re.findall(r'"([^"]*)"?|((?:[^\s"]|[\x1c-\x1f])+)', decode(typed))
    return {fold(encode(quoted + bare)) for quoted, bare in found} - {b""}


def text_match(typed, values):
    folded = [fold(value) for value in values if value is not None]
    return all(any(word in value for value in folded) for word in words_in(typed))


def letters_of(typed, value):
    """Each character with up to 30 marks after it, and whether that is part of a match."""
    letters = []
    for c in decode(value):
        if letters and unicodedata.category(c)[0] == "M" and len(decode(letters[-1])) <= 30:
            letters[-1] += encode(c)
        else:
            letters.append(encode(c))
    owners = [n for n, letter in enumerate(letters) for _ in fold(letter)]
    folded = fold(value)
    matching = {n for word in words_in(typed) for at in range(len(folded)) if folded.startswith(word, at)
                for n in owners[at:at + len(word)]}
    return [(letter, n in matching) for n, letter in enumerate(letters)]


def highlight(letters):
    marked = b"".join(b"<%s>" % letter if matches else letter for letter, matches in letters)
    return marked.replace(b"><", b"")
