"""Matches in trees of Q, beside icontains. Those without the tag "sqlite" also run on PostgreSQL."""

import operator
import random
from functools import reduce

from django.db import transaction
from django.db.models import Case, Count, Exists, F, OuterRef, Q, Sum, When
from django.test import TestCase, tag

from sqlite_bloom.django import Matches

from .models import Bug, Note, Owner, Ticket
from .rows import COUNT, WORDS, add_tickets, created, reads_search, rows_tested_by, steps_of

RARE = WORDS["xylophonist"]


def icontains(words):
    return Q(*(Q(title__icontains=word) | Q(body__icontains=word, body__isnull=False) for word in words))


def draw_tree(draw, depth):
    """Gives a function that makes the tree from a way to ask for words."""
    if depth and draw.random() < 0.7:
        join = draw.choice([operator.and_, operator.and_, operator.or_])
        branches = [draw_tree(draw, depth - 1) for _ in range(draw.randrange(1, 4))]
        sign = draw.choice([Q, Q, Q, operator.invert])
        return lambda has: sign(reduce(join, (branch(has) for branch in branches)))
    words = draw.sample([*WORDS, "ticket 50", "a1", "5", "ffe"], draw.choice([1, 1, 1, 2]))
    other = draw.choice([
        Q(is_open=True), Q(owner__name="Bob"), Q(created__gte=5000), Q(created__in=[17, 5000, 6001]),
        Q(body=None), Q(note__order=1), Q(Exists(Note.objects.filter(ticket=OuterRef("pk")))),
        Q(title="Ticket 17"), Q(title__startswith="Ticket 6"), Q(created__lt=F("owner"))])
    return draw.choice([lambda has: has(words), lambda has: has(words), lambda has: other])


