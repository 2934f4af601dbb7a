"""search() beside icontains, through Django's ORM. bench.c runs it, and README.md gives the method."""

import random
import re
import statistics
import subprocess
import tempfile
import time
from collections import Counter

import django
from django.conf import settings
from django.core.paginator import Paginator
from django.db import connection, models, transaction

from sqlite_bloom.django import SearchIndex, search

ROWS, OWNERS, SAMPLES, ROUNDS = 200_000, 2000, 21, 3

folder = tempfile.TemporaryDirectory()
database = {"ENGINE": "django.db.backends.sqlite3", "NAME": f"{folder.name}/tickets.db"}
settings.configure(INSTALLED_APPS=["sqlite_bloom.django"], DATABASES={"default": database})
django.setup()


class Ticket(models.Model):
    title = models.CharField(max_length=200)
    body = models.TextField()
    created = models.IntegerField(db_index=True)
    owner = models.IntegerField(db_index=True)
    is_open = models.BooleanField()

    class Meta:
        app_label = "desk"
        indexes = [SearchIndex(fields=["title", "body"], name="ticket_find")]


def add_tickets():
    """A paragraph's first few words are the title. Tickets come nearly in order, up to a day late."""
    prose = subprocess.check_output(["tests/bench/texts.sh", "prose"]).decode(errors="replace")
    paragraphs = [" ".join(text.split()) for text in prose.split("\n\n") if text.strip()][:ROWS]
    with connection.schema_editor() as editor:
        editor.create_model(Ticket)
    connection.cursor().execute("PRAGMA journal_mode = wal")
    Ticket.objects.bulk_create(
        Ticket(None, *re.match(r"(.{0,20}\S*)(.*)", text).groups(), n * 100 - random.randrange(86400),
               random.randrange(OWNERS), random.random() < 0.5) for n, text in enumerate(paragraphs))
    connection.close()
    return paragraphs


def draw_words(counts, letters, rows):
    """Each is drawn as often as it stands in the text. Its rows are also those where it is part of a word."""
    words = [word for word, count in counts.items() if len(word) in letters and count in rows]
    drawn = []
    while len(drawn) < SAMPLES:
        word, = random.choices(words, [counts[word] for word in words])
        if search(Ticket.objects, word).count() in rows:
            drawn.append(word)
    return drawn


def icontains(tickets, typed):
    for word in typed.split():
        tickets = tickets.filter(models.Q(title__icontains=word) | models.Q(body__icontains=word))
    return tickets


def newest(find, typed, **filters):
    return list(find(Ticket.objects.filter(**filters), typed).order_by("-created", "-id")[:25])


def newest_by_id(find, typed):
    return list(find(Ticket.objects.all(), typed).order_by("-id")[:25])


def newest_open(find, typed):
    return newest(find, typed, is_open=True)


def of_one_owner(find, typed):
    return newest(find, typed, owner=7)


def counted(find, typed):
    page = Paginator(find(Ticket.objects.all(), typed).order_by("-created", "-id"), 25).page(1)
    return list(page)


def as_a_request(find, typed):
    connection.close()
    with transaction.atomic():
        return newest(find, typed)


def time_both(job, typed):
    """Medians in milliseconds. Accents can give the search more rows, so only its count is checked."""
    times, found = {icontains: [], search: []}, {}
    for _ in range(ROUNDS):
        for find in times:
            start = time.perf_counter()
            found[find] = job(find, typed)
            times[find].append(1000 * (time.perf_counter() - start))
    assert len(found[search]) >= len(found[icontains]), typed
    return [statistics.median(each) for each in times.values()]


def race(title, job, texts, target=None):
    pairs = [time_both(job, typed) for typed in texts]
    theirs, ours = map(statistics.median, zip(*pairs))
    ratios = sorted(peer / own for peer, own in pairs)
    line = f"  {title:46} {theirs:9.2f} {ours:7.2f} {theirs / ours:7.2f} {ratios[0]:7.2f}"
    if target:
        verdict = "met   " if target(theirs, ours) else "MISSED"
        line += f"  {verdict} {target.__doc__}; {sum(target(*pair) for pair in pairs)} of {len(pairs)} are"
    print(line, flush=True)


def far_faster(theirs, ours):
    """20 x as fast"""
    return theirs >= 20 * ours


def hardly_slower(theirs, ours):
    """at most 2 x + 2 ms"""
    return ours <= 2 * theirs + 2


def main():
    if connection.cursor().execute("SELECT 'É' LIKE 'é'").fetchone() == (1,):
        raise SystemExit("This SQLite has ICU's LIKE, which is four times as slow, and so no fair peer.")
    random.seed(1)
    counts = Counter(word for text in add_tickets() for word in set(re.findall("[a-z]+", text.lower())))
    any_length, few = range(1, 30), range(1, 6)
    rare = draw_words(counts, range(8, 30), few)
    some = draw_words(counts, any_length, range(100, 1001))
    common = draw_words(counts, any_length, range(ROWS // 100, ROWS + 1))
    both = [f"{first} {second}" for first, second in zip(common, rare)]
    print(f"\nDjango {django.__version__}, SQLite {connection.Database.sqlite_version}: 25 of {ROWS} rows")
    print(f"  {'median ms, and times as fast':46} icontains  search  median   worst")
    race("a rare word", newest, rare, far_faster)
    race("a common word and a rare one", newest, both, far_faster)
    race("a rare word, by id", newest_by_id, rare, far_faster)
    race("a rare word, in the half that is open", newest_open, rare, far_faster)
    race("a rare word, counted too", counted, rare, far_faster)
    race("a rare word, on a new connection", as_a_request, rare, far_faster)
    for letters in 7, 6, 5:
        race(f"a rare word of {letters} letters", newest, draw_words(counts, [letters], few), far_faster)
    race("a word in 100 to 1,000 rows", newest, some)
    race("a common word", newest, common, hardly_slower)
    race("two common words", newest, list(map(" ".join, zip(common, common[1:] + common[:1]))), hardly_slower)
    race("a common word, counted too", counted, common, hardly_slower)
    race("a common word, on a new connection", as_a_request, common, hardly_slower)
    race("a rare word, in the 100 rows of one owner", of_one_owner, rare)
    race("a word in 100 to 1,000 rows, of one owner", of_one_owner, some)
    race("a common word, in the 100 rows of one owner", of_one_owner, common, hardly_slower)


with folder:
    main()
