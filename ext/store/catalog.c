/* Reads rows of sqlite_schema: all of them, or those that a sorted list of hashes points to. */
#include "catalog.h"

#include <stdlib.h>

#define BLOOM_SCHEMA_ROWS "SELECT rowid, type, name, tbl_name, sql FROM \"%w\".sqlite_master"

typedef struct {
  int64_t hash; /* of a row's name, or of its table's; they are sorted by it */
  int64_t rowid;
} CatalogEntry;

typedef struct BloomCatalog {
  struct BloomCatalog *next;
  sqlite3_stmt *probe; /* SQLite prepares it again, and counts that, after any change of schema */
  int version;         /* that count, when the entries were read; or -1 */
  CatalogEntry *entries;
  size_t count, room;
  char schema[];
} BloomCatalog;

/* Returns false if out of memory. */
static bool read_schema_text(sqlite3_stmt *query, int column, const char **text) {
  bool is_null = sqlite3_column_type(query, column) == SQLITE_NULL;
  *text = is_null ? "" : (const char *)sqlite3_column_text(query, column);
  return *text != NULL;
}

/* The query starts on its first row. */
bool bloom_schema_next(BloomSchemaRow *row) {
  BloomShadow *owner = row->owner;
  sqlite3_stmt *query = row->query;
  int rc = !row->ok || !query ? SQLITE_DONE : row->type ? sqlite3_step(query) : SQLITE_ROW;
  if (rc == SQLITE_ROW) {
    row->rowid = sqlite3_column_int64(query, 0);
    if (read_schema_text(query, 1, &row->type) && read_schema_text(query, 2, &row->name) &&
        read_schema_text(query, 3, &row->table) && read_schema_text(query, 4, &row->sql)) {
      return true;
    }
    rc = SQLITE_NOMEM;
  }
  if (rc != SQLITE_DONE) row->ok = bloom_host_error(owner->error, owner->db, rc);
  sqlite3_finalize(query);
  return false;
}

/* Names are equal in any case of their ASCII letters. */
static int64_t hash_name(BloomName name) {
  uint64_t hash = 0;
  for (const char *at = name.start; *at; at++) hash = 257 * hash + bloom_lower_byte((uint8_t)*at);
  for (const char *at = name.suffix; at && *at; at++) {
    hash = 257 * hash + bloom_lower_byte((uint8_t)*at);
  }
  return (int64_t)hash;
}

static bool index_name(BloomCatalog *catalog, const BloomSchemaRow *row, BloomName name) {
  CatalogEntry entry = {hash_name(name), row->rowid};
  return BLOOM_PUSH(catalog->entries, catalog->count, catalog->room, entry) ||
         bloom_no_memory(row->owner->error);
}

static bool refresh_catalog(BloomShadow *owner, BloomCatalog *catalog) {
  int rc = SQLITE_OK;
  if (!catalog->probe) {
    char *sql = sqlite3_mprintf("SELECT 1 FROM \"%w\".sqlite_master LIMIT 0", catalog->schema);
    rc = bloom_prepare_guarded(owner->db, sql, &catalog->probe);
  }
  if (rc == SQLITE_OK) rc = sqlite3_step(catalog->probe);
  if (rc != SQLITE_DONE) bloom_host_error(owner->error, owner->db, rc);
  sqlite3_reset(catalog->probe);
  if (rc != SQLITE_DONE) return false;

  int version = sqlite3_stmt_status(catalog->probe, SQLITE_STMTSTATUS_REPREPARE, 0);
  if (version == catalog->version) return true;
  catalog->count = 0;
  BloomSchemaRow row = bloom_schema_rows(owner, catalog->schema, NULL, 0);
  while (bloom_schema_next(&row)) {
    const char *suffix = sqlite3_stricmp(row.type, "view") == 0 ? BLOOM_ONLY_A_VIEW : NULL;
    row.ok = index_name(catalog, &row, (BloomName){row.name, NULL}) &&
             index_name(catalog, &row, (BloomName){row.table, suffix});
  }
  catalog->version = row.ok ? version : -1;
  if (catalog->count > 0) {
    qsort(catalog->entries, catalog->count, sizeof *catalog->entries, bloom_compare_int64);
  }
  return row.ok;
}

/* Returns it up to date, or NULL. */
static const BloomCatalog *catalog_of(BloomShadow *owner, const char *schema) {
  BloomCatalog *catalog = *owner->catalogs;
  while (catalog && sqlite3_stricmp(catalog->schema, schema) != 0) catalog = catalog->next;
  if (!catalog) {
    size_t size = strlen(schema) + 1;
    if (!(catalog = bloom_allocate(sizeof *catalog + size, owner->error))) return NULL;
    *catalog = (BloomCatalog){*owner->catalogs, .version = -1};
    memcpy(catalog->schema, schema, size);
    *owner->catalogs = catalog;
  }
  return refresh_catalog(owner, catalog) ? catalog : NULL;
}

static void append_rowids(const BloomCatalog *catalog, int64_t hash, sqlite3_str *list) {
  size_t at = 0;
  for (size_t end = catalog->count; at < end;) {
    size_t middle = (at + end) / 2;
    if (catalog->entries[middle].hash < hash) at = middle + 1;
    if (catalog->entries[middle].hash >= hash) end = middle;
  }
  for (; at < catalog->count && catalog->entries[at].hash == hash; at++) {
    sqlite3_str_appendf(list, "%lld, ", (long long)catalog->entries[at].rowid);
  }
}

BloomSchemaRow bloom_schema_rows(BloomShadow *owner, const char *schema, const BloomName *names,
                                 size_t count) {
  const BloomCatalog *catalog = names ? catalog_of(owner, schema) : NULL;
  BloomSchemaRow row = {.ok = catalog || !names, .owner = owner};
  sqlite3_str *list = sqlite3_str_new(NULL);
  for (size_t i = 0; catalog && i < count; i++) append_rowids(catalog, hash_name(names[i]), list);
  if (sqlite3_str_errcode(list) != SQLITE_OK) row.ok = bloom_no_memory(owner->error);
  if (row.ok && (!names || sqlite3_str_length(list) > 0)) {
    row.ok = bloom_shadow_run(owner, &row.query,
                              names ? BLOOM_SCHEMA_ROWS " WHERE rowid IN (%sNULL) ORDER BY 1"
                                    : BLOOM_SCHEMA_ROWS,
                              schema, sqlite3_str_value(list));
  }
  sqlite3_free(sqlite3_str_finish(list));
  return row;
}

void bloom_catalogs_free(BloomCatalog **first) {
  for (BloomCatalog *catalog; (catalog = *first); bloom_free(catalog)) {
    *first = catalog->next;
    sqlite3_finalize(catalog->probe);
    bloom_free(catalog->entries);
  }
}