class ManyRows(TestCase):
    @classmethod
    def setUpTestData(cls):
        add_tickets()
        Ticket.objects.filter(created__in=range(3, COUNT, 500)).update(body=None)
        Note.objects.bulk_create(Note(ticket=ticket, order=n) for n in (1, 1, 2)
                                 for ticket in Ticket.objects.filter(created__in=[3, 17, 6000, 7000]))

    def test_generated_trees(self):
        def in_a_write(write):
            with transaction.atomic():
                result = write(), Ticket.objects.aggregate(Count("pk"), Sum("created"))
                transaction.set_rollback(True)
            return result

        tickets = Ticket.objects
        uses = [
            lambda q: tickets.filter(q).aggregate(Count("pk"), Sum("created")),
            lambda q: tickets.exclude(q).aggregate(Count("pk"), Sum("created")),
            lambda q: list(tickets.filter(q).select_related("owner").order_by("-created")[2:30]),
            lambda q: list(tickets.filter(is_open=False).filter(q).distinct().order_by("pk")[:30]),
            lambda q: tickets.aggregate(n=Sum(Case(When(q, then="created"), default=0))),
            lambda q: sorted(tickets.filter(q).values_list("is_open").annotate(n=Count("pk"))),
            lambda q: Note.objects.filter(ticket__in=tickets.filter(q)).count(),
            lambda q: Owner.objects.filter(Exists(tickets.filter(q, owner=OuterRef("pk")))).count(),
            lambda q: in_a_write(lambda: tickets.filter(q, created__lt=6030).update(created=-1)),
            lambda q: in_a_write(lambda: tickets.filter(q, created__range=(4990, 5010)).delete()),
        ]
        draw, answers, searched = random.Random(1), set(), 0
        for number in range(200):
            tree, use = draw_tree(draw, draw.randrange(4)), uses[number % len(uses)]
            with self.subTest(tree(Matches), use=number % len(uses)):
                expected = use(tree(icontains))
                self.assertEqual(use(tree(Matches)), expected)
                answers.add(repr(expected))
                searched += reads_search(tickets.filter(tree(Matches)))
        self.assertGreater(min(len(answers), 2 * searched), 60)

    def test_the_operators_of_q(self):
        rare, short = Matches("xylophonist"), Matches("zq")
        either = sorted({*RARE, *WORDS["zq"]})
        added = Q()
        added.add(rare, Q.AND)
        for condition, rows in [
            (rare | short, either), (Q(rare) | short, either), (rare | Q(short), either), (Q() | rare, RARE),
            (rare & short, [5000]), (rare & ~short, [17, 5001, 11999]), (~~rare, RARE), (added, RARE),
            (rare ^ short, [17, 5001, 7000, 11999]),
        ]:
            with self.subTest(condition), self.assertNumQueries(1):
                self.assertEqual(created(Ticket.objects.filter(condition)), rows)

    def test_no_words_match_every_row(self):
        for nothing in Matches(" "), Matches([]), Matches([""]):
            self.assertEqual([Ticket.objects.filter(each).count()
                              for each in (nothing, ~nothing, ~Q(nothing), nothing | Matches("zq"))],
                             [COUNT, 0, 0, COUNT])

    def test_as_a_value(self):
        marked = Ticket.objects.annotate(hit=Matches("xylophonist"))
        self.assertEqual(created(marked.filter(hit=True)), RARE)
        self.assertEqual(marked.filter(hit=False).count(), COUNT - len(RARE))
        self.assertEqual([(t.created, t.hit) for t in marked.order_by("-hit", "created")[3:5]],
                         [(11999, True), (0, False)])
        self.assertEqual(dict(marked.values_list("hit").annotate(Count("pk"))), {True: 4, False: COUNT - 4})
        self.assertEqual(Ticket.objects.aggregate(n=Count("pk", filter=Matches("xylophonist"))), {"n": 4})
        Ticket.objects.update(is_open=Matches("xylophonist"))
        self.assertEqual(created(Ticket.objects.filter(is_open=True)), RARE)

    def test_the_same_words_in_an_outer_query(self):
        inner = Ticket.objects.filter(Matches("xylophonist"), Q(is_open=True) & ~Q(is_open=OuterRef("hit")))
        outer = Ticket.objects.filter(created__in=[17, 18]).annotate(hit=Matches("xylophonist"))
        self.assertEqual(created(outer.filter(Exists(inner))), [18])

    def test_beside_very_many_filters(self):
        for count in [*range(20), 80]:
            others = [Q(created__range=(-n, COUNT)) for n in range(count)]
            found = Ticket.objects.filter(*others, Matches("xylophonist")).select_related("owner")
            self.assertEqual(created(found), RARE)

    def test_a_child_model(self):
        Bug.objects.create(title="Xylophonist", created=-1)
        Bug.objects.create(title="Another", created=-2)
        self.assertEqual(created(Bug.objects.exclude(Matches("xylophonist"))), [-2])

    @tag("sqlite")
    def test_writes_between_two_rows(self):
        """The rows that it has not reached yet are tested as they are then."""
        others = Ticket.objects.exclude(Matches("xylophonist")).order_by("pk").iterator(1000)
        next(others)
        Ticket.objects.filter(created=9000).update(title="Xylophonist")
        self.assertEqual(sorted(set(range(1, COUNT)) - set(created(others))), sorted([*RARE, 9000]))

    @tag("sqlite")
    def test_it_passes_over_few_rows_if_all_must_match(self):
        rare, tickets = ["xylophonist"], Ticket.objects
        for number, use in enumerate([
            lambda has: list(tickets.filter(has(rare)).select_related("owner").order_by("-created")[:25]),
            lambda has: tickets.filter(has(["printer"]), has(rare), ~has(["zq"]), is_open=True).count(),
            lambda has: Note.objects.filter(ticket__in=tickets.filter(has(rare))).count(),
        ]):
            with self.subTest(number):
                self.assertLess(10 * steps_of(lambda: use(Matches)), steps_of(lambda: use(icontains)))

    @tag("sqlite")
    def test_it_tests_few_rows_anywhere_else(self):
        rare, tickets = Matches("xylophonist"), Ticket.objects
        for number, use in enumerate([
            tickets.filter(rare | Matches("thunderstorm")).count, tickets.exclude(rare).count,
            tickets.filter(rare, owner__name="Alice").count, lambda: tickets.filter(rare).update(title=""),
        ]):
            with self.subTest(number):
                self.assertIn(rows_tested_by(use), range(4, COUNT // 10))

    @tag("sqlite")
    def test_a_common_word_beside_a_filter_that_leaves_few_rows(self):
        common, noted = Ticket.objects.filter(Matches("ticket")), Note.objects.values("ticket")
        for few in Q(created=3), Q(created=3) | Q(pk=9), Q(note__order=2), Q(pk__in=noted):
            with self.subTest(few):
                self.assertLess(steps_of(common.filter(few).count), 20)
        self.assertLess(steps_of(lambda: list(common.order_by("-pk")[:25])), 20)


class Words(TestCase):
    def test_a_list_is_taken_as_it_is(self):
        titles = ['27" monitor', "27 monitor", '"27"', "monitor, 27\"", "« a »", "100%", "\\"]
        Ticket.objects.bulk_create(Ticket(title=title, created=n) for n, title in enumerate(titles))
        for words, rows in [
            (['27" monitor'], [0]), (('27"', "monitor"), [0, 3]), (['"27"'], [2]), ({'"'}, [0, 2, 3]),
            (["« a »"], [4]), (["%"], [5]), (["\\"], [6]), (['""'], []), ([" monitor", ""], [0, 1]),
        ]:
            with self.subTest(words):
                self.assertEqual(created(Ticket.objects.filter(Matches(words))), rows)
                self.assertEqual(Ticket.objects.exclude(Matches(words)).count(), len(titles) - len(rows))

    @tag("sqlite")
    def test_accents_are_ignored_wherever_it_stands(self):
        Ticket.objects.create(title="CAFÉ")
        cafe = Matches("cafe")
        counts = Ticket.objects.aggregate(a=Count("pk", filter=cafe), b=Count(Case(When(cafe, then=1))))
        self.assertEqual(counts, {"a": 1, "b": 1})
        self.assertFalse(Ticket.objects.filter(~cafe))

    @tag("sqlite")
    def test_text_is_split_as_the_extension_splits_it(self):
        draw, with_rows = random.Random(1), 0

        def text(length):
            return "".join(draw.choices('aabb  \n\u00a0""“„«»', k=draw.randrange(length)))

        Ticket.objects.bulk_create(Ticket(title=text(20), created=n) for n in range(100))
        for typed in (text(9) for _ in range(500)):
            expected = created(Ticket.objects.extra(where=["bloom_text_match(%s, title)"], params=[typed]))
            self.assertEqual(created(Ticket.objects.filter(Matches(typed))), expected, typed)
            with_rows += 0 < len(expected) < 100
        self.assertGreater(with_rows, 200)

    def test_it_must_be_text(self):
        for typed, name in (None, "NoneType"), (b"a", "bytes"), (["a", 7], "int"), (F("title"), "F"):
            with self.assertRaisesMessage(TypeError, f"as a str, or a list of them, not {name}."):
                Matches(typed)
