"""The logic-test runner can fail."""

import subprocess

import pytest

from conftest import LIBRARY


def run(tmp_path, script):
    (tmp_path / "script.test").write_text(script)
    return subprocess.run([LIBRARY.with_name("runner"), tmp_path / "script.test"],
                          capture_output=True, text=True)


@pytest.mark.parametrize("script", [
    "query I\nSELECT 1\n----\n2\n",
    "query I\nSELECT '1'\n----\n1\n",
    "query I\nSELECT 1, 2\n----\n1\n",
    "query I\nSELECT 1 UNION SELECT 2\n----\n1\n",
    "query I\nSELECT 1 WHERE 0\n----\n1\n",
    "query I\nVALUES (2), (1)\n----\n1\n2\n",
    "query I\nSELECT nonsense\n----\n",
    "statement ok\nSELECT nonsense\n",
    "statement unfinished\nSELECT 1 WHERE 0\n",
    "statement error\nSELECT 1\n----\nnot an error\n",
    "statement error\nSELECT nonsense\n----\nno such column\nother text\n",
])
def test_a_wrong_result_fails(tmp_path, script):
    result = run(tmp_path, "statement ok\nSELECT 1\n\n" + script)
    assert (result.returncode, result.stdout.splitlines()[-1]) == (1, "1 passed, 1 failed")


@pytest.mark.parametrize("script", ["", "statement error\nSELECT nonsense\n", "qeury I\nSELECT 1\n"])
def test_a_script_that_checks_nothing_fails(tmp_path, script):
    assert run(tmp_path, script).returncode != 0


def test_loops_and_sorting(tmp_path):
    result = run(tmp_path, "foreach n 2 3\n\nquery I rowsort\nVALUES (${n}), (1)\n----\n1\n${n}\n\nend")
    assert (result.returncode, result.stdout) == (0, "2 passed, 0 failed\n")
