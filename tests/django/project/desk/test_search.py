"""search(), inside Django's own test cases. Those without the tag "sqlite" also run on PostgreSQL."""

import pickle
from unittest import skipUnless

import django
from asgiref.sync import async_to_sync
from django.core.exceptions import ImproperlyConfigured
from django.core.paginator import Paginator
from django.db import connection, transaction
from django.db.models import Count, Exists, F, OuterRef, Subquery, Window
from django.db.models.functions import RowNumber
from django.test import TestCase, TransactionTestCase, tag

from sqlite_bloom.django import search

from . import models
from .models import Bug, Note, Owner, Page, Ticket, TicketProxy
from .rows import COUNT, WORDS, add_tickets, created, reads_search


def tickets(typed):
    return search(Ticket.objects.all(), typed)


def check_subqueries(self):
    for word, rows in WORDS.items():
        with self.subTest(word):
            self.assertEqual(created(Ticket.objects.filter(pk__in=tickets(word))), list(rows))
            self.assertEqual(Ticket.objects.exclude(pk__in=tickets(word)).count(), COUNT - len(rows))
            own = search(Ticket.objects.filter(owner=OuterRef("pk")), word)
            self.assertEqual(Owner.objects.filter(Exists(own)).count(), len({n % 5 for n in rows}))
            newest = Subquery(own.order_by("-created").values("created")[:1])
            self.assertEqual(Owner.objects.annotate(newest=newest).get(name="Alice").newest,
                             max((n for n in rows if n % 5 == 0), default=None))


class ManyRows(TestCase):
    @classmethod
    def setUpTestData(cls):
        add_tickets()

    def test_filter_order_slice_count_and_page(self):
        for word, rows in WORDS.items():
            with self.subTest(word):
                newest_open = sorted((n for n in rows if n % 2 == 0), reverse=True)
                before = search(Ticket.objects.filter(is_open=True), word).order_by("-created")
                after = tickets(word).filter(is_open=True).order_by("-created")
                self.assertEqual([ticket.created for ticket in before[:25]], newest_open[:25])
                self.assertEqual(list(after.values_list("created", flat=True)[1:4]), newest_open[1:4])
                self.assertEqual((tickets(word).count(), tickets(word).exists()), (len(rows), bool(rows)))
                pages = Paginator(after, 7)
                self.assertEqual([ticket.created for ticket in pages.page(pages.num_pages)],
                                 newest_open[7 * (pages.num_pages - 1):])

    def test_joins_and_groups(self):
        for word, rows in WORDS.items():
            with self.subTest(word):
                found = tickets(word).filter(owner__name="Alice")
                self.assertEqual(created(found.select_related("owner")), [n for n in rows if n % 5 == 0])
                groups = tickets(word).values("owner").annotate(n=Count("pk"))
                self.assertEqual(sum(group["n"] for group in groups), len(rows))
                self.assertEqual(tickets(word).distinct().count(), len(rows))
                counted = Ticket.objects.annotate(notes=Count("note"))
                self.assertEqual((counted.filter(notes=1) | search(counted, word)).count(), len(rows))

    def test_as_a_subquery(self):
        check_subqueries(self)

    def test_with_other_searches(self):
        self.assertEqual(created(tickets("printer xylophonist")), [5001])
        self.assertEqual(created(search(tickets("zq"), "xylophonist")), [5000])
        self.assertEqual(created(tickets("zq") | tickets("xylophonist")), [17, 5000, 5001, 7000, 11999])
        self.assertEqual(created(tickets("xylophonist").difference(tickets("zq"))), [17, 5001, 11999])

    def test_beside_a_window_function(self):
        numbered = Ticket.objects.annotate(n=Window(RowNumber(), order_by="created"))
        self.assertEqual(created(search(numbered, "xylophonist").filter(n=2)), [5000])
        self.assertEqual(created(numbered.filter(n=1) | tickets("xylophonist")), [0, *WORDS["xylophonist"]])
        self.assertEqual(created(numbered.filter(n=2) | tickets("printer xylophonist")), [1, 5001])

    def test_update_and_delete(self):
        for word, rows in WORDS.items():
            with self.subTest(word), transaction.atomic():
                self.assertEqual(tickets(word).update(title="Quarantined"), len(rows))
                self.assertEqual(created(tickets("quarantined")), list(rows))
                tickets("quarantined").delete()
                self.assertEqual((Ticket.objects.count(), tickets(word).count()), (COUNT - len(rows), 0))
                transaction.set_rollback(True)

    def test_it_is_lazy_and_sees_later_writes(self):
        with self.assertNumQueries(0):
            found = tickets("unobtainium")
        self.assertEqual(created(found.all()), [])
        Ticket.objects.filter(created=40).update(body="Unobtainium")
        Ticket.objects.create(title="unobtainium", created=-1)
        self.assertEqual(created(found.all()), [-1, 40])
        self.assertEqual(async_to_sync(found.acount)(), 2)
        copy = Ticket.objects.all()
        copy.query = pickle.loads(pickle.dumps(found.query))
        self.assertEqual(created(copy), [-1, 40])

    def test_an_annotation_with_the_name_of_a_field(self):
        renamed = Ticket.objects.values("created").annotate(body=F("owner__name"))
        for word, rows in {**WORDS, "alice": []}.items():
            with self.subTest(word):
                self.assertEqual(sorted(row["created"] for row in search(renamed, word)), list(rows))
        self.assertEqual(search(renamed, "zq").filter(body="Alice").count(), 2)

    def test_a_child_model_and_a_proxy(self):
        Bug.objects.create(title="A xylophonist", created=-1)
        self.assertEqual(created(search(Bug.objects.all(), "xylophonist")), [-1])
        self.assertEqual(search(Bug.objects.all(), "xylophonist").update(is_open=False), 1)
        self.assertEqual(created(search(TicketProxy.objects, "xylophonist")), [-1, *WORDS["xylophonist"]])

    def test_a_uuid_key_and_other_names(self):
        Note.objects.bulk_create(Note(text=t.body, order=t.created) for t in Ticket.objects.all())
        self.assertTrue(reads_search(search(Note.objects, "xylophonist")))
        for word in "xylophonist", "zq":
            found = search(Note.objects.order_by("order"), word)
            self.assertEqual([note.order for note in found], WORDS[word])
            self.assertEqual(found.delete()[0], len(WORDS[word]))
            Note.objects.create(text="zq", order=5000)

    def test_it_needs_no_query_of_its_own(self):
        for word in WORDS:
            with self.subTest(word), self.assertNumQueries(3):
                list(tickets(word).order_by("-created")[:25])
                Note.objects.filter(ticket__in=tickets(word)).count()
                tickets(word).update(is_open=True)


