"""What `manage.py check` says about a mistake."""

import re

MODELS = """
from django.db import models
from sqlite_bloom.django import SearchIndex

class Owner(models.Model):
    name = models.TextField()

class Base(models.Model):
    email = models.EmailField()
    class Meta:
        abstract = True
        indexes = [SearchIndex(fields=["email"], name="%(class)s_find")]

class Customer(Base):
    pass

class Shop(Owner):
    size = models.IntegerField()
    data = models.JSONField()
    boss = models.ForeignKey(Customer, models.CASCADE)
    guests = models.ManyToManyField(Customer, related_name="+")
    class Meta:
        indexes = [SearchIndex(fields=["size", "data", "boss", "name", "boss__email", "guests", "typo"],
                               name="f")]
"""


def test_fields(project):
    project.write("desk/models.py", MODELS)
    errors = re.findall(r"(\S+): \(sqlite_bloom\.(\w+)\) (.*)", project.manage("check", fails=True))
    assert errors == [("desk.Shop", code, f"SearchIndex 'f' names {fault}.") for code, fault in [
        ("E003", "'typo', which is not a field"),
        ("E004", "'boss__email', which is in another table"),
        ("E004", "'guests', which is in another table"),
        ("E004", "'name', which is in another table"),
        ("E005", "'boss', whose type is ForeignKey and not text"),
        ("E005", "'data', whose type is JSONField and not text"),
        ("E005", "'size', whose type is IntegerField and not text"),
    ]]


def test_a_right_project_has_no_errors_and_gets_no_file(project):
    assert "no issues" in project.manage("check", "--settings", "admin_settings")
    assert list(project.folder.glob("*.db")) == []


def test_the_app_is_not_installed(project):
    project.add_settings("INSTALLED_APPS = ['desk']")
    assert 'Add "sqlite_bloom.django" to INSTALLED_APPS' in project.manage("check", fails=True)


def test_a_python_that_cannot_load_extensions(project):
    project.add_settings("import sqlite3\nclass Without(sqlite3.Connection): enable_load_extension = None\n"
                         "DATABASES['default']['OPTIONS'] = {'factory': Without}")
    assert re.search(r"sqlite_bloom.E001.* cannot load extensions. Use", project.manage("check", fails=True))
    assert "cannot load extensions. Use" in project.manage("migrate", "--skip-checks", fails=True)
