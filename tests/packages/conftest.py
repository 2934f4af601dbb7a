"""Each package is used as a user would, from a folder outside the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DIST = Path(os.environ["BLOOM_DIST"])
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
NODE_MODULES = CACHE / "sqlite-bloom/node/node_modules"
VERSION, = re.findall(r'SQLITE_BLOOM_VERSION "(.*)"', (ROOT / "ext/bloom.h").read_text())

JOB = ("SELECT bloom_test(f, 'a') || bloom_test(f, 'z') || ' ' || bloom_version() "
       "FROM (SELECT bloom_build(column1) AS f FROM (VALUES ('a'), ('b')))")
ANSWER = f"10 {VERSION}\n"


def run(*command, cwd=None, **variables):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "BLOOM", "BUILD"))}
    result = subprocess.run(command, cwd=cwd, env=inherited | variables, text=True, capture_output=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def package(pattern):
    path, = DIST.glob(pattern)
    return path


def python_with(folder, *requirement):
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", folder / "venv")
    python = folder / "venv/bin/python"
    run(python, "-m", "pip", "install", "--no-index", "--no-build-isolation", *requirement, cwd=folder)
    return python


@pytest.fixture(autouse=True)
def outside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def python(tmp_path_factory):
    return python_with(tmp_path_factory.mktemp("wheel"), package("*.whl"))


@pytest.fixture(scope="session")
def node_project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("node")
    (folder / "package.json").write_text("{}")
    run("npm", "install", "--offline", package("*.tgz"), cwd=folder)
    return folder
