/* Asks SQLite about a table's columns, and writes their definitions. */
#include "columns.h"

#include "../../source/source.h"

void bloom_columns_free(BloomColumns *columns) {
  for (int i = 0; i < columns->count; i++) sqlite3_free(columns->names[i]);
  sqlite3_free(columns->names);
  sqlite3_free(columns->table);
  sqlite3_free(columns->definitions);
  *columns = (BloomColumns){0};
}

int bloom_column_number(const BloomColumns *columns, const char *name) {
  int number = columns->count - 1;
  while (number >= 0 && sqlite3_stricmp(columns->names[number], name) != 0) number--;
  return number;
}

static bool unfit_source(BloomShadow *owner, const char *table, const char *fault) {
  return bloom_refuse(owner->error, "the source '%s' %s", bloom_text_excerpt(table).text, fault);
}

static bool check_is_table(BloomShadow *owner, const char *table) {
  const char *fault =
      "is no table of the same database; create it there, or correct source=. If it was "
      "renamed, drop the search and create it again with the new name";
  BloomSchemaRow row = bloom_schema_rows(owner, owner->schema, &(BloomName){table, NULL}, 1);
  while (bloom_schema_next(&row)) {
    if (sqlite3_stricmp(row.name, table) != 0) continue;
    if (strcmp(row.type, "view") == 0) fault = "is a view; give the table that the view reads";
    if (strcmp(row.type, "table") != 0) continue;
    bool is_virtual = sqlite3_strnicmp(row.sql, "CREATE VIRTUAL", 14) == 0;
    fault = is_virtual ? "is a virtual table; copy its rows into an ordinary one" : NULL;
  }
  return row.ok && (!fault || unfit_source(owner, table, fault));
}

/* Finalizes a query whose last step gave `rc`. `ok` is false if a row could not be copied. */
static bool finish_rows(BloomShadow *owner, sqlite3_stmt *query, int rc, bool ok) {
  if (!ok) bloom_set_no_memory(owner->error);
  ok = ok && (rc == SQLITE_ROW || rc == SQLITE_DONE || bloom_source_failed(owner, rc));
  sqlite3_finalize(query);
  return ok;
}

/* SQLite does not say whether a primary key is the rowid. But it makes an index for every other
 * primary key, so we look for that index. */
static bool find_key_index(BloomShadow *owner, const char *table, bool *found) {
  sqlite3_stmt *query;
  const unsigned char *origin = (const unsigned char *)"";
  *found = false;
  if (!bloom_shadow_run(owner, &query, "PRAGMA \"%w\".index_list(%Q)", owner->schema, table)) {
    return false;
  }
  int rc = query ? SQLITE_ROW : SQLITE_DONE;
  for (; rc == SQLITE_ROW && (origin = sqlite3_column_text(query, 3)); rc = sqlite3_step(query)) {
    *found |= origin[0] == 'p';
  }
  return finish_rows(owner, query, rc, origin != NULL);
}

/* Returns false if out of memory, which a NULL name means too. */
static bool add_column(BloomColumns *columns, const char *name, bool is_rowid) {
  if (!name || !BLOOM_REALLOC(columns->names, (uint64_t)columns->count + 1)) return false;
  if (!(columns->names[columns->count] = sqlite3_mprintf("%s", name))) return false;
  if (is_rowid) columns->rowid_column = columns->count;
  columns->count++;
  return true;
}

static bool read_names(BloomShadow *owner, BloomColumns *columns) {
  sqlite3_stmt *query;
  bool key_has_index, ok = true;
  if (!find_key_index(owner, columns->table, &key_has_index) ||
      !bloom_shadow_run(owner, &query, "PRAGMA \"%w\".table_xinfo(%Q)", owner->schema,
                        columns->table)) {
    return false;
  }
  if (!query) {
    return unfit_source(owner, columns->table, "shows no columns; allow PRAGMA table_xinfo");
  }
  int rc = SQLITE_ROW;
  for (; ok && rc == SQLITE_ROW; rc = sqlite3_step(query)) {
    ok = add_column(columns, (const char *)sqlite3_column_text(query, 1),
                    !key_has_index && sqlite3_column_int(query, 5));
  }
  return finish_rows(owner, query, rc, ok);
}

static bool name_rowid(BloomShadow *owner, BloomColumns *columns) {
  static const char *const names[] = {"_rowid_", "oid", "rowid"};
  bool exists = false;
  if (columns->rowid_column >= 0) columns->rowid = columns->names[columns->rowid_column];
  for (size_t i = 0; !columns->rowid && i < BLOOM_COUNT(names); i++) {
    if (bloom_column_number(columns, names[i]) < 0) columns->rowid = names[i];
  }
  if (columns->rowid && !bloom_table_exists(owner, columns->table, columns->rowid, &exists)) {
    return false;
  }
  return exists ||
         unfit_source(
             owner, columns->table,
             "has no rowids; make it anew with an INTEGER PRIMARY KEY, and not WITHOUT ROWID");
}

static bool is_any(const char *type) {
  return type && sqlite3_stricmp(type, "ANY") == 0;
}