class TypedText(TestCase):
    def titles(self, typed):
        return sorted(ticket.title for ticket in tickets(typed))

    def test_words(self):
        Ticket.objects.create(title="Paper jam", body="on the second floor")
        Ticket.objects.create(title="100% of my_files", body=None)
        both = ["100% of my_files", "Paper jam"]
        for typed, titles in {
            "": both, " \u3000\n": both, '""': both, "FLOOR pap": both[1:], '"second floor" jam': both[1:],
            'jam"the second': both[1:], '"floor second"': [], "jamon": [], "%": both[:1], "y_f": both[:1],
            "“second floor” jam": both[1:], "« second floor »": both[1:], '"second ""floor"': [],
            "p_per": [], "\\": [], "%s": [], "'); DROP TABLE desk_ticket; --": [], "paper files": [],
        }.items():
            with self.subTest(typed):
                self.assertEqual(self.titles(typed), titles)

    def test_it_is_only_ever_bound(self):
        add_tickets()
        statements = []

        def record(execute, sql, *rest):
            statements.append(sql)
            return execute(sql, *rest)

        with connection.execute_wrapper(record):
            for word in WORDS:
                tickets(word).count()
                tickets(word).update(is_open=True)
        self.assertGreaterEqual(len(statements), 2 * len(WORDS))
        self.assertEqual([word for word in WORDS for sql in statements if word in sql], [])

    @tag("sqlite")
    def test_case_and_accents(self):
        Ticket.objects.create(title="CAFÉ Straße", body="Принтер")
        self.assertEqual(self.titles("cafe strasse ПРИНТЕР"), ["CAFÉ Straße"])
        self.assertEqual(self.titles("cafe\0"), [])

    def test_it_must_be_text(self):
        with self.assertRaisesMessage(TypeError, "as a str, or a list of them, not NoneType"):
            tickets(None)


class WhichIndex(TestCase):
    def test_none(self):
        with self.assertRaisesMessage(ImproperlyConfigured, "desk.Owner has no SearchIndex. Add one"):
            search(Owner.objects.all(), "")
        with self.assertRaisesMessage(ImproperlyConfigured, "desk.Ticket has no SearchIndex named 'x'"):
            search(Ticket.objects.all(), "a", index="x")

    def test_several(self):
        Page.objects.bulk_create([Page("apples", "pears"), Page("pears", "apples")])
        by_slug, by_text = (index.name for index in Page._meta.indexes)
        self.assertEqual(search(Page.objects, "apples", index=by_slug).get().pk, "apples")
        self.assertEqual(search(Page.objects, "apples", index=by_text).get().pk, "pears")
        with self.assertRaisesMessage(ImproperlyConfigured, "desk.Page has more than one SearchIndex"):
            search(Page.objects, "apples")

    @skipUnless(django.VERSION >= (5, 2), "Django has no composite keys yet")
    def test_a_generated_field_and_a_composite_key(self):
        models.Line.objects.bulk_create(
            models.Line(page=n // 9, number=n % 9, text=f"line {n:05} ends") for n in range(9000))
        found = search(models.Line.objects, '"line 00011 ends"')
        self.assertEqual((found.get().pk, reads_search(found)), ((1, 2), True))


@tag("sqlite")
class OutsideATransaction(TransactionTestCase):
    """Each test begins after a flush, and has the rowids of the one before."""

    databases = {"default", "other"}
    reset_sequences = True

    def test_a_second_database(self):
        add_tickets()
        Ticket.objects.using("other").create(title="Another xylophonist", created=-1)
        self.assertEqual(created(search(Ticket.objects.using("other"), "xylophonist")), [-1])
        self.assertEqual(created(tickets("xylophonist").using("other")), [-1])
        self.assertEqual(created(tickets("xylophonist")), WORDS["xylophonist"])

    def test_as_a_subquery(self):
        add_tickets()
        check_subqueries(self)

    def test_a_word_that_moves_before_each_statement(self):
        add_tickets()
        places = iter(range(100, COUNT, 1000))

        def move(execute, *statement):
            connection.connection.execute("""UPDATE desk_ticket SET title = iif(created = ?1, 'Nomadism', '')
                                             WHERE created = ?1 OR title = 'Nomadism'""", [next(places)])
            return execute(*statement)

        with connection.execute_wrapper(move):
            self.assertEqual([ticket.title for ticket in tickets("nomadism")], ["Nomadism"])
            self.assertEqual(tickets("nomadism").count(), 1)
        self.assertTrue(reads_search(tickets("nomadism")))
