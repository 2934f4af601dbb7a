"""The admin's search box, through the test client."""

from django.contrib.auth.models import User
from django.test import TestCase, tag

from .models import Page, Ticket
from .rows import COUNT, WORDS, add_tickets, created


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
        self.assertEqual(created(self.changelist("ticket", q='cafe "closed').result_list), [-1])

    def test_an_action_on_all_matches(self):
        one = Ticket.objects.get(created=17).pk
        self.client.post("/admin/desk/ticket/?q=xylophonist", {
            "action": "delete_selected", "select_across": 1, "_selected_action": one, "post": 1})
        self.assertEqual(Ticket.objects.count(), COUNT - len(WORDS["xylophonist"]))

    def test_search_fields_outside_the_index(self):
        for typed, count in {"xylophonist": 4, "carol": COUNT // 5, "carol printer": COUNT // 15}.items():
            self.assertEqual(self.changelist("ticketproxy", q=typed).result_count, count)

    def test_one_of_several_indexes(self):
        Page.objects.bulk_create([Page("apples", "pears"), Page("pears", "apples")])
        self.assertEqual([page.pk for page in self.changelist("page", q="apples").result_list], ["apples"])

    def test_autocomplete(self):
        response = self.client.get("/admin/autocomplete/", {
            "app_label": "desk", "model_name": "note", "field_name": "ticket", "term": "xylophonist zq"})
        self.assertEqual([int(row["id"]) for row in response.json()["results"]],
                         [Ticket.objects.get(created=5000).pk])
