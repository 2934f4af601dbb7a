"""Whenever SQLite's = calls two values equal, a filter with the matching options does too."""

import random

import pytest

AFFINITIES = ["TEXT", "NUMERIC", "INTEGER", "REAL", "BLOB"]


def spellings(rng):
    """Values that are likely to equal one another somewhere."""
    whole = rng.choice([0, rng.randrange(-99, 99), rng.randrange(-10**14, 10**14)])
    real = float(f"{rng.randrange(10**rng.randrange(1, 16))}e{rng.randrange(-30, 0)}")
    number = rng.choice([whole, whole, real, -real, rng.random(), whole / 7])
    word = "".join(rng.choices("aAéÉ e1", k=rng.randrange(3)))
    return rng.choice([
        [number, float(number), "%.15g" % number, " %.15g " % number, "%+.14E" % number, "0%.15g" % number,
         ("%.15g" % number).encode()],
        [word, word.upper(), word.lower(), word + " ", word + "  ", " " + word, word.encode()],
        [2**63 - 1, -2**63, 2.0**63, str(2**63 - 1), str(2**63), 2**53 + 1, str(2**53 + 1)],
    ])


@pytest.mark.parametrize("collation", ["binary", "nocase", "rtrim"])
def test_equal_values_are_one_key(db, collation):
    rng = random.Random(collation)
    for table in "ab":
        columns = ", ".join(f"{name}_ {name} COLLATE {collation}" for name in AFFINITIES)
        db.execute(f"CREATE TABLE {table}(id INTEGER PRIMARY KEY, {columns})")
    for id in range(3000):
        choices = spellings(rng)
        for table in "ab":
            db.execute(f"INSERT INTO {table} VALUES (?1, ?2, ?2, ?2, ?2, ?2)", (id, rng.choice(choices)))
    for left in AFFINITIES:
        # With a + before it, a column is a plain value, as a bound parameter is.
        for right in [f"b.{name}_" for name in AFFINITIES] + ["+b.BLOB_"]:
            options = f"collate={collation}" + ("" if right == f"b.{left}_" else ", affinity=numeric")
            equal, missed = db.execute(f"""
                SELECT count(*), group_concat(
                  CASE WHEN NOT bloom_test(bloom_add(f, a.{left}_), {right})
                         OR NOT bloom_test(bloom_add(f, bloom_key(1, a.{left}_)), bloom_key(1, {right}))
                  THEN quote(a.{left}_) || ' = ' || quote({right}) END)
                FROM a JOIN b USING (id), (SELECT bloom_new(1, 1e-9, ?) AS f)
                WHERE a.{left}_ = {right}
                  AND NOT (typeof(a.{left}_) = 'text' AND typeof({right}) = 'real' AND abs({right}) >= 1e15)
            """, (options,)).fetchone()
            assert equal > 100 and missed is None, (left, right)
