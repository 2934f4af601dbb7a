"""Threads write inside atomic(), each time on a new connection, as requests do.

If a transaction's first statement writes, SQLite waits for the lock, so with no search there is no lock
error. There would be many if a search read something first.
"""

import pytest

THREADS = """
from concurrent.futures import ThreadPoolExecutor
from django.db import connection, transaction
from desk.models import Note, Ticket
from desk.rows import add_tickets
from sqlite_bloom.django import search

add_tickets()
rare = search(Ticket.objects.all(), "xylophonist")
writes = [
    lambda: Ticket.objects.create(title="A newcomer"),
    lambda: Ticket.objects.bulk_create(Ticket(title="A newcomer") for _ in range(100)),
    lambda: Ticket.objects.filter(created=61).update(body="changed"),
    lambda: rare.update(is_open=False),
    lambda: rare.filter(owner__name="Alice").update(is_open=False),
    lambda: search(Note.objects.all(), "xylophonist").delete(),
    lambda: Note.objects.filter(ticket__in=rare).delete(),
]

def request(number):
    with transaction.atomic():
        writes[number % len(writes)]()
        assert rare.count() == 4
    connection.close()

with ThreadPoolExecutor(4) as threads:
    list(threads.map(request, range(20 * len(writes))))
print(search(Ticket.objects.all(), "newcomer").count())
"""


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_no_lock_errors(migrated, journal):
    migrated.add_settings("DATABASES['default']['OPTIONS'] = {'timeout': 60}")
    migrated.sql(f"PRAGMA journal_mode = {journal}")
    assert migrated.shell(THREADS) == "2020\n"
