"""django_pages.py FILE TYPED...: the pages of a bookmark manager, by Matches, icontains and FTS5.

words.c runs it with its own rows, FTS5 table and searches. README.md gives the method.
"""

import operator
import random
import re
import statistics
import sys
import time
from collections import Counter
from functools import reduce

import django
from django.conf import settings
from django.db import connection, models
from django.db.models import Exists, OuterRef, Q
from django.db.models.expressions import RawSQL

from sqlite_bloom.django import Matches, SearchIndex

FIELDS, ROUNDS = ["name", "page", "summary", "body"], 3
LARGE, MEDIUM, SMALL = 1, 2, 3  # the owners

database = {"ENGINE": "django.db.backends.sqlite3", "NAME": sys.argv[1]}
settings.configure(INSTALLED_APPS=[__name__, "sqlite_bloom.django"], DATABASES={"default": database})
django.setup()


class Tag(models.Model):
    name = models.CharField(max_length=64, unique=True)


class Bookmark(models.Model):
    owner = models.IntegerField(db_index=True)
    added = models.IntegerField(db_index=True)
    name, page, summary, body = (models.TextField() for _ in FIELDS)
    tags = models.ManyToManyField(Tag)

    class Meta:
        indexes = [SearchIndex(fields=FIELDS, name="bookmark_find")]


def add_bookmarks():
    """The tags are the 500 commonest words of the summaries. A bookmark has up to three of its own."""
    with connection.cursor() as cursor:
        rows = cursor.execute(f"SELECT id, added, {', '.join(FIELDS)} FROM marks").fetchall()
    owners = [LARGE] * (len(rows) * 80 // 100) + [MEDIUM] * (len(rows) * 4 // 100) + [SMALL] * 100
    owners += [SMALL + 1 + n % 100 for n in range(len(rows) - len(owners))]
    random.Random(1).shuffle(owners)
    words = {row[0]: list(dict.fromkeys(re.findall("[a-z]{4,}", row[4].lower()))) for row in rows}
    commonest = Counter(word for own in words.values() for word in own).most_common(500)
    tags = {word: n for n, (word, _) in enumerate(commonest, 1)}
    with connection.schema_editor() as editor:
        editor.create_model(Tag)
        editor.create_model(Bookmark)
        Tag.objects.bulk_create(Tag(n, word) for word, n in tags.items())
        Bookmark.objects.bulk_create(Bookmark(row[0], owner, *row[1:]) for row, owner in zip(rows, owners))
        Bookmark.tags.through.objects.bulk_create(
            Bookmark.tags.through(bookmark_id=n, tag_id=tag)
            for n, own in words.items() for tag in [tags[word] for word in own if word in tags][:3])
    connection.close()
    return len(rows)


# The three ways to ask for words.

def icontains(typed):
    return Q(*(reduce(operator.or_, (Q(**{f"{field}__icontains": word}) for field in FIELDS))
               for word in typed.split()))


def fts5(typed):
    """A word of under three letters has no trigram."""
    words = typed.split()
    phrases = " ".join(f'"{word}"' for word in words if len(word) >= 3)
    found = Q(id__in=RawSQL("SELECT rowid FROM fts WHERE fts MATCH %s", [phrases])) if phrases else Q()
    return found & icontains(" ".join(word for word in words if len(word) < 3))


WAYS = [icontains, Matches, fts5]


# What is asked, of a search and the one before it.

def all_words(has, typed, other):
    return has(typed)


def word_or_tag(has, typed, other):
    tagged = Bookmark.tags.through.objects.filter(bookmark=OuterRef("pk"))
    return Q(*(has(word) | Exists(tagged.filter(tag__name=word)) for word in typed.split()))


def either(has, typed, other):
    return has(typed) | has(other)


def but_not(has, typed, other):
    return has(typed) & ~has(other)


def show_page(condition, owner):
    found = Bookmark.objects.filter(condition, owner=owner)
    count, newest = found.count(), list(found.order_by("-added", "-id")[:30])
    return count, newest, list(Tag.objects.filter(bookmark__in=found).distinct())


def time_ways(ask, typed, other, owner, reconnects):
    """Medians in milliseconds. Accents can give Matches a few other rows, so the counts need only be near."""
    times, counts = {way: [] for way in WAYS}, {}
    for way in WAYS * ROUNDS:
        if reconnects:
            connection.close()
        start = time.perf_counter()
        counts[way] = show_page(ask(way, typed, other), owner)[0]
        times[way].append(1000 * (time.perf_counter() - start))
    assert counts[fts5] == counts[icontains], typed
    assert abs(counts[Matches] - counts[icontains]) <= 2 + counts[icontains] / 50, typed
    return [statistics.median(each) for each in times.values()]


def race(title, ask, searches, owner, target=None, reconnects=False):
    """The target is how many times as fast the median is to be. Without one, no search may be much slower."""
    times = [time_ways(ask, typed, searches[n - 1], owner, reconnects) for n, typed in enumerate(searches)]
    theirs, ours, trigrams = map(statistics.median, zip(*times))
    worst = min(peer / own for peer, own, _ in times)
    is_met = theirs >= target * ours if target else all(own <= 1.3 * peer + 0.3 for peer, own, _ in times)
    print(f"  {title:42} {theirs:9.2f} {ours:7.2f} {trigrams:7.2f} {theirs / ours:7.2f} {worst:6.2f}"
          f" {theirs / trigrams:6.2f}  {'met   ' if is_met else 'MISSED'}",
          f"{target} x as fast" if target else "each at most 1.3 x + 0.3 ms", flush=True)


def main(searches):
    rows, common = add_bookmarks(), ["the", "library", "package", "for the", "files", "a", "python module"]
    print(f"\nDjango {django.__version__}, SQLite {connection.Database.sqlite_version}: pages of {rows} rows")
    print(f"  {'median ms, and times as fast':42} icontains Matches    FTS5  median  worst   FTS5")
    race("an owner with 80 % of the rows", all_words, searches, LARGE, 12)
    race("  word OR tag, for each word", word_or_tag, searches, LARGE, 1.3)
    race("  a OR b", either, searches, LARGE, 8)
    race("  a AND NOT b", but_not, searches, LARGE, 8)
    race("  common words", all_words, common, LARGE)
    race("an owner with 4 % of the rows", all_words, searches, MEDIUM, 3)
    race("an owner with 100 rows", all_words, searches, SMALL)
    race("  common words", all_words, common, SMALL)
    race("  a OR b", either, searches + common, SMALL)
    race("  on a new connection", all_words, searches + common, SMALL, reconnects=True)


main(sys.argv[2:])
