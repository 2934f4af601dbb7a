"""The examples of sql/django.md, in a project that Django has just made."""

import os
import re
import subprocess
from pathlib import Path

from conftest import ROOT, Project

PAGE = (ROOT / "sql/django.md").read_text()

ADMIN = """
from django.contrib.auth.models import User
from django.test import Client
client = Client(SERVER_NAME="localhost")
client.force_login(User.objects.create(username="admin", is_staff=True, is_superuser=True))
pages = [client.get("/admin/desk/ticket/", {"q": typed}).content for typed in ("cafe", "tea")]
print([b"Ticket object (1)" in page for page in pages])  # -> [True, False]
"""


def test_the_page(python, tmp_path):
    subprocess.run([python, "-m", "django", "startproject", "site_", tmp_path], check=True)
    project = Project(python, tmp_path)
    project.manage("startapp", "desk")
    settings = tmp_path / "site_/settings.py"
    settings.write_text(settings.read_text() + "INSTALLED_APPS += ['desk']\n")
    script = ""
    for name, code in re.findall(r"```python\n(?:# (\S+\.py)\n)?(.*?)```", PAGE, re.S):
        if name == "settings.py":
            settings.write_text(settings.read_text() + code)
        elif name:
            project.write(name, code)
        else:
            script += code
    project.manage("makemigrations")
    project.manage("migrate")
    script += ADMIN
    assert project.shell(script).splitlines() == re.findall(r"# -> (.*)", script)

    assert project.manage(*re.findall(r"manage.py (optimize.*)", PAGE)) == "Optimized ticket_find.\n"

    insert = "INSERT INTO desk_ticket VALUES (9, 'Cafe', '', 1, ''); SELECT count(*) FROM ticket_find('fé');"
    path = {"PATH": f"{Path(python).parent}:{os.environ['PATH']}"}
    with_it, = re.findall(r"python manage.py dbshell.*", PAGE)
    for command, output in ("python manage.py dbshell", "no such module: bloom_search"), (with_it, "2\n"):
        result = subprocess.run(command, shell=True, cwd=tmp_path, env=os.environ | path, input=insert,
                                text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert output in result.stdout
    assert result.stdout == "2\n"
