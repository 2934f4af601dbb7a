"""Four processes meet the same URLs at once, as the manual and the crawler recipe tell them to."""

import random
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from conftest import ROOT

URLS = [f"/page/{number}" for number in range(600)]
RECIPE = (ROOT / "sql/recipes/crawl-frontier.sql").read_text()
SECTION = (ROOT / "sql/table.md").read_text().split("## Is this key new?")[1]
ONE_KEY, BATCH = re.findall(r"```sql\n(.*?)```", SECTION, re.S)[:2]


def claims(shell, journal, work):
    """Each process runs work(urls) for every five URLs. Returns the URLs that they printed."""
    def crawl(seed):
        urls = random.Random(seed).sample(URLS, len(URLS))
        script = "".join(work(urls[at:at + 5]) for at in range(0, len(urls), 5))
        result = shell(f".timeout 60000\n.load build/bloom\nPRAGMA synchronous = off;\n{script}", "shared.db")
        assert (result.returncode, result.stderr) == (0, "")
        return re.findall(r"/page/\d+", result.stdout)

    assert shell(f"PRAGMA journal_mode = {journal}", "shared.db").stdout == f"{journal}\n"
    with ThreadPoolExecutor(4) as pool:
        return sorted(url for urls in pool.map(crawl, range(4)) for url in urls)


def one_at_a_time(urls):
    script = ONE_KEY.replace("SELECT changes();", "SELECT 'd' WHERE changes();")
    return "".join(script.replace("'d'", f"'{url}'") for url in urls)


def as_a_batch(urls):
    return re.sub(r'\["d".*?\]', str(urls).replace("'", '"'), BATCH)


@pytest.mark.parametrize("journal", ["wal", "delete"])
@pytest.mark.parametrize("work", [one_at_a_time, as_a_batch])
def test_each_key_is_new_to_one_process(shell, journal, work):
    shell(".load build/bloom\nCREATE VIRTUAL TABLE seen USING bloom(fpp=1e-9)", "shared.db")
    assert claims(shell, journal, work) == sorted(URLS)


@pytest.mark.parametrize("kind", ["cuckoo", "counting"])
def test_a_key_that_came_in_many_batches_can_be_deleted(shell, kind):
    result = shell(f""".load build/bloom\nCREATE VIRTUAL TABLE seen USING bloom(kind={kind}, capacity=99);
                       {BATCH * 20} DELETE FROM seen WHERE key = 'e'; SELECT bloom_has('seen', 'e');""")
    assert (result.stdout.split(), result.stderr) == (["d", "e", "0"], "")


@pytest.mark.parametrize("journal", ["wal", "delete"])
def test_the_crawler_fetches_each_url_once(shell, journal):
    take = re.search(r"BEGIN IMMEDIATE;.*?COMMIT;\n", RECIPE, re.S).group()
    assert shell(RECIPE + take, "shared.db").returncode == 0

    def work(urls):
        return "INSERT INTO frontier VALUES " + ", ".join(f"('{url}')" for url in urls) + f";\n{take}"
    assert claims(shell, journal, work) == sorted(URLS)
