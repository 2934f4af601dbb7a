"""unicode.py [FOLDER]: prints unicode.h, from the Unicode Character Database in that folder.

The default is where Debian's package unicode-data puts it. The folding is part of format 4, so it
must never change. A later database gives the same output, because newer characters are left out.
"""

import itertools
import sys
from pathlib import Path
from typing import Iterable, Iterator

VERSION = (15, 0)
SCRIPTS = {"Latin", "Greek", "Cyrillic", "Armenian"}
ACCENTS = range(0x300, 0x370)
SPELLINGS = {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "‘": "'", "’": "'"}

# Unicode gives these no script of their own: the micro sign, the Greek numeral sign, and the iota
# under ᾳ. That letter folds to αι, so to drop the iota would make its two forms differ.
GREEK_TOO = {0xB5, 0x374, 0x345}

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
    return "".join(chr(int(code, 16)) for code in codes.split())


KNOWN = {code for code, (age,) in records("DerivedAge.txt") if tuple(map(int, age.split("."))) <= VERSION}
DATA = {code: fields for code, fields in records("UnicodeData.txt") if code in KNOWN}
CASES = {code: spelt(to) for code, (status, to, _) in records("CaseFolding.txt") if status in "CF"}
PARTS = {code: spelt(fields[4]) for code, fields in DATA.items() if fields[4][:1] not in "<"}
MARKS = sorted(code for code, fields in DATA.items() if fields[1][0] == "M")
LETTERS = GREEK_TOO | {code for code, (script,) in records("Scripts.txt")
                       if script in SCRIPTS and code in DATA and DATA[code][1][0] == "L"}


def fold(code: int) -> str:
    other = (CASES.get(code) or PARTS.get(code)) if code in LETTERS else None
    if other:
        return "".join(fold(ord(part)) for part in other)
    return "" if code in ACCENTS else SPELLINGS.get(chr(code), chr(code))


def entry(code: int) -> str:
    folded = fold(code).encode()
    assert len(folded) <= min(4, 2 * len(chr(code).encode()))
    return f"0x{int.from_bytes(folded, 'little'):X}"


def rows(items: Iterable[str], indent: str = "  ") -> str:
    lines = [indent]
    for item in items:
        if len(lines[-1]) + len(item) >= 100:
            lines.append(indent)
        lines[-1] += item + ", "
    return "\n".join(line.rstrip() for line in lines)


def page_of(page: int) -> str:
    entries = rows((entry(code) for code in range(page * PAGE, (page + 1) * PAGE)), "    ")
    return f"  {{ /* U+{page * PAGE:04X} */\n{entries}\n  }},"


def mark_ranges() -> Iterator[str]:
    for _, run in itertools.groupby(enumerate(MARKS), lambda pair: pair[1] - pair[0]):
        codes = [code for _, code in run]
        yield f"{{0x{codes[0]:X}, 0x{codes[-1]:X}}}"


def main() -> None:
    if 0x1E030 not in KNOWN:
        sys.exit(f"{FOLDER} has a database older than Unicode 15.0")
    pages = sorted({code // PAGE for code in DATA if code >= 0x80 and fold(code) != chr(code)})
    print(f"""\
/* Tables for folding.c. unicode.py generates this file, from version 15.0 of the Unicode Character
 * Database, (c) Unicode, Inc. Do not change it: the folding is part of format 4. */
#ifndef BLOOM_UNICODE_H
#define BLOOM_UNICODE_H

#include <stdint.h>

/* clang-format off */

/* For each {PAGE} characters, their place in the next table, from 1; or 0 if none of them changes. */
static const uint8_t folding_pages[] = {{
{rows(f"[0x{page:X}] = {place}" for place, page in enumerate(pages, 1))}
}};

/* What each character folds to: up to four bytes of UTF-8, of which the first is the lowest. */
static const uint32_t foldings[][{PAGE}] = {{""", *map(page_of, pages), f"""\
}};

/* The combining marks, from the first to the last of each range. */
static const uint32_t mark_ranges[][2] = {{
{rows(mark_ranges())}
}};

/* clang-format on */

#endif""", sep="\n")


if __name__ == "__main__":
    main()
