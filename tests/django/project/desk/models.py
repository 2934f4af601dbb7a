import uuid

import django
from django.db import models
from django.db.models.functions import Upper

from sqlite_bloom.django import SearchIndex


class Owner(models.Model):
    name = models.CharField(max_length=50)


class Ticket(models.Model):
    title = models.CharField(max_length=200)
    body = models.TextField(null=True)
    is_open = models.BooleanField(default=True)
    created = models.IntegerField(default=0, db_index=True)
    owner = models.ForeignKey(Owner, models.CASCADE, null=True)

    class Meta:
        indexes = [SearchIndex(fields=["title", "body"], name="ticket_find")]


class Bug(Ticket):
    pass


class TicketProxy(Ticket):
    class Meta:
        proxy = True


class Note(models.Model):
    """Its primary key is no rowid, and its names need quotes or are the search's own."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    text = models.TextField(db_column="note's text")
    rowid = models.IntegerField(default=7)
    order = models.IntegerField(default=0)
    ticket = models.ForeignKey(Ticket, models.DO_NOTHING, null=True, db_constraint=False)

    class Meta:
        db_table = "the notes"
        indexes = [SearchIndex(fields=["text"], name="order")]


class Page(models.Model):
    slug = models.SlugField(primary_key=True)
    text = models.TextField()

    class Meta:
        indexes = [SearchIndex(fields=["slug"], name='by "slug"'), SearchIndex(fields=["text"])]


class Record(models.Model):
    """A field of each common type."""

    text = models.CharField(max_length=50, db_index=True)
    price = models.DecimalField(max_digits=8, decimal_places=2, null=True, db_index=True)
    weight = models.FloatField(null=True)
    moment = models.DateTimeField(null=True, db_index=True)
    day = models.DateField(null=True)
    span = models.DurationField(null=True)
    code = models.UUIDField(null=True, db_index=True)
    flag = models.BooleanField(null=True)
    data = models.JSONField(null=True)
    blob = models.BinaryField(null=True)

    class Meta:
        indexes = [SearchIndex(fields=["text"], name="record_find")]


if django.VERSION >= (5, 2):
    class Line(models.Model):
        pk = models.CompositePrimaryKey("page", "number")
        page = models.IntegerField()
        number = models.IntegerField()
        text = models.TextField()
        loud = models.GeneratedField(expression=Upper("text"), output_field=models.TextField(),
                                     db_persist=True)

        class Meta:
            indexes = [SearchIndex(fields=["loud"], name="line_find")]
