"""Enough rows for many row groups, so that the search is used for some words and not for others."""

from .models import Owner, Ticket

COUNT = 12000

# Each word, and the values of `created` whose ticket has it.
WORDS = {
    "xylophonist": [17, 5000, 5001, 11999],  # rare
    "thunderstorm": range(6000, 6060),  # in few groups
    "overflowing": range(10000, 11100),  # in few groups, but too many rows to list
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
