from pathlib import Path

from conftest import ANSWER, JOB, README_OUTPUT, VERSION, package, readme_in_the_shell, run

PROGRAM = """
#include <bloom.h>
#include <stdio.h>

static int print(void *data, int count, char **values, char **names) {
  return puts(values[0]) < 0;
}

int main(int count, char **arguments) {
  sqlite3 *db;
  sqlite3_auto_extension((void (*)(void))sqlite3_bloom_init);
  return sqlite3_open(":memory:", &db) || sqlite3_exec(db, arguments[1], print, 0, 0);
}
"""


def files_under(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def test_the_source_tarball_installs_links_and_uninstalls(tmp_path):
    run("tar", "-xf", package("*.tar.gz"))
    source, prefix = tmp_path / f"sqlite-bloom-{VERSION}", tmp_path / "prefix"
    said = run("make", "-s", "-j2", "install", f"PREFIX={prefix}", cwd=source)
    assert run("sqlite3", ":memory:", said[said.index(".load"):].strip(), JOB) == ANSWER
    assert readme_in_the_shell(prefix / "lib/sqlite-bloom/bloom") == README_OUTPUT
    assert all("sqlite-bloom" in name for name in files_under(prefix))

    Path("main.c").write_text(PROGRAM)
    flags = run("pkg-config", "--cflags", "--libs", "sqlite-bloom",
                PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"))
    run("cc", "main.c", *flags.split())
    assert run("./a.out", JOB) == ANSWER
    defined = run("nm", "-g", "--defined-only", "-j", prefix / "lib/libsqlite-bloom.a")
    names = [name for name in defined.split() if ":" not in name]
    assert names == ["sqlite3_bloom_files_init", "sqlite3_bloom_init"]

    run("make", "install", f"DESTDIR={tmp_path}/with blank", cwd=source)
    assert files_under(tmp_path / "with blank/usr/local") == files_under(prefix)
    run("make", "uninstall", f"PREFIX={prefix}", cwd=source)
    assert list(prefix.rglob("*bloom*")) == []


def test_the_debian_package():
    run("dpkg-deb", "-x", package("*.deb"), "root")
    assert run("dpkg-deb", "-f", package("*.deb"), "Version") == VERSION + "\n"
    assert run("sqlite3", ":memory:", ".load root/usr/lib/sqlite-bloom/bloom", JOB) == ANSWER
    assert readme_in_the_shell("root/usr/lib/sqlite-bloom/bloom") == README_OUTPUT
    notice = Path("root/usr/share/doc/sqlite-bloom/NOTICE").read_text()
    assert "Yann Collet" in notice and "POSSIBILITY OF SUCH DAMAGE" in notice


def test_the_amalgamation_alone():
    Path("main.c").write_text(PROGRAM.replace("<bloom.h>", f'"{package("*.c")}"'))
    run("cc", "-Wall", "-Werror", "-DSQLITE_CORE", "main.c", "-lsqlite3", "-lm")
    assert run("./a.out", JOB) == ANSWER
    run("cc", "-shared", "-fPIC", package("*.c"), "-o", "bloom.so", "-lm")
    assert run("sqlite3", ":memory:", ".load ./bloom", JOB) == ANSWER
    assert readme_in_the_shell("./bloom") == README_OUTPUT
