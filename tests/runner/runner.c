/* runner SCRIPT...: reads the scripts, and keeps their connections. */
#include "runner.h"

#include <locale.h>

typedef struct {
  char name[32];
  sqlite3 *db;
} Connection;

typedef struct {
  const char *path;
  char **lines;
  int line_count;
  char *database;
  Connection connections[8], *current;
  struct {
    const char *name, *value;
  } variables[8];
  int variable_count;
} Script;

static void open_current(Script *script) {
  bool read_only = strcmp(script->current->name, "readonly") == 0;
  char *uri = sqlite3_mprintf("file:%s%s", script->database, read_only ? "?mode=ro" : "");
  script->current->db = open_database(uri);
  register_helpers(script->current->db);
  /* Quicker; it fails, harmlessly, while another connection has the database locked. */
  sqlite3_exec(script->current->db, "PRAGMA synchronous = off", NULL, NULL, NULL);
  sqlite3_free(uri);
}

static void use_connection(Script *script, const char *name) {
  Connection *connection = script->connections;
  while (connection->db && strcmp(connection->name, name) != 0) connection++;
  if (connection == &script->connections[COUNT(script->connections) - 1]) {
    die("too many connections");
  }
  script->current = connection;
  snprintf(connection->name, sizeof connection->name, "%s", name);
  if (!connection->db) open_current(script);
}

static void close_all(Script *script) {
  for (Connection *connection = script->connections; connection->db; connection++) {
    close_database(connection->db);
    connection->db = NULL;
  }
}

/* A line with each ${name} replaced. */
static void append_line(const Script *script, sqlite3_str *text, const char *line) {
  for (const char *mark; (mark = strstr(line, "${")); line = strchr(mark, '}') + 1) {
    size_t size = strcspn(mark + 2, "}");
    int i = script->variable_count - 1;
    while (i >= 0 && (strlen(script->variables[i].name) != size ||
                      strncmp(script->variables[i].name, mark + 2, size) != 0)) {
      i--;
    }
    if (i < 0 || !mark[2 + size]) die("%s: unknown variable in %s", script->path, line);
    sqlite3_str_appendf(text, "%.*s%s", (int)(mark - line), line, script->variables[i].value);
  }
  sqlite3_str_appendf(text, "%s\n", line);
}

/* The lines from `*at` up to a blank one or a ----. */
static char *take_block(const Script *script, int *at) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  for (; *at < script->line_count && *script->lines[*at]; ++*at) {
    if (strcmp(script->lines[*at], "----") == 0) break;
    append_line(script, text, script->lines[*at]);
  }
  return sqlite3_mprintf("%z", sqlite3_str_finish(text));
}

/* Runs the record whose first line, in `words`, was just before `*at`. */
static void run_record(const Script *script, const char *const *words, int *at, bool skip) {
  char *where = sqlite3_mprintf("%s:%d", script->path, *at);
  char *sql = take_block(script, at);
  bool has_result = *at < script->line_count && *script->lines[*at];
  *at += has_result;
  char *expected = take_block(script, at);
  sqlite3 *db = script->current->db;
  if (skip) {
  } else if (strcmp(words[0], "query") == 0 && has_result) {
    check_query(db, where, words[1], words[2], sql, expected);
  } else if (strcmp(words[0], "statement") == 0 && strcmp(words[1], "error") == 0) {
    check_error(db, where, sql, expected);
  } else if (strcmp(words[0], "statement") == 0 && strcmp(words[1], "ok") == 0 && !has_result) {
    check_statement(db, where, sql);
  } else if (strcmp(words[0], "statement") == 0 && strcmp(words[1], "unfinished") == 0) {
    check_unfinished(db, where, sql);
  } else {
    die("%s: cannot read this record", where);
  }
  sqlite3_free(where);
  sqlite3_free(sql);
  sqlite3_free(expected);
}

static int end_of_loop(const Script *script, int at) {
  for (int depth = 1; at < script->line_count; at++) {
    depth += (strncmp(script->lines[at], "foreach ", 8) == 0) - !strcmp(script->lines[at], "end");
    if (depth == 0) return at;
  }
  die("%s: a foreach has no end", script->path);
}

static void copy_database(const Script *script, const char *from) {
  size_t size;
  char *bytes = read_file(from, &size);
  write_file(script->database, bytes, size);
  free(bytes);
}

static void run_lines(Script *script, int at, int end) {
  bool skip = false;
  while (at < end) {
    char line[512], *rest = NULL;
    const char *words[32] = {[31] = ""};
    snprintf(line, sizeof line, "%s", script->lines[at++]);
    for (size_t i = 0; i + 1 < COUNT(words); i++) {
      const char *word = strtok_r(i ? NULL : line, " ", &rest);
      words[i] = word ? word : "";
    }
    if (!*words[0] || *words[0] == '#') continue;
    if (strcmp(words[0], "foreach") == 0) {
      int last = end_of_loop(script, at), slot = script->variable_count++, count = 0;
      for (; !*words[2] && *script->lines[at]; at++) count++;
      const char *const *values =
          count ? (const char *const *)script->lines + at - count : words + 2;
      script->variables[slot].name = words[1];
      for (; **values; values++) {
        script->variables[slot].value = *values;
        run_lines(script, at, last);
      }
      script->variable_count--;
      at = last + 1;
    } else if (strcmp(words[0], "connection") == 0) {
      use_connection(script, words[1]);
    } else if (strcmp(words[0], "reopen") == 0) {
      close_database(script->current->db);
      open_current(script);
    } else if (strcmp(words[0], "reset") == 0) {
      close_all(script);
      remove_database(script->database);
      if (*words[1]) copy_database(script, words[1]);
      use_connection(script, "main");
    } else if (strcmp(words[0], "replace") == 0) {
      replace_table(script->current->db, words[1], words[2], strcmp(words[3], "all") == 0);
    } else if (strcmp(words[0], "defensive") == 0) {
      sqlite3_db_config(script->current->db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
    } else if (strcmp(words[0], "files") == 0) {
      allow_files(script->current->db);
    } else if (strcmp(words[0], "since") == 0) {
      skip = sqlite3_libversion_number() < strtol(words[1], NULL, 10);
    } else {
      run_record(script, words, &at, skip);
      skip = false;
    }
  }
}

static void run_script(const char *path) {
  size_t size;
  char *text = read_file(path, &size), *scratch = scratch_path("");
  Script script = {.path = path,
                   .lines = calloc(size + 1, sizeof(char *)),
                   .database = scratch_path("test.db"),
                   .variables = {{"scratch", scratch}},
                   .variable_count = 1};
  for (char *rest = text; rest;) {
    script.lines[script.line_count++] = rest;
    if ((rest = strchr(rest, '\n'))) *rest++ = '\0';
  }
  sqlite3_int64 before = sqlite3_memory_used();
  use_connection(&script, "main");
  run_lines(&script, 0, script.line_count);
  close_all(&script);
  if (sqlite3_memory_used() > before) check(false, "%s leaks memory", path);
  remove_database(script.database);
  sqlite3_free(script.database);
  sqlite3_free(scratch);
  free(script.lines);
  free(text);
}

int main(int count, char **arguments) {
  setlocale(LC_ALL, ""); /* as many hosts do; it must make no difference */
  sqlite3_config(SQLITE_CONFIG_LOG, keep_warning, NULL);
  watch_disk();
  close_database(open_database(":memory:")); /* what SQLite allocates once is no leak */
  for (int i = 1; i < count; i++) run_script(arguments[i]);
  return summary();
}
