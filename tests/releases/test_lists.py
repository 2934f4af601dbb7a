"""bloom_list beside releases 1.1 and 1.2, on generated files whose right keys are known.

LIST_FILES sets their number. With pytest's -s, this prints how each release did.
"""

import os
import random
import sqlite3
from collections import Counter

import pytest

from conftest import build_release, connect
from lists import SEPARATORS, make_case

FILES = int(os.environ.get("LIST_FILES", 20000))
# None by default. In a long run, a few tiny files mislead by chance.
TOLERATED = FILES // 25000


def grade(db, case):
    try:
        keys = [key for key, in db.execute("SELECT key FROM bloom_list(?, ?, ?)",
                                           (case.text.encode(), case.column, case.options))]
    except sqlite3.OperationalError:
        return "refused"
    return "right" if keys == case.keys else "extra keys" if set(case.keys) <= set(keys) else "lost keys"


def has_second_separator(case):
    """Whether another usual separator is in as many rows as the file's own, with or without the rows that
    could be comments. A tab needs only half as many."""
    if case.column == "key" or "separator" in case.options:
        return False
    for rows in case.rows, [row for row in case.rows if not row[0].startswith("#")]:
        own = sum(len(row) > 1 for row in rows)
        for other in SEPARATORS.replace(case.separator, ""):
            count = sum(other in "".join(row) for row in rows)
            if count and count * (2 if other == "\t" else 1) >= own:
                return True
    return False


def is_like_one_column(case):
    """Whether a semicolon or a bar is missing from the first row, and from half of all."""
    lacking = [len(row) == 1 for row in case.rows]
    return case.separator in ";|" and lacking[0] and len(lacking) > sum(lacking) >= len(lacking) / 2


def has_rows_like_comments(case):
    """Whether a row begins with # and has no separator; or all rows begin so, among comments."""
    marked = [row for row in case.rows if row[0].startswith("#")]
    return any(len(row) == 1 for row in marked) or (marked == case.rows and case.has_comments)


def has_cell_like_rows(case):
    return case.separator in "\t|" and any(
        "\n" in cell and case.separator in cell for row in case.rows for cell in row)


def has_spaces_like_padding(case):
    return case.separator == " " and any("" in row for row in case.rows)


def has_two_readings(case):
    """The kinds of file that the manual's limits name. Other rows would have given the same bytes."""
    return any(test(case) for test in [has_second_separator, is_like_one_column, has_rows_like_comments,
                                       has_cell_like_rows, has_spaces_like_padding])


@pytest.fixture(scope="module")
def results():
    """Each file, and its grades in 1.1, in 1.2 and now."""
    libraries = [build_release("755a548"), build_release("5e63373"), os.environ["BLOOM_LIBRARY"]]
    connections = [connect(library, ":memory:") for library in libraries]
    chance = random.Random(1)
    results = [(case, [grade(db, case) for db in connections])
               for case in (make_case(chance) for _ in range(FILES))]
    for two_readings in (False, True):
        part = [grades for case, grades in results if has_two_readings(case) == two_readings]
        print("\nfiles with two readings" if two_readings else "\nordinary files", len(part))
        for name, grades in zip(["1.1", "1.2", "now"], zip(*part)):
            print(name, sorted(Counter(grades).items()))
        print("right before, and not now:", sum(map(is_broken, part)))
    return results


def is_broken(grades):
    return "right" in grades[:2] and grades[2] != "right"


def test_an_ordinary_file_that_was_read_right_still_is(results):
    broken = [case for case, grades in results if is_broken(grades) and not has_two_readings(case)]
    assert len(broken) <= TOLERATED, broken


def test_few_files_with_two_readings_get_another(results):
    broken = [is_broken(grades) for case, grades in results
              if has_two_readings(case) and "right" in grades[:2]]
    assert sum(broken) < 0.05 * len(broken)


def test_an_ordinary_file_loses_no_key(results):
    lost = [case for case, grades in results if grades[2] == "lost keys" and not has_two_readings(case)]
    assert len(lost) <= TOLERATED, lost


def test_few_ordinary_files_are_refused(results):
    grades = [grades[2] for case, grades in results if not has_two_readings(case)]
    assert len(grades) > 0.7 * FILES and grades.count("refused") < 0.02 * len(grades)
