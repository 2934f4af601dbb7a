/* Resolves the name that is given to bloom_has and its like. */
#include "lookup.h"

#include "../filter/spec/syntax.h"
#include "vtab.h"

typedef struct {
  BloomRegistry *registry;
  const BloomStoreClass *class;
  sqlite3 *db;
  BloomError *error;
  BloomStore *found; /* a reference */
} Lookup;

static bool is_wanted(const Lookup *lookup, const BloomStore *store) {
  return lookup->class ? store->class == lookup->class : store->class->report != NULL;
}

void bloom_unpin(void *pinned) {
  BloomStore *store = pinned;
  if (--store->pins == 0) bloom_shadow_unlock(&store->shadow);
  store->readers--;
  bloom_store_release(store);
}

/* Takes over a reference to the store, and releases it on failure. */
static bool pin_store(BloomStore *store, int *schema_version, BloomError *error) {
  uint64_t checksum = 0;
  *schema_version = store->schema_version;
  bloom_begin_statement(store);
  if (store->pins == 0 && !bloom_shadow_lock(&store->shadow, &checksum, schema_version)) {
    *error = store->error;
    bloom_store_release(store);
    return false;
  }
  store->readers++;
  if (store->pins++ == 0) bloom_store_confirm(store, checksum);
  return true;
}

bool bloom_pin_store(BloomStore *store) {
  int unused;
  store->references++;
  return pin_store(store, &unused, &store->error);
}

/* SQLite knows best what a name means, so we have it plan a query on the name, and see which of our
 * tables it asks. A view is never run. On a table, the query is run to check that the schema is
 * current, but reads no row; the old sqlite3_prepare() makes it fail if not, and not plan again. */
static int plan_query(Lookup *lookup, const char *sql, const char *schema, const char *name) {
  sqlite3_stmt *query = NULL;
  lookup->registry->planned = NULL;
  int rc = sqlite3_prepare(lookup->db, sql, -1, &query, NULL);
  BloomStore *planned = lookup->registry->planned;
  if (rc == SQLITE_OK) rc = bloom_find_column(lookup->db, schema, name, NULL, NULL);
  if (rc == SQLITE_OK && sqlite3_step(query) != SQLITE_DONE) rc = sqlite3_reset(query);
  if (rc != SQLITE_OK) bloom_host_error(lookup->error, lookup->db, rc);
  if (rc == SQLITE_OK && planned && is_wanted(lookup, planned)) {
    lookup->found = planned;
    planned->references++;
  }
  sqlite3_finalize(query);
  return rc;
}

/* It is no failure if there is no such table. */
static bool try_name(Lookup *lookup, const char *schema, const char *name) {
  enum { MOST_TRIES = 50 };
  char *sql = schema ? sqlite3_mprintf("SELECT 1 FROM \"%w\".\"%w\" LIMIT 0", schema, name)
                     : sqlite3_mprintf("SELECT 1 FROM \"%w\" LIMIT 0", name);
  if (!sql) return bloom_no_memory(lookup->error);
  int rc = SQLITE_SCHEMA;
  for (int i = 0; rc == SQLITE_SCHEMA && i < MOST_TRIES; i++) {
    rc = plan_query(lookup, sql, schema, name);
  }
  sqlite3_free(sql);
  return rc == SQLITE_OK || rc == SQLITE_ERROR;
}

/* Copies a name, less its quotes if it is all one quoted word. `copy` has room for it twice. */
static char *copy_name(char *copy, const char *name, size_t size) {
  char *word = copy + size + 1;
  const char *rest = memcpy(copy, name, size);
  copy[size] = '\0';
  return bloom_unquote(&rest, word, false) && !*rest ? word : copy;
}

static bool resolve_name(Lookup *lookup, const char *name) {
  size_t size = strlen(name);
  if (!try_name(lookup, NULL, name)) return false;
  if (lookup->found) return true;
  char *copies = sqlite3_malloc64(2 * size + 4);
  if (!copies) return bloom_no_memory(lookup->error);
  bool ok = try_name(lookup, NULL, copy_name(copies, name, size));
  for (const char *dot = name; ok && !lookup->found && (dot = strchr(dot, '.')); dot++) {
    size_t before = (size_t)(dot - name);
    ok = try_name(lookup, copy_name(copies, name, before),
                  copy_name(copies + 2 * before + 2, dot + 1, size - before - 1));
  }
  sqlite3_free(copies);
  if (!ok || lookup->found) return ok;
  return bloom_refuse(lookup->error,
                      "there is no bloom table named '%s'; make one with CREATE VIRTUAL TABLE ... "
                      "USING bloom%s",
                      bloom_text_excerpt(name).text, lookup->class ? "" : " or bloom_search");
}

/* Finds the table that this name meant last time, if the schema is still the same. */
static bool pin_by_alias(Lookup *lookup, const char *name) {
  BloomStore *store = lookup->registry->first;
  while (store && (!store->alias || strcmp(store->alias, name) != 0)) store = store->next;
  if (!store || !is_wanted(lookup, store)) return true;
  int schema_version;
  store->references++;
  if (!pin_store(store, &schema_version, lookup->error)) {
    return lookup->error->cause == BLOOM_CORRUPT; /* it may only have been dropped */
  }
  if (schema_version == store->schema_version) lookup->found = store;
  if (!lookup->found) bloom_unpin(store);
  return true;
}

static BloomStore *pin_by_name(Lookup *lookup, const char *name) {
  if (!resolve_name(lookup, name)) return NULL;
  BloomStore *store = lookup->found;
  if (!pin_store(store, &store->schema_version, lookup->error)) return NULL;
  sqlite3_free(store->alias);
  store->alias = sqlite3_mprintf("%s", name); /* if this fails, the next call is only slower */
  return store;
}

static bool read_table_name(sqlite3_value *name, const char **text, BloomError *error) {
  int type = sqlite3_value_type(name);
  *text = type == SQLITE_TEXT ? (const char *)sqlite3_value_text(name) : "";
  if (!*text) return bloom_no_memory(error);
  return (type == SQLITE_TEXT && strlen(*text) == (size_t)sqlite3_value_bytes(name)) ||
         bloom_refuse(error,
                      "the first argument is the name of a bloom table, such as 'seen', not %s%s",
                      bloom_value_phrase(name).text,
                      type == SQLITE_BLOB ? "; a filter in a blob is asked with bloom_test" : "");
}

BloomStore *bloom_pin(BloomCall *call, const BloomStoreClass *class) {
  Lookup lookup = {(BloomRegistry *)call->connection, class,
                   sqlite3_context_db_handle(call->context), .error = &call->error};
  const char *name;
  if (!read_table_name(call->arguments[0], &name, &call->error) || !pin_by_alias(&lookup, name)) {
    return NULL;
  }
  return lookup.found ? lookup.found : pin_by_name(&lookup, name);
}

bool bloom_statement_reads_again(const BloomStore *store) {
  int pinned = 0; /* each has a running statement of ours, which holds its lock */
  if (store->readers < 2) return false;
  for (const BloomStore *each = store->registry->first; each; each = each->next) {
    pinned += each->pins > 0;
  }
  return bloom_count_running(store->shadow.db, false, pinned + 2) == pinned + 1;
}
