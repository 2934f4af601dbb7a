from django.contrib import admin

from sqlite_bloom.django import SearchAdminMixin

from .models import Note, Page, Ticket, TicketProxy


@admin.register(Ticket)
class TicketAdmin(SearchAdminMixin, admin.ModelAdmin):
    list_filter = ["is_open"]
    list_per_page = 10
    ordering = ["-created"]


@admin.register(TicketProxy)
class WiderAdmin(SearchAdminMixin, admin.ModelAdmin):
    search_fields = ["title", "owner__name", "=created"]


@admin.register(Page)
class PageAdmin(SearchAdminMixin, admin.ModelAdmin):
    search_index = 'by "slug"'


@admin.register(Note)
class NoteAdmin(admin.ModelAdmin):
    autocomplete_fields = ["ticket"]
