"""The admin's search box, through the test client and beside Django's own."""

import random

from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.test import TestCase, tag
from django.test.utils import CaptureQueriesContext

from sqlite_bloom.django import SearchAdminMixin

from .models import Bug, Note, Owner, Page, Ticket
from .rows import COUNT, WORDS, add_tickets, created, rows_tested_by


class Admin(TestCase):
    @classmethod
    def setUpTestData(cls):
        add_tickets()
        cls.user = User.objects.create(username="admin", is_staff=True, is_superuser=True)

    def setUp(self):
        self.client.force_login(self.user)

    def changelist(self, model, **query):
        response = self.client.get(f"/admin/desk/{model}/", query)
        self.assertContains(response, 'id="searchbar"')
        return response.context["cl"]

    def test_filters_and_pages(self):
        self.assertEqual(self.changelist("ticket").result_count, COUNT)
        for word, rows in WORDS.items():
            with self.subTest(word):
                closed = sorted((n for n in rows if n % 2), reverse=True)
                page = 1 + (len(closed) > 10)
                found = self.changelist("ticket", q=word.upper(), is_open__exact=0, p=page)
                self.assertEqual(found.result_count, len(closed))
                self.assertEqual([t.created for t in found.result_list], closed[10 * (page - 1):10 * page])

    @tag("sqlite")
    def test_it_is_our_search_box(self):
        Ticket.objects.create(title="CAFÉ", body="closed", created=-1)
        self.assertEqual(created(self.changelist("ticket", q="cafe 'closed'").result_list), [-1])
        with CaptureQueriesContext(connection) as queries:
            self.assertEqual(created(self.changelist("ticket", q="printer xylophonist").result_list), [5001])
        self.assertIn('FROM "ticket_find"(', queries[-1]["sql"])

    def test_an_action_on_all_matches(self):
        one = Ticket.objects.get(created=17).pk
        self.client.post("/admin/desk/ticket/?q=xylophonist", {
            "action": "delete_selected", "select_across": 1, "_selected_action": one, "post": 1})
        self.assertEqual(Ticket.objects.count(), COUNT - len(WORDS["xylophonist"]))

    def test_search_fields_outside_the_index(self):
        for typed, count in {"xylophonist": 0, "carol": COUNT // 5, "carol printer": COUNT // 15}.items():
            self.assertEqual(self.changelist("ticketproxy", q=typed).result_count, count)

    @tag("sqlite")
    def test_the_filters_help_beside_a_related_field(self):
        _, ours = both_admins(search_fields=["title", "body", "owner__name"])
        self.assertEqual(found_by(ours, "xylophonist"), (WORDS["xylophonist"], False))
        self.assertIn(rows_tested_by(lambda: found_by(ours, "xylophonist")), range(4, COUNT // 20))

    def test_one_of_several_indexes(self):
        Page.objects.bulk_create([Page("apples", "pears"), Page("pears", "apples")])
        self.assertEqual([page.pk for page in self.changelist("page", q="apples").result_list], ["apples"])

    def test_autocomplete(self):
        response = self.client.get("/admin/autocomplete/", {
            "app_label": "desk", "model_name": "note", "field_name": "ticket", "term": "xylophonist zq"})
        self.assertEqual([int(row["id"]) for row in response.json()["results"]],
                         [Ticket.objects.get(created=5000).pk])


def found_by(model_admin, typed):
    rows, may_have_duplicates = model_admin.get_search_results(None, model_admin.model.objects.all(), typed)
    return created(rows), may_have_duplicates


def both_admins(model=Ticket, **attributes):
    """Django's own, and one with the mixin that inherits from it."""
    plain = type("Plain", (admin.ModelAdmin,), attributes)
    return plain(model, admin.site), type("Ours", (SearchAdminMixin, plain), {})(model, admin.site)


class BesideDjangosOwn(TestCase):
    PIECES = ["alpha", "Beta", "gamma ray", "u1", '27"', "it's", "100%", "a_b", "back\\slash", "7", "x"]
    FIELDS = ["title", "body", "^title", "=title", "=body", "title__endswith", "owner__name", "^owner__name",
              "note__text", "=created"]

    def test_generated_searches(self):
        draw = random.Random(1)

        def text():
            return " ".join(draw.sample(self.PIECES, draw.randrange(3)))

        def typed_word():
            return draw.choice(["%s", "%s", "%s", '"%s"', "'%s'", '"%s', "%s'"]) % draw.choice(
                [text(), text().upper(), draw.choice(self.PIECES)[1:], text().replace('"', '\\"')])

        owners = [None, *(Owner.objects.create(name=text()) for _ in range(9))]
        for n in range(60):
            ticket = draw.choice([Ticket, Bug]).objects.create(
                title=text(), body=draw.choice([None, text(), text()]), owner=draw.choice(owners), created=n)
            Note.objects.bulk_create(Note(ticket=ticket, text=text()) for _ in range(draw.randrange(3)))
        with_rows = 0
        for _ in range(600):
            fields = draw.sample(self.FIELDS[:2], draw.randrange(3)) + draw.sample(self.FIELDS, 1)
            plain, ours = both_admins(draw.choice([Ticket, Bug]), search_fields=fields)
            typed = " ".join(typed_word() for _ in range(draw.randrange(1, 3)))
            with self.subTest(fields=fields, typed=typed):
                expected = found_by(plain, typed)
                self.assertEqual(found_by(ours, typed), expected)
                with_rows += bool(expected[0])
        self.assertGreater(with_rows, 200)

    def test_a_field_that_search_fields_leaves_out(self):
        add_tickets()
        for attributes in {"search_fields": ["title"]}, {"get_search_fields": lambda *_: ["title"]}:
            _, ours = both_admins(**attributes)
            self.assertEqual(found_by(ours, "xylophonist"), ([], False))
            self.assertEqual(found_by(ours, "'ticket 11999'"), ([11999], False))

    def test_an_inherited_get_search_results(self):
        class Parent(admin.ModelAdmin):
            def get_search_results(self, request, queryset, term):
                found, duplicates = super().get_search_results(request, queryset, term)
                return found | queryset.filter(created=len(term)), duplicates

        add_tickets()
        ours = type("Ours", (SearchAdminMixin, Parent), {})(Ticket, admin.site)
        self.assertEqual(found_by(ours, "xylophonist"), ([11, *WORDS["xylophonist"]], False))

    @tag("sqlite")
    def test_only_an_indexed_field_with_no_prefix_ignores_accents(self):
        Ticket.objects.create(title='CAFÉ 27"', owner=Owner.objects.create(name="Zoë u1"))
        for fields, typed, count in [
            (["title", "owner__name"], "cafe u1", 1), (["title", "owner__name"], "cafe zoe", 0),
            (["^title"], "cafe", 0), (["title"], "'fe 27\"'", 1), (["title"], 'fe"', 0),
        ]:
            self.assertEqual(len(found_by(both_admins(search_fields=fields)[1], typed)[0]), count, typed)
