"""Every SQL example and recipe runs in the stock shell, and prints its lines that begin `--> `."""

import re
import shutil

import pytest

from conftest import ROOT

PAGES = [ROOT / "README.md", *(p for d in ("ext", "sql", "tests") for p in (ROOT / d).rglob("*.md"))]
RECIPES = sorted((ROOT / "sql/recipes").glob("*.sql"))


def examples(page):
    return "".join(re.findall(r"```sql\n(.*?)```", page.read_text(), re.S))


def check(shell, script):
    result = shell(script)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.splitlines() == re.findall(r"^--> (.*)", script, re.M) != []


def name_of(path):
    return str(path.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name_of)
def test_page(shell, page):
    check(shell, examples(page))


@pytest.mark.parametrize("recipe", RECIPES, ids=name_of)
def test_recipe(shell, recipe, tmp_path):
    check(shell, recipe.read_text())
    for picture in tmp_path.glob("build/*.svg"):
        assert picture.read_text() == recipe.with_name(picture.name).read_text()
    assert f"({recipe.name})" in recipe.with_name("README.md").read_text()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)
    assert page.parent == ROOT or f"({name_of(page)})" in PAGES[0].read_text()


def test_the_readmes_bound_blob(db):
    where, = re.findall(r"`(WHERE bloom_test\(:blob.*?)`", PAGES[0].read_text())
    blob, = db.execute("SELECT bloom_build('a')").fetchone()
    ask = f"SELECT url FROM (SELECT 'a' AS url UNION SELECT 'b') {where}"
    assert db.execute(ask, {"blob": blob}).fetchall() == [("a",)]


def test_demo(shell, tmp_path):
    for folder in ("ext", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    output = shell((ROOT / "sql/demo.sql").read_text()).stdout
    assert re.search(r"zebra +│ maybe", output) and re.search(r"fliter +│ certainly not", output)
    lost, measured = re.search(r"│ (\d+) +│ ([\d.]+) % +│ 1.00 %", output).groups()
    assert lost == "0" and 0.9 < float(measured) < 1.1
    scanned, searched = re.findall(r"│ (?:a scan|bloom_search) +│ (\d+) ", output)
    assert scanned == searched and int(scanned) >= 200 and re.search(r"ext/FORMAT.md .*big-endian", output)


def run_denylist(shell, tmp_path, content, options=""):
    (tmp_path / "list.csv").write_bytes(content)
    recipe = (ROOT / "sql/recipes/denylist.sql").read_text()
    return shell(recipe.replace("sql/recipes/denylist.csv' AS path, '", "list.csv' AS path, '" + options))


@pytest.mark.parametrize("content", [
    "Made 1.2.2025\n\n Domain \treason\r\nspam.example.\t\r\n_dmarc.x\t\r\nbücher.example\t".encode("utf-16"),
    "reason;domain\r;spam.example\r;_dmarc.x\r;bücher.example\r".encode(),
    "# bad ones\nspam.example\n\n_dmarc.x\nbücher.example".encode(),
])
def test_the_denylist_reads_lists_as_they_are_saved(shell, tmp_path, content):
    assert run_denylist(shell, tmp_path, content).stdout.startswith("3 domains in 544 bytes\nspam.example: 1")


@pytest.mark.parametrize("content, options", [
    (b"127.0.0.1 localhost\n0.0.0.0 spam.example  b.example # why\n", "format=hosts"),
    (b'# "seen","domain"\n1,spam.example\n2,b.example\n3,c.example\n# END', ""),
    (b"! title\nspam.example\nb.example\nc.example\n", "comment=!"),
])
def test_the_denylist_reads_hosts_files_and_feeds(shell, tmp_path, content, options):
    output = run_denylist(shell, tmp_path, content, options).stdout
    assert output.startswith("3 domains in 544 bytes\nspam.example: 1")


@pytest.mark.parametrize("content, complaint", [
    (b'domain,reason\na.example,"spam\nb.example,\n', "line 2 has a quote that is not closed"),
    ("domain\ncafé.example\n".encode("cp1252"), "encoding=windows-1252"),
    (b"domain\na.example\nhttp://b.example/\n", "line 3 is not a domain: 'http://b.example/'"),
    (b"domain\n", "the list is empty"),
])
def test_the_denylist_refuses_what_it_would_misread(shell, tmp_path, content, complaint):
    result = run_denylist(shell, tmp_path, content)
    assert result.returncode != 0 and complaint in result.stdout + result.stderr
    assert not (tmp_path / "build/denylist.bloom").exists()


def test_the_crawler_in_an_attached_database(shell):
    schema = (ROOT / "sql/recipes/crawl-frontier.sql").read_text()
    assert shell(schema, "first.db").returncode == shell(schema, "second.db").returncode == 0
    result = shell(""".load build/bloom
        ATTACH 'second.db' AS second;
        INSERT INTO second.frontier VALUES ('/new'), ('/new'), ('/new');
        SELECT count(*) FROM second.frontier WHERE url = '/new';""", "first.db")
    assert result.stdout == "1\n"
