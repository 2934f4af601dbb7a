/* Visits rows of sqlite_schema: all of them, or those that a sorted list of hashes points to. */
#include "catalog.h"

#include <stdlib.h>

typedef struct {
  uint64_t hash; /* of a row's name, or of its table's */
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

static bool visit_where(BloomShadow *owner, const char *schema, const char *where,
                        BloomSchemaVisitor *visit, void *data) {
  sqlite3_stmt *query;
  bool ok = bloom_shadow_run(owner, &query,
                             "SELECT rowid, type, name, tbl_name, sql FROM \"%w\".sqlite_master%s",
                             schema, where);
  int rc = query ? SQLITE_ROW : SQLITE_DONE;
  while (ok && rc == SQLITE_ROW) {
    BloomSchemaRow row = {.rowid = sqlite3_column_int64(query, 0)};
    ok = read_schema_text(query, 1, &row.type) && read_schema_text(query, 2, &row.name) &&
         read_schema_text(query, 3, &row.table) && read_schema_text(query, 4, &row.sql);
    ok = ok ? visit(data, &row) : bloom_no_memory(owner->error);
    if (ok) rc = sqlite3_step(query);
  }
  if (ok && rc != SQLITE_DONE) bloom_host_error(owner->error, owner->db, rc);
  sqlite3_finalize(query);
  return ok && rc == SQLITE_DONE;
}

bool bloom_schema_visit(BloomShadow *owner, const char *schema, BloomSchemaVisitor *visit,
                        void *data) {
  return visit_where(owner, schema, "", visit, data);
}

/* Names are equal in any case of their ASCII letters. */
static uint64_t hash_name(BloomName name) {
  uint64_t hash = 0;
  for (const char *at = name.start; *at; at++) hash = 257 * hash + bloom_lower_byte((uint8_t)*at);
  for (const char *at = name.suffix; at && *at; at++) {
    hash = 257 * hash + bloom_lower_byte((uint8_t)*at);
  }
  return hash;
}

typedef struct {
  BloomCatalog *catalog;
  BloomError *error;
} Indexing;

static bool index_row(void *data, const BloomSchemaRow *row) {
  const Indexing *indexing = data;
  BloomCatalog *catalog = indexing->catalog;
  bool is_view = sqlite3_stricmp(row->type, "view") == 0;
  const BloomName names[] = {{row->name, NULL}, {row->table, is_view ? BLOOM_ONLY_A_VIEW : NULL}};
  for (size_t i = 0; i < BLOOM_COUNT(names); i++) {
    CatalogEntry *entries =
        bloom_room_for_one(catalog->entries, catalog->count, &catalog->room, sizeof *entries);
    if (!entries) return bloom_no_memory(indexing->error);
    catalog->entries = entries;
    entries[catalog->count++] = (CatalogEntry){hash_name(names[i]), row->rowid};
  }
  return true;
}

static int compare_catalog_entries(const void *first, const void *second) {
  const CatalogEntry *a = first, *b = second;
  return (a->hash > b->hash) - (a->hash < b->hash);
}

static bool refresh_catalog(BloomShadow *owner, BloomCatalog *catalog) {
  int rc = SQLITE_OK;
  if (!catalog->probe) {
    char *sql = sqlite3_mprintf("SELECT 1 FROM \"%w\".sqlite_master LIMIT 0", catalog->schema);
    rc = bloom_prepare_guarded(owner, sql, &catalog->probe);
  }
  if (rc == SQLITE_OK) rc = sqlite3_step(catalog->probe);
  if (rc != SQLITE_DONE) bloom_host_error(owner->error, owner->db, rc);
  sqlite3_reset(catalog->probe);
  if (rc != SQLITE_DONE) return false;

  int version = sqlite3_stmt_status(catalog->probe, SQLITE_STMTSTATUS_REPREPARE, 0);
  if (version == catalog->version) return true;
  catalog->count = 0;
  bool ok =
      bloom_schema_visit(owner, catalog->schema, index_row, &(Indexing){catalog, owner->error});
  catalog->version = ok ? version : -1;
  if (catalog->count > 0) {
    qsort(catalog->entries, catalog->count, sizeof *catalog->entries, compare_catalog_entries);
  }
  return ok;
}

/* Returns it up to date, or NULL. */
static const BloomCatalog *catalog_of(BloomShadow *owner, const char *schema) {
  BloomCatalog *catalog = *owner->catalogs;
  while (catalog && sqlite3_stricmp(catalog->schema, schema) != 0) catalog = catalog->next;
  if (!catalog) {
    size_t size = strlen(schema) + 1;
    if (!(catalog = bloom_realloc(NULL, sizeof *catalog + size))) {
      bloom_set_no_memory(owner->error);
      return NULL;
    }
    *catalog = (BloomCatalog){*owner->catalogs, .version = -1};
    memcpy(catalog->schema, schema, size);
    *owner->catalogs = catalog;
  }
  return refresh_catalog(owner, catalog) ? catalog : NULL;
}

static void append_rowids(const BloomCatalog *catalog, uint64_t hash, sqlite3_str *list) {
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

bool bloom_schema_find(BloomShadow *owner, const char *schema, const BloomName *names, size_t count,
                       BloomSchemaVisitor *visit, void *data) {
  const BloomCatalog *catalog = catalog_of(owner, schema);
  if (!catalog) return false;
  sqlite3_str *list = sqlite3_str_new(NULL);
  for (size_t i = 0; i < count; i++) append_rowids(catalog, hash_name(names[i]), list);
  if (sqlite3_str_length(list) == 0 && sqlite3_str_errcode(list) == SQLITE_OK) {
    sqlite3_free(sqlite3_str_finish(list));
    return true;
  }
  char *rowids = sqlite3_str_finish(list);
  char *where = rowids ? sqlite3_mprintf(" WHERE rowid IN (%zNULL) ORDER BY 1", rowids) : NULL;
  bool ok = where ? visit_where(owner, schema, where, visit, data) : bloom_no_memory(owner->error);
  sqlite3_free(where);
  return ok;
}

void bloom_catalogs_free(BloomCatalog **first) {
  for (BloomCatalog *catalog; (catalog = *first); bloom_free(catalog)) {
    *first = catalog->next;
    sqlite3_finalize(catalog->probe);
    bloom_free(catalog->entries);
  }
}
