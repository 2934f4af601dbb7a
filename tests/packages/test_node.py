import re
import shutil

from conftest import ANSWER, HERE, JOB, NODE_MODULES, README_OUTPUT, ROOT, readme_statements, run


def test_the_npm_package(node_project):
    (node_project / "main.mjs").write_text("""
        import { createRequire } from "node:module";
        import { load, getLoadablePath } from "sqlite-bloom";
        const db = createRequire(import.meta.url)("better-sqlite3")(":memory:");
        load(db);
        console.log(db.prepare(process.argv[2]).pluck().get());
        console.log(getLoadablePath());
    """)
    installed = node_project / "node_modules/sqlite-bloom"
    output = run("node", node_project / "main.mjs", JOB, NODE_PATH=str(NODE_MODULES))
    processor = run("node", "-p", "process.arch").strip()
    assert output == f"{ANSWER}{installed}/lib/linux-{processor}/bloom.so\n"
    assert "xxHash" in (installed / "NOTICE").read_text()


def test_its_own_readme(node_project):
    page = (node_project / "node_modules/sqlite-bloom/README.md").read_text()
    code, = re.findall(r"```js\n(.*?)```", page, re.S)
    output = run("node", "-e", code, cwd=node_project, NODE_PATH=str(NODE_MODULES))
    assert output.splitlines() == re.findall(r"// -> (.*)", code) != []


def test_the_readme(node_project):
    assert run("node", "-e", """
        const db = require("better-sqlite3")(":memory:");
        require("sqlite-bloom").load(db);
        for (const sql of process.argv.slice(1)) {
          const statement = db.prepare(sql);
          if (!statement.reader) statement.run();
          else for (const row of statement.raw().all()) console.log(row.join("|"));
        }
    """, *readme_statements(), cwd=node_project, NODE_PATH=str(NODE_MODULES)) == README_OUTPUT


def test_its_type_declarations(node_project):
    (node_project / "typed.ts").write_text("""
        import { load, getLoadablePath } from "sqlite-bloom";
        load({ loadExtension: (path: string) => path === getLoadablePath() });
        load({ loadExtension: () => 0 }, { files: true });
        // @ts-expect-error
        load("a path");
    """)
    tools = run("tests/lint/tools.sh", cwd=ROOT).strip()
    run(f"{tools}/.bin/tsc", "--strict", "--noEmit", "typed.ts", cwd=node_project)


def test_against_duckdb(node_project):
    script = shutil.copy(HERE / "duckdb.cjs", node_project)
    assert run("node", script, NODE_PATH=str(NODE_MODULES)) == "12 filters agree\n"


def test_the_types_that_duckdb_writes(node_project):
    script = shutil.copy(HERE / "duckdb_types.cjs", node_project)
    assert run("node", script, NODE_PATH=str(NODE_MODULES)) == "22 columns agree\n"
