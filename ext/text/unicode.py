"""unicode.py [FOLDER]: prints unicode.h, from the Unicode Character Database in that folder.

The default is where Debian's package unicode-data puts it. The folding is part of format 5, so it
must never change. A later database gives the same output, because newer characters are left out.
"""

import itertools
import sys
from pathlib import Path
from typing import Iterable, Iterator

VERSION = (15, 0)
SPELLINGS = {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "\u0671": "\u0627",
             "‘": "'", "’": "'", "\u02bc": "'"}

# The marks of these blocks are accents, or the vowel marks of Hebrew and Arabic, which writers leave out.
OPTIONAL_MARKS = [(0x300, 0x36F), (0x483, 0x489), (0x590, 0x6FF), (0x870, 0x8FF), (0x1AB0, 0x1AFF),
                  (0x1DC0, 0x1DFF), (0x20D0, 0x20FF), (0xFB1E, 0xFB1E), (0xFE20, 0xFE2F)]
TATWEEL = 0x640
STROKE = 0x338  # of ≠
IOTA = 0x345  # ᾳ folds to αι, so to drop the iota under it would make its two forms differ

PAGE = 64
FOLDER = Path(sys.argv[1] if len(sys.argv) > 1 else "/usr/share/unicode")


def records(name: str) -> Iterator[tuple[int, list[str]]]:
    """Each character that a file lists, with its fields."""
    for line in (FOLDER / name).read_text(encoding="utf-8").splitlines():
        codes, *fields = (field.strip() for field in line.partition("#")[0].split(";"))
        if fields:
            ends = [int(code, 16) for code in codes.split("..")]
            yield from ((code, fields) for code in range(ends[0], ends[-1] + 1))


def spelt(codes: str) -> str:
    return "".join(chr(int(code, 16)) for code in codes.split() if code[0] != "<")


KNOWN = {code for code, (age,) in records("DerivedAge.txt") if tuple(map(int, age.split("."))) <= VERSION}


def having(name: str, value: str) -> set[int]:
    return {code for code, fields in records(name) if fields[0] == value} & KNOWN


DATA = {code: fields for code, fields in records("UnicodeData.txt") if code in KNOWN}
CASES = {code: spelt(to) for code, (status, to, _) in records("CaseFolding.txt") if status in "CF"}
PARTS = {code: spelt(fields[4]) for code, fields in DATA.items()}
MARKS = {code for code, fields in DATA.items() if fields[1][0] == "M"}
SPACES = having("PropList.txt", "White_Space")
DROPPED = having("DerivedCoreProperties.txt", "Default_Ignorable_Code_Point") | {TATWEEL} | {
    code for code in MARKS - {STROKE, IOTA} if any(first <= code <= last for first, last in OPTIONAL_MARKS)}
VOWELS, FINALS = (having("HangulSyllableType.txt", kind) for kind in "VT")

# The combining classes 7 and 8 are the Indic nuktas and the voicing marks of kana.
JOINING = {code for code in MARKS if DATA[code][2] in ("7", "8")} | FINALS | {STROKE}


def fold(code: int) -> str:
    if code in DROPPED or code in SPACES:
        return " " * (code in SPACES)
    other = PARTS.get(code) or CASES.get(code) or SPELLINGS.get(chr(code))
    return "".join(fold(ord(part)) for part in other) if other else chr(code)


def split_vowels() -> list[tuple[int, int]]:
    """The other marks that Unicode takes apart from a letter. Alone, the same mark may be a vowel."""
    pairs = (fold(code)[-2:] for code, fields in DATA.items() if fields[4][:1] not in "<")
    return sorted({(ord(pair[0]), ord(pair[1])) for pair in pairs
                   if len(pair) == 2 and ord(pair[1]) in MARKS - JOINING})


def rows(items: Iterable[str], indent: str = "  ") -> str:
    lines = [indent]
    for item in items:
        if len(lines[-1]) + len(item) >= 100:
            lines.append(indent)
        lines[-1] += item + ","
    return "\n".join(lines)


def page_of(page: int, entries: dict[int, str]) -> str:
    codes = range(page * PAGE, (page + 1) * PAGE)
    return f"  {{ /* U+{codes[0]:04X} */\n{rows((entries.get(code, '0') for code in codes), '    ')}}},"


def ranges(codes: set[int]) -> str:
    runs = ([code for _, code in run]
            for _, run in itertools.groupby(enumerate(sorted(codes)), lambda pair: pair[1] - pair[0]))
    return rows(f"{{0x{run[0]:X},0x{run[-1]:X}}}" for run in runs)


def main() -> None:
    if 0x1E030 not in KNOWN:
        sys.exit(f"{FOLDER} has a database older than Unicode 15.0")
    changes = {code: fold(code).encode() for code in sorted(DATA) if code >= 0x80 and fold(code) != chr(code)}
    spellings, places = bytearray(1), {}
    for folded in dict.fromkeys(changes.values()):
        places[folded] = len(spellings)
        spellings += bytes([len(folded)]) + folded
    entries = {code: str(places[folded]) for code, folded in changes.items()}
    pages = sorted({code // PAGE for code in changes})
    longest = max(map(len, places))
    assert len(pages) < 2**8 and len(spellings) < 2**16
    assert all(len(folded) <= 11 * len(chr(code).encode()) for code, folded in changes.items())
    halfwidth = {code for code in changes if DATA[code][1] == "Lm" and fold(code) in ("\u3099", "\u309a")}
    tables = "\n".join(page_of(page, entries) for page in pages)
    print(f"""\
/* Tables for folding.c. unicode.py generates this file, from version 15.0 of the Unicode Character
 * Database, (c) Unicode, Inc. Do not change it: the folding is part of format 5. */
#ifndef BLOOM_UNICODE_H
#define BLOOM_UNICODE_H

#include <stdint.h>

/* clang-format off */

enum {{ LONGEST_SPELLING = {longest} }};

/* For each {PAGE} characters, their place in the next table, from 1; or 0 if none of them changes. */
static const uint8_t folding_pages[] = {{
{rows(f"[0x{page:X}]={place}" for place, page in enumerate(pages, 1))}
}};

/* For each character, the place in `spellings` of what it folds to; or 0 if it stays. */
static const uint16_t foldings[][{PAGE}] = {{
{tables}
}};

/* Each is a size, and then that many bytes of UTF-8. */
static const uint8_t spellings[{len(spellings)} + LONGEST_SPELLING] = {{
{rows(map(str, spellings))}
}};

/* What a reader takes for part of the letter before it, from the first to the last of each range. */
static const uint32_t combining_ranges[][2] = {{
{ranges(MARKS | VOWELS | FINALS | halfwidth)}
}};

/* Those that make it another letter. */
static const uint32_t joining_ranges[][2] = {{
{ranges(JOINING)}
}};

/* Pairs of characters that are one letter, such as the two halves of a Tamil vowel. */
static const uint32_t joining_pairs[][2] = {{
{rows(f"{{0x{first:X},0x{second:X}}}" for first, second in split_vowels())}
}};

/* clang-format on */

#endif""")


if __name__ == "__main__":
    main()
