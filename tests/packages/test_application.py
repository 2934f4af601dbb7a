"""Each example of sql/application.md runs by itself, and prints its comments that begin `-> `."""

import re

import pytest

from conftest import NODE_MODULES, ROOT, run

EXAMPLES = re.findall(r"```(python|js)\n(.*?)```", (ROOT / "sql/application.md").read_text(), re.S)


@pytest.mark.parametrize("language, code", EXAMPLES, ids=[language for language, _ in EXAMPLES])
def test_example(python, node_project, language, code):
    command = (python, "-c") if language == "python" else ("node", "-e")
    output = run(*command, code, NODE_PATH=f"{node_project / 'node_modules'}:{NODE_MODULES}")
    assert output.splitlines() == re.findall(r"(?:#|//) -> (.*)", code) != []
