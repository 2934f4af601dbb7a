"""A query that reads the search in place of the table gives the same values, and compares them alike."""

from datetime import datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

from django.db.models import Q
from django.test import TestCase

from sqlite_bloom.django import Matches

from .models import Record
from .rows import reads_search


def values_of(n):
    moment = datetime(2020, 12, 30, tzinfo=timezone.utc) + timedelta(hours=7 * n)
    return {"text": ["042", "42", "42.0", "1042e0"][n % 4] + " word" * (n % 3), "price": Decimal(n) / 4,
            "weight": n / 2, "moment": moment, "day": moment.date(), "span": timedelta(seconds=n / 8),
            "code": UUID(str(n % 10) * 32), "flag": n % 2 == 0, "data": {"n": n}, "blob": bytes([n, 0])}


class EachType(TestCase):
    def test_filters_orders_and_values(self):
        Record.objects.bulk_create([Record(text="042"), *(Record(**values_of(n)) for n in range(40))])
        low, high = values_of(12), values_of(25)
        filters = [Q(moment__date=low["day"]), Q(moment__year=2021), Q(data__n=12), Q(text__istartswith="04")]
        for name in low:
            filters += [Q((name, low[name])), ~Q((name, low[name])), Q((f"{name}__isnull", True)),
                        Q((f"{name}__in", [low[name], high[name]]))]
            if name not in ("text", "data"):
                filters += [Q((f"{name}__gt", low[name])), Q((f"{name}__range", (low[name], high[name])))]
        searched = 0
        for number, other in enumerate(filters):
            ordered = Record.objects.filter(other).order_by(["-price", "moment", "code"][number % 3], "pk")
            found = ordered.filter(Matches("042"))
            with self.subTest(other):
                self.assertEqual(list(found.values()), list(ordered.filter(text__contains="042").values()))
            searched += reads_search(found) and found.exists()
        self.assertGreater(searched, 40)
