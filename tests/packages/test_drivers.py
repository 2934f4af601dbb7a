"""Each example of ext/packages/drivers.md runs as it stands, and again reading a file."""

import re
from pathlib import Path

import pytest

from conftest import CACHE, NODE_MODULES, ROOT, package, run

MODULES = CACHE / "sqlite-bloom/drivers/node_modules"
PAGE = (ROOT / "ext/packages/drivers.md").read_text()
EXAMPLES = {name: (language, code)
            for name, language, code in re.findall(r"^### (.*?)\n.*?```(\w+)\n(.*?)```", PAGE, re.S | re.M)}
JAVASCRIPT = [name for name, (language, _) in EXAMPLES.items() if language == "js"]
TEST = "bloom_test(bloom_build('a'), 'a')"
READ = "(SELECT count(*) FROM bloom_list('list.txt'))"


@pytest.fixture
def run_example(python, node_project):
    """The Debian package is unpacked in place of /usr/local."""
    run("dpkg-deb", "-x", package("*.deb"), ".")
    Path("usr/lib/sqlite-bloom/bloom-files.so").symlink_to("bloom.so")
    Path("node_modules").symlink_to(node_project / "node_modules")
    Path("list.txt").write_text("a\nb\nc\n")
    programs = {"node:sqlite": [*MODULES.glob("node-linux-*/bin/node")],
                "Bun": [*MODULES.glob("@oven/*/bin/bun"), "--no-install"],
                "js": ["node"], "ruby": ["ruby"], "go": ["go", "run"], "sh": ["sh"]}

    def run_example(name, *replacements):
        language, code = EXAMPLES[name]
        for old, new in ("/usr/local", "./usr"), ("python3", str(python)), *replacements:
            code = code.replace(old, new)
        Path(f"main.{language}").write_text(code)
        return run(*programs.get(name, programs[language]), f"main.{language}",
                   NODE_PATH=f"{NODE_MODULES}:{MODULES}", GO111MODULE="off", GOPATH="/usr/share/gocode",
                   DO_NOT_TRACK="1")
    return run_example


def test_no_example_is_missed():
    assert len(EXAMPLES) == PAGE.count("```") / 2 and len(JAVASCRIPT) == 5


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(run_example, name):
    assert run_example(name) == "1\n"


@pytest.mark.parametrize("name", [*JAVASCRIPT, "Ruby"])
def test_it_reads_files_only_on_request(run_example, name):
    with_files = ("load(db)", "load(db, { files: true })"), ('/bloom")', '/bloom-files")')
    assert run_example(name, (TEST, READ), *with_files) == "3\n"
    with pytest.raises(AssertionError, match="does not read files"):
        assert run_example(name, (TEST, READ)) == "3\n"


def test_the_types_take_each_drivers_database(node_project):
    (node_project / "drivers.ts").write_text(f"""
        import {{ load }} from "sqlite-bloom";
        import {{ Database }} from "{MODULES}/sqlite3";
        import Libsql = require("{MODULES}/libsql");
        load(new Database(":memory:"), {{ files: true }});
        load(new Libsql(":memory:"));
        load({{ loadExtension(path: string, entryPoint?: string) {{}} }});
    """)
    tools = run("tests/lint/tools.sh", cwd=ROOT).strip()
    run(f"{tools}/.bin/tsc", "--strict", "--noEmit", "--skipLibCheck", "--typeRoots", f"{tools}/@types",
        "drivers.ts", cwd=node_project)
