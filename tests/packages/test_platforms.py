"""Each platform gets its own library from pip and from npm, and that library runs there."""

import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from conftest import (ANSWER, DIST, JOB, README_OUTPUT, ROOT, VERSION, package, python_with,
                      readme_in_the_shell, run)

# The compiler's target, the wheel's tag, and what Node calls the system, the processor and the C library.
PLATFORMS = [("x86_64-linux-gnu", "manylinux_2_*_x86_64", "linux x64 linux"),
             ("aarch64-linux-gnu", "manylinux_2_*_aarch64", "linux arm64 linux"),
             ("x86_64-linux-musl", "musllinux_1_2_x86_64", "linux x64 musl"),
             ("x86_64-w64-mingw32", "win_amd64", "win32 x64 none")]

POSING_NODE = """
const [platform, arch, libc] = process.argv[1].split(" ");
const fs = require("fs"), read = fs.readFileSync;
Object.defineProperties(process, { platform: { value: platform }, arch: { value: arch } });
fs.readFileSync = (file, ...rest) =>
  file === "/proc/self/maps" ? `/lib/ld-${libc}-x86_64.so.1` : read(file, ...rest);
try {
  for (const files of [false, true]) console.log(require("sqlite-bloom").getLoadablePath({ files }));
} catch (error) {
  console.log(error.message);
}
"""


def library_in(wheel):
    archive = zipfile.ZipFile(wheel)
    name, = (name for name in archive.namelist() if "/bloom." in name)
    return Path(archive.extract(name)).resolve()


@pytest.mark.parametrize("target, tag, node", PLATFORMS, ids=[row[0] for row in PLATFORMS])
def test_the_library(node_project, target, tag, node):
    wheel = package(f"python/*-py3-none-{tag}.whl")
    run(sys.executable, "-m", "pip", "install", "--no-index", "--find-links", DIST / "python",
        "--only-binary=:all:", "--platform", wheel.stem.split("-")[-1], "--target", "site", "sqlite-bloom")
    library, = Path("site").resolve().glob("sqlite_bloom/bloom.*")
    copies = run("node", "-e", POSING_NODE, node, cwd=node_project).splitlines()
    assert [Path(copy).read_bytes() for copy in copies] == [library.read_bytes()] * 2
    assert ("mingw-w64" in library.with_name("NOTICE").read_text()) == ("mingw" in target)

    scripts = [*sorted(ROOT.glob("tests/logic/format_?.test")), "tests/logic/lists.test"]
    build = Path(os.environ["BLOOM_LIBRARY"]).parent
    output = run("tests/platforms/on.sh", target, build, "runner", *scripts, cwd=ROOT, PACKAGED=str(library))
    assert output.endswith(" passed, 0 failed\n")


@pytest.mark.parametrize("tag, allowed", [
    ("manylinux_2_*_x86_64", {"libc.so.6", "libm.so.6"}),
    ("manylinux_2_*_aarch64", {"libc.so.6", "libm.so.6", "ld-linux-aarch64.so.1"}),
    ("musllinux_1_2_x86_64", {"libc.so"}),
    ("win_amd64", {"KERNEL32.dll", "msvcrt.dll"}),
])
def test_a_library_needs_only_what_its_tag_promises(tag, allowed):
    wheel = package(f"python/*-{tag}.whl")
    listing = run("x86_64-w64-mingw32-objdump", "-p", library_in(wheel))
    assert set() < set(re.findall(r"(?:NEEDED|DLL Name:) +(\S+)", listing)) <= allowed
    releases = [int(minor) for minor in re.findall(r"GLIBC_2\.(\d+)", listing)]
    assert re.findall(r"manylinux_2_(\d+)", wheel.name) == [str(minor) for minor in sorted(releases)[-1:]]


def test_npm_on_another_platform_says_how_to_build(node_project):
    message = run("node", "-e", POSING_NODE, "darwin arm64 none", cwd=node_project)
    assert "for darwin-arm64, only for linux-arm64, linux-x64, linux-x64-musl, win32-x64" in message
    assert "run `make` in its source" in message and "build/bloom.dylib" in message


def test_a_wheel_that_was_copied_to_another_platform_says_how_to_build(python):
    with pytest.raises(AssertionError, match="for another platform.*pip install ./ext/packages/python"):
        run(python, "-c", "import sys, sqlite_bloom; sys.platform = 'darwin'; sqlite_bloom.loadable_path()")


def test_pip_builds_the_source_package_where_no_wheel_fits(tmp_path):
    for name in "*.tar.gz", "*win_amd64.whl":
        shutil.copy(package(f"python/{name}"), tmp_path)
    python = python_with(tmp_path, "--find-links", ".", "sqlite-bloom")
    library = run(python, "-m", "sqlite_bloom").strip()
    assert run("sqlite3", ":memory:", f".load {library}", JOB) == ANSWER
    assert readme_in_the_shell(library) == README_OUTPUT


def test_dist_without_cross_compilers(tmp_path):
    for target, _, _ in PLATFORMS:
        Path(f"{target}-gcc").symlink_to("/bin/false")
    said = run("sh", "-c", f"ext/packages/dist.sh {VERSION} {tmp_path}/dist 2>&1", cwd=ROOT,
               PATH=f"{tmp_path}:{os.environ['PATH']}", CFLAGS="-O0")
    assert said.count("its compiler is missing. To get it: sudo apt-get install") == 3
    assert sorted(os.listdir("dist")) == sorted(os.listdir(DIST))
    assert len(list(Path("dist/python").glob("*.whl"))) == 1
