"""Enough rows for many row groups, and ways to see how a query has read them."""

from django.db import connection

from .models import Owner, Ticket

COUNT = 12000

# Each word, and the values of `created` whose ticket has it.
WORDS = {
    "xylophonist": [17, 5000, 5001, 11999],  # rare
    "thunderstorm": range(6000, 6060),  # in few groups
    "overflowing": range(10000, 11100),  # in few groups, but in many rows
    "printer": range(0, COUNT, 3),  # in every group
    "zq": [5000, 7000],  # too short for the filters
    "unobtainium": [],
}


def filler(number):
    return " ".join(f"{number * prime % 1000003:x}" for prime in (7919, 104729, 1299709, 15485863, 32452843))


def add_tickets():
    owners = [Owner.objects.create(name=name) for name in ("Alice", "Bob", "Carol", "Dan", "Eve")]
    Ticket.objects.bulk_create(
        Ticket(title=f"Ticket {n}" + " Printer" * (n % 3 == 0), created=n, is_open=n % 2 == 0,
               body=filler(n) + "".join(f" {w}" for w, rows in WORDS.items() if w != "printer" and n in rows),
               owner=owners[n % 5])
        for n in range(COUNT))


def created(tickets):
    return sorted(ticket.created for ticket in tickets)


def reads_search(found):
    """Whether the query has the search in its FROM clause. Another database has none, so there it passes."""
    return connection.vendor != "sqlite" or '"(CASE' in str(found.query)


def steps_of(work):
    """The hundreds of steps that SQLite takes for it. Unlike a time, that is the same in every run."""
    steps = []
    connection.connection.set_progress_handler(lambda: steps.append(1), 100)
    try:
        work()
    finally:
        connection.connection.set_progress_handler(None, 0)
    return len(steps)


def rows_tested_by(work):
    """How often its statements test a row's text."""
    tests = []
    connection.connection.create_function("count_test", 0, lambda: tests.append(1) or 1)

    def count(execute, sql, *rest):
        return execute(sql.replace("bloom_text_match(", "count_test() AND bloom_text_match("), *rest)

    with connection.execute_wrapper(count):
        work()
    return len(tests)
