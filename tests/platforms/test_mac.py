"""The build on a Mac, as far as Linux can pose as one. The compiler and SQLite are still Linux's."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def real_header(name):
    path = subprocess.check_output([ROOT / "ext/packages/find-header.sh", name], text=True)
    return Path(path.strip()).read_text()


def without_extensions(name):
    """Sets the macro just inside the header's guard."""
    return real_header(name).replace("\n#define ", "\n#define SQLITE_OMIT_LOAD_EXTENSION 1\n#define ", 1)


class Mac:
    """It has no xxHash and no Homebrew, and its shell and its headers are without loadable extensions."""

    def __init__(self, folder):
        self.folder = folder
        for name in "ext", "sql":
            shutil.copytree(ROOT / name, folder / "project" / name)
        for name in "Makefile", "tests/tests.mk":
            self.write(f"project/{name}", (ROOT / name).read_text())
        self.write("sdk/xxhash.h", "#error no such file\n")
        self.write("sdk/sqlite3.h", without_extensions("sqlite3.h"))
        self.write("sdk/sqlite3ext.h", real_header("sqlite3ext.h"))
        self.command("bin/uname", "echo Darwin")
        self.command("bin/brew", "exit 127")
        self.command("bin/apt-get", "echo apt-get was run")
        self.command("bin/sqlite3", "echo '.help ?PATTERN?'")
        self.command("bin/cc", f"""
            [ "$1" != -dumpmachine ] || exec echo arm64-apple-darwin23.0.0
            exec {shutil.which("cc")} -isystem {folder}/sdk $(echo "$@" | sed s/-dynamiclib/-shared/)""")

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)

    def command(self, name, body):
        self.write(name, f"#!/bin/sh\n{body}\n")
        (self.folder / name).chmod(0o755)

    def refuse_in_sqlite3ext(self):
        self.write("sdk/sqlite3ext.h", without_extensions("sqlite3ext.h"))

    def brew_xxhash(self):
        self.command("bin/brew", f'[ "$*" = --prefix ] && echo {self.folder}/brew')
        self.write("brew/opt/xxhash/include/xxhash.h", real_header("xxhash.h"))

    def brew_sqlite(self):
        for name in "sqlite3.h", "sqlite3ext.h":
            self.write(f"brew/opt/sqlite/include/{name}", real_header(name))
        self.command("brew/opt/sqlite/bin/sqlite3", f"""
            [ ! -f build/bloom.dylib ] || ln -sf bloom.dylib build/bloom.so
            exec {shutil.which("sqlite3")} "$@" """)

    def run(self, command):
        environment = {"PATH": f"{self.folder}/bin:{os.environ['PATH']}", "CFLAGS": "-O0"}
        return subprocess.run(command, shell=True, cwd=self.folder / "project", env=environment, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def advice(self, command):
        """The lines to run, which a command must print in place of any compiler's error."""
        result = self.run(command)
        assert result.returncode != 0 and result.stdout.count("Missing") == 1, result.stdout
        assert "That takes Homebrew" in result.stdout and "error:" not in result.stdout
        return [line.strip() for line in result.stdout.splitlines() if line.startswith("  ")]


@pytest.fixture
def mac(tmp_path):
    return Mac(tmp_path)


def test_without_homebrew_it_prints_the_line_to_run(mac):
    assert mac.advice("make -j2") == ["brew install xxhash"]
    assert mac.advice("make demo") == ["brew install sqlite xxhash"]


def test_the_tests_need_another_python(mac):
    mac.brew_xxhash()
    mac.command("bin/python3", "exit 1")
    brew, pip = mac.advice("make test")
    assert brew == "brew install python sqlite" and pip.endswith("activate && pip install pytest xxhash")


def test_the_demo_finds_homebrews_packages(mac):
    mac.refuse_in_sqlite3ext()
    mac.brew_xxhash()
    mac.brew_sqlite()
    assert mac.run("ext/packages/need.sh libsqlite3-dev libxxhash-dev sqlite3").returncode == 0
    result = mac.run("make -j2 demo")
    assert result.returncode == 0 and "certainly not" in result.stdout, result.stdout


def test_headers_without_extensions_still_build_one(mac):
    mac.brew_xxhash()
    result = mac.run("make -s -j2")
    assert (result.returncode, result.stdout) == (0, "")
    script = [".load build/bloom.dylib", "SELECT bloom_test(bloom_build('a'), 'a')"]
    assert subprocess.check_output(["sqlite3", ":memory:", *script], cwd=mac.folder / "project") == b"1\n"


def test_headers_that_cannot_give_one_error(mac):
    mac.refuse_in_sqlite3ext()
    mac.brew_xxhash()
    assert mac.advice("make -j2") == ["brew install sqlite"]
    alone = mac.run(f"make -s build/sqlite-bloom.c && cc -I{mac.folder}/brew/opt/xxhash/include "
                    "-fsyntax-only build/sqlite-bloom.c").stdout
    assert alone.count(" error: ") == 1 and "brew install sqlite" in alone