/* The name of a column of the type ANY, or NULL. */
static const char *find_any_column(BloomShadow *owner, const BloomColumns *columns) {
  for (int i = 0; i < columns->count; i++) {
    const char *type = NULL;
    sqlite3_table_column_metadata(owner->db, owner->schema, columns->table, columns->names[i],
                                  &type, NULL, NULL, NULL, NULL);
    if (is_any(type)) return columns->names[i];
  }
  return NULL;
}

/* A column of the type ANY converts text to numbers, except in a STRICT table, where it is like a
 * column with no type. No call tells whether a table is STRICT. But a subquery
 * compares as its column does, so we test whether '7' equals 7 in a subquery of that column. The
 * column stands at both ends of the UNION, since SQLite may take the affinity from either. */
static bool test_any(BloomShadow *owner, const BloomColumns *columns, bool *converts) {
  const char *column = find_any_column(owner, columns), *schema = owner->schema;
  sqlite3_stmt *row = NULL;
  bool ok = !column ||
            bloom_shadow_run(owner, &row,
                             "SELECT 1 WHERE '7' = (SELECT \"%w\" FROM \"%w\".\"%w\" WHERE 0 UNION "
                             "ALL SELECT 7 UNION ALL SELECT \"%w\" FROM \"%w\".\"%w\" WHERE 0)",
                             column, schema, columns->table, column, schema, columns->table);
  *converts = row != NULL;
  sqlite3_finalize(row);
  return ok;
}

/* In a virtual table, SQLite hides a column whose type has the word HIDDEN. If the source's type
 * has it, we put a dash after each word, which keeps the column's affinity. */
static void append_type(sqlite3_str *text, const char *type) {
  bool would_hide = sqlite3_strlike("%hidden%", type, 0) == 0;
  sqlite3_str_appendall(text, " \"");
  for (; *type; type++) {
    sqlite3_str_appendchar(text, 1 + (*type == '"'),
                           (char)(would_hide && *type == ' ' ? '-' : *type));
  }
  sqlite3_str_appendall(text, would_hide ? "-\"" : "\"");
}

/* SQLite asks for an order for min(column) only if that is NOT NULL. */
static bool define_columns(BloomShadow *owner, BloomColumns *columns, bool any_converts) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  int rc = SQLITE_OK;
  for (int i = 0; rc == SQLITE_OK && i < columns->count; i++) {
    const char *type, *collation;
    int not_null;
    rc = sqlite3_table_column_metadata(owner->db, owner->schema, columns->table, columns->names[i],
                                       &type, &collation, &not_null, NULL, NULL);
    sqlite3_str_appendf(text, "%s\"%w\"", i ? ", " : "", columns->names[i]);
    if (type && (any_converts || !is_any(type))) append_type(text, type);
    sqlite3_str_appendf(text, " COLLATE \"%w\"%s", collation,
                        not_null || i == columns->rowid_column ? " NOT NULL" : "");
  }
  columns->definitions = sqlite3_str_finish(text);
  if (rc != SQLITE_OK) return bloom_source_failed(owner, rc);
  if (!columns->definitions) return bloom_no_memory(owner->error);
  columns->signature =
      bloom_checksum((uint8_t *)columns->definitions, strlen(columns->definitions), 0) | 1;
  return true;
}

bool bloom_columns_read(BloomShadow *owner, const char *table, BloomColumns *columns) {
  bool any_converts;
  *columns = (BloomColumns){.table = sqlite3_mprintf("%s", table), .rowid_column = -1};
  return (columns->table || bloom_no_memory(owner->error)) && check_is_table(owner, table) &&
         read_names(owner, columns) && name_rowid(owner, columns) &&
         test_any(owner, columns, &any_converts) && define_columns(owner, columns, any_converts);
}

/* A query that is prepared but not run reads nothing from the file, and still has the names of its
 * columns. SQLite names `_rowid_` after the INTEGER PRIMARY KEY, or calls it `rowid` if there is
 * none. That fails if a column has one of those names, or a pragma has changed how results are
 * named, and then we give up. */
static bool recall_names(BloomShadow *owner, BloomColumns *columns) {
  char *sql =
      sqlite3_mprintf("SELECT _rowid_, * FROM \"%w\".\"%w\"", owner->schema, columns->table);
  sqlite3_stmt *query = NULL;
  bloom_prepare_guarded(owner->db, sql, &query);
  const char *rowid = query ? sqlite3_column_name(query, 0) : NULL;
  bool ok = rowid != NULL;
  for (int i = 1; ok && i < sqlite3_column_count(query); i++) {
    const char *name = sqlite3_column_name(query, i);
    ok = name && add_column(columns, name, strcmp(name, rowid) == 0);
  }
  ok = ok && (columns->rowid_column >= 0 || strcmp(rowid, "rowid") == 0);
  sqlite3_finalize(query);
  return ok && bloom_column_number(columns, "rowid") < 0 &&
         bloom_column_number(columns, "_rowid_") < 0;
}

bool bloom_columns_recall(BloomShadow *owner, const char *table, BloomColumns *columns) {
  bool exists;
  *columns = (BloomColumns){.table = sqlite3_mprintf("%s", table), .rowid_column = -1};
  return columns->table && bloom_table_exists(owner, table, NULL, &exists) && exists &&
         recall_names(owner, columns) && name_rowid(owner, columns) &&
         !find_any_column(owner, columns) && define_columns(owner, columns, false);
}
