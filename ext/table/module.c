/* The methods of a `bloom` table: for the store to open, save and check it, and for SQLite to
 * create, connect, read, rename and drop it. update.c has its writes. */
#include "module.h"

#include "../filter/kinds/kinds.h"
#include "../host/arguments.h"
#include "../source/clues.h"
#include "fill.h"
#include "follow.h"
#include "update.h"

/* The config row, as ../FORMAT.md specifies it, and the redo rows of format 1. A table without a
 * log has the config row of that format. */

typedef struct {
  BloomShape shape;
  uint64_t period;
  BloomPayloadConfig payload;
} BloomTableConfig;

enum {
  AT_ROOT = BLOOM_HEADER_BYTES,
  AT_LOG = AT_ROOT + BLOOM_ROOT_BYTES,
  LOG_FIELDS = 6,
  AT_WAITING = AT_LOG + 8 * LOG_FIELDS,
  WAITING_BYTES = 5,
  MOST_CONFIG_BYTES = AT_WAITING + BLOOM_MOST_WAITING * WAITING_BYTES
};

static bool decode_log(const BloomRow *row, size_t size, BloomPayloadConfig *config) {
  const uint8_t *at = row->bytes + AT_LOG;
  BloomLogRows *log = &config->log;
  BloomFold *fold = &config->fold;
  if (size > MOST_CONFIG_BYTES || (size - AT_WAITING) % WAITING_BYTES != 0) return false;
  *log = (BloomLogRows){bloom_get64(at), bloom_get64(at + 8), bloom_get64(at + 16)};
  *fold = (BloomFold){bloom_get64(at + 24), bloom_get64(at + 32), bloom_get64(at + 40)};
  for (at = row->bytes + AT_WAITING; at < row->bytes + size; at += WAITING_BYTES) {
    BloomPatch patch = bloom_get32(at) | (uint64_t)at[4] << 32;
    if (patch >= bloom_patch(8 * config->size, false)) return false;
    config->waiting[config->waiting_count++] = patch;
  }
  return log->first <= fold->steps && fold->steps < BLOOM_MAX(log->end, 1) &&
         log->end <= UINT64_C(1) << 62 && log->end - log->first <= BLOOM_MAX_LOG_ROWS &&
         fold->slice < BLOOM_MAX_LOG_ROWS;
}

/* Returns the size of the row. */
static size_t encode_log(uint8_t *row, const BloomPayload *payload) {
  const BloomLogRows *log = &payload->log.rows;
  const BloomFold *fold = &payload->fold;
  const uint64_t fields[LOG_FIELDS] = {log->first,  log->end,    log->checksum,
                                       fold->steps, fold->slice, fold->slice_chunks};
  uint8_t *at = row + AT_LOG;
  BLOOM_ASSERT(payload->pending_count <= BLOOM_MOST_WAITING);
  for (size_t i = 0; i < LOG_FIELDS; i++, at += 8) bloom_put64(at, fields[i]);
  for (size_t i = 0; i < payload->pending_count; i++, at += WAITING_BYTES) {
    bloom_put64(at, payload->pending[i]); /* the next field overwrites the three high bytes */
  }
  return (size_t)(at - row);
}

static bool decode_config(BloomShadow *shadow, const BloomRow *row, BloomTableConfig *config) {
  BloomShape *shape = &config->shape;
  bool has_log = row->size >= AT_WAITING;
  bool valid = bloom_read_header(row->bytes, row->size, has_log, shape, shadow->error);
  if (!valid && shadow->error->cause == BLOOM_TOO_NEW) return false;
  size_t size = valid ? row->size - bloom_period_bytes(shape->kind) : 0;
  if (valid && (has_log ? size >= AT_WAITING : size == AT_LOG) && shape->kind != &bloom_shapeless) {
    uint64_t sum = bloom_payload_checksum(row->bytes);
    config->period = size < row->size ? bloom_get64(row->bytes + size) : 0;
    config->payload = (BloomPayloadConfig){
        .size = bloom_payload_bytes(shape), .root.sum = sum, .log.checksum = sum};
    memcpy(config->payload.root.bits, row->bytes + AT_ROOT, BLOOM_ROOT_BYTES);
    if (!has_log || decode_log(row, size, &config->payload)) return true;
  }
  return bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0, "does not describe a filter");
}

/* CREATE fills a table that has a source, so a mixed copy of one may have no stray chunk to show
 * it. Such a table keeps a second config row, whose id comes from the content. If the original
 * differs from what CREATE made, the copy ends up with two of those. */
static bool save_seal(BloomShadow *shadow, const uint8_t *bytes, size_t size) {
  int64_t id = (int64_t)(bloom_checksum(bytes, size, 0) >> 2) + 1;
  return bloom_shadow_delete(shadow, BLOOM_CONFIG_TABLE, 1, INT64_MAX) &&
         bloom_shadow_write(shadow, BLOOM_CONFIG_TABLE, id, bytes, size, NULL);
}

/* Follows bloom_payload_save(). */
static bool save_config(BloomTable *table) {
  BloomStore *store = &table->store;
  const BloomPayload *payload = &table->payload;
  uint8_t bytes[MOST_CONFIG_BYTES + sizeof table->period];
  bool has_log = bloom_payload_has_log(payload);
  size_t size = has_log ? encode_log(bytes, payload) : AT_LOG;
  bloom_put64(bytes + size, table->period);
  size += bloom_period_bytes(table->filter.shape.kind);
  bloom_write_header(bytes, &table->filter.shape, has_log, payload->maps.root.sum);
  memcpy(bytes + AT_ROOT, payload->maps.root.bits, BLOOM_ROOT_BYTES);
  bool seals = table->settings.has_source && !has_log &&
               (size != store->config.size || memcmp(bytes, store->config.bytes, size) != 0);
  return (!seals || save_seal(&store->shadow, bytes, size)) &&
         bloom_store_write_config(store, bytes, size);
}

static bool mixed_rows(BloomShadow *shadow) {
  return bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0,
                              "does not belong with the other rows, as after .clone (copy with "
                              ".backup or VACUUM INTO)");
}

/* Some tools copy a table by running its CREATE statement, and then inserting the old shadow rows
 * where there is no new one; the shell's .clone does. The result has the config row of one filter
 * and rows of another. This fails if it finds that. */
static bool check_one_origin(BloomMaps *maps) {
  BloomShadow *shadow = maps->shadow;
  uint64_t config_rows, strays = 0;
  return bloom_shadow_count(shadow, BLOOM_CONFIG_TABLE, &config_rows) &&
         (!bloom_maps_are_empty(maps) || bloom_shadow_count(shadow, BLOOM_CHUNKS_TABLE, &strays)) &&
         ((config_rows <= 2 && strays == 0) || mixed_rows(shadow));
}

/* Release 1.0 may have left keys in redo rows, where the log now is. They are applied in memory, in
 * bulk mode, so that the next save folds them in and a reader writes nothing. */
static bool replay_redo_row(BloomFilter *filter, BloomShadow *shadow, const BloomRow *row) {
  enum { ADD, REMOVE, CHANGE_BYTES = 9 };
  const BloomKind *kind = filter->shape.kind;
  for (size_t at = 0; at < row->size; at += CHANGE_BYTES) {
    unsigned code = row->bytes[at];
    BloomKeyOperation *change = code == ADD ? kind->add : code == REMOVE ? kind->remove : NULL;
    if (!change || row->size - at < CHANGE_BYTES) {
      return bloom_shadow_corrupt(shadow, BLOOM_LOG_TABLE, row->id, "holds an impossible change");
    }
    if (change(filter, bloom_get64(row->bytes + at + 1)) == BLOOM_FAILED) return false;
  }
  return true;
}

/* Applies the redo rows to a filter that has no log. */
static bool replay_redo(BloomFilter *filter) {
  BloomPayload *payload = (BloomPayload *)filter->chunks;
  BloomShadow *shadow = &payload->store->shadow;
  BloomRow row;
  for (int64_t id = 0; bloom_shadow_read_next(shadow, BLOOM_LOG_TABLE, id, &row); id++) {
    if (row.size == 0) return true;
    if (bloom_is_log_row(&row)) return mixed_rows(shadow);
    if (row.id != id) return bloom_shadow_corrupt(shadow, BLOOM_LOG_TABLE, id, "is missing");
    bloom_payload_begin_bulk(payload);
    if (!replay_redo_row(filter, shadow, &row)) return false;
  }
  return false;
}

/* Reading a table: one row for a key that may be there, and none for a key that is not. */

/* A plan is the BloomCollation by which the query compares the key, or one of these. */
enum { PLAN_OTHER_COLLATION = BLOOM_RTRIM + 1, PLAN_SEARCH, PLAN_SCAN };

typedef struct {
  sqlite3_vtab_cursor base;
  sqlite3_value *key; /* NULL at the end */
  BloomKey hashed;
  const char *checked_plan; /* the last whose clues were found harmless */
} Cursor;

/* A scan gets a huge cost, and fails with a clear message if it is run. Refusing the plan would
 * give only "no query solution". */
static int best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  BloomStore *store = bloom_vtab_store(vtab);
  store->registry->planned = store;
  info->idxNum = PLAN_SCAN;
  info->estimatedCost = 1e50;
  info->estimatedRows = INT64_C(1) << 50;
  for (int i = 0; i < info->nConstraint; i++) {
    const struct sqlite3_index_constraint *constraint = &info->aConstraint[i];
    bool equal = constraint->op == SQLITE_INDEX_CONSTRAINT_EQ ||
                 constraint->op == SQLITE_INDEX_CONSTRAINT_IS;
    if (!bloom_term_is_on(constraint, 0)) continue;
    info->idxNum = PLAN_SEARCH;
    if (!equal || !constraint->usable) continue;
    BloomCollation collate;
    bool known = bloom_find_collation(sqlite3_vtab_collation(info, i), &collate);
    info->idxNum = known ? (int)collate : PLAN_OTHER_COLLATION;
    info->aConstraintUsage[i].argvIndex = 1;
    info->aConstraintUsage[i].omit = 1;
    info->estimatedCost = 1;
    info->estimatedRows = 1;
    return bloom_leave_room_for_clues(info, i) ? SQLITE_OK : SQLITE_NOMEM;
  }
  return SQLITE_OK;
}

static int cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  int rc = bloom_vtab_open(vtab, sizeof(Cursor), cursor);
  if (rc != SQLITE_OK || bloom_table_begin_read(bloom_vtab_table(vtab))) return rc;
  (*cursor)->pVtab = vtab;
  bloom_vtab_close(*cursor);
  return bloom_vtab_result(vtab, false);
}

static int cursor_next(sqlite3_vtab_cursor *base) {
  Cursor *cursor = (Cursor *)base;
  if (cursor->key) sqlite3_value_free(cursor->key);
  cursor->key = NULL;
  return SQLITE_OK;
}

static int cursor_close(sqlite3_vtab_cursor *base) {
  cursor_next(base);
  return bloom_vtab_close(base);
}

static bool find_key(Cursor *cursor, int plan, sqlite3_value *key) {
  BloomTable *table = bloom_vtab_table(cursor->base.pVtab);
  BloomError *error = &table->store.error;
  if (plan == PLAN_SCAN && table->settings.scans_empty) return true;
  if (plan >= PLAN_SEARCH) {
    return bloom_refuse(
        error,
        "a filter cannot list its keys; ask with WHERE key = ... or "
        "bloom_has(), and empty it with the command 'clear'%s",
        plan == PLAN_SCAN ? "; for a tool that reads every table, create it with scan=empty" : "");
  }
  BloomKeyStatus status;
  BloomAnswer answer = bloom_table_test(table, key, &cursor->hashed, &status);
  /* A maybe needs no check of the source. That suits a trigger's DELETE, which runs while the
   * source is a row ahead of the filter. */
  if (answer == BLOOM_FAILED || (answer == BLOOM_NO && !bloom_follow_trust(table))) return false;
  /* Keys that are equal for the query but not for the filter would be false negatives. */
  if (plan != BLOOM_BINARY && plan != (int)table->filter.shape.collate) {
    return bloom_refuse(error,
                        "the query compares keys by a collation that the filter lacks; add "
                        "COLLATE BINARY, or create it with collate=%s",
                        plan == BLOOM_RTRIM ? "rtrim" : "nocase");
  }
  return answer == BLOOM_NO || (cursor->key = sqlite3_value_dup(key)) || bloom_no_memory(error);
}

static int cursor_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                         sqlite3_value **arguments) {
  Cursor *cursor = (Cursor *)base;
  BloomTable *table = bloom_vtab_table(base->pVtab);
  cursor_next(base);
  bool ok = find_key(cursor, plan, count ? *arguments : NULL);
  if (ok && plan_text && plan_text != cursor->checked_plan) {
    cursor->checked_plan = plan_text;
    ok = bloom_expect_key_collation(&table->store.shadow, plan_text, *arguments,
                                    table->filter.shape.collate);
  }
  return bloom_vtab_result(base->pVtab, ok);
}

static int cursor_eof(sqlite3_vtab_cursor *base) {
  return ((Cursor *)base)->key == NULL;
}

static int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  if (column == 0) sqlite3_result_value(context, ((Cursor *)base)->key);
  return SQLITE_OK;
}

static int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = (sqlite3_int64)((Cursor *)base)->hashed.hashes[0];
  return SQLITE_OK;
}

static const sqlite3_module table_reading = {
    .xBestIndex = best_index,
    .xOpen = cursor_open,
    .xClose = cursor_close,
    .xFilter = cursor_filter,
    .xNext = cursor_next,
    .xEof = cursor_eof,
    .xColumn = cursor_column,
    .xRowid = cursor_rowid,
};

/* The class */

/* Follows bloom_payload_open(). Only a table without a log can hold redo rows of release 1.0, or
 * chunks that do not match. */
static bool read_other_rows(BloomPayload *payload, BloomFilter *filter) {
  return payload->log.rows.end > 0 || (check_one_origin(&payload->maps) && replay_redo(filter));
}

static bool open_table(BloomStore *store, bool was_open) {
  BloomTable *table = (BloomTable *)store;
  BloomTableConfig config;
  table->queued = 0;
  table->safe_inserts = 0; /* others may have added keys */
  if (!decode_config(&store->shadow, &store->config, &config) ||
      !bloom_payload_open(&table->payload, store, &config.payload, was_open)) {
    return false;
  }
  table->filter = bloom_payload_filter(&table->payload, &config.shape);
  table->period = config.period;
  bloom_expiry_opened(table);
  return read_other_rows(&table->payload, &table->filter);
}

static bool save_table(BloomStore *store, BloomSave how) {
  BloomTable *table = (BloomTable *)store;
  bloom_table_drain(table);
  return bloom_payload_save(&table->payload, how) && save_config(table);
}

/* It opens the payload a second time, so that nothing in memory can hide damage. */
static bool check_table(BloomStore *store, const BloomRow *row) {
  BloomTable *table = (BloomTable *)store;
  BloomTableConfig config;
  if (!decode_config(&store->shadow, row, &config)) return false;
  BloomPayload *payload = bloom_calloc(sizeof *payload);
  if (!payload) return bloom_no_memory(&store->error);
  payload->cache.limit = table->settings.cache_bytes;
  bool ok = bloom_payload_open(payload, store, &config.payload, false);
  BloomFilter filter = bloom_payload_filter(payload, &config.shape);
  ok = ok && read_other_rows(payload, &filter) &&
       bloom_maps_check(&payload->maps, payload->chunks) && bloom_follow_check(table, &filter);
  bloom_payload_close(payload);
  sqlite3_free(payload);
  return ok;
}

static bool report_table(BloomStore *store, char json[BLOOM_JSON_BYTES]) {
  BloomTable *table = (BloomTable *)store;
  return bloom_table_begin_read(table) && bloom_follow_trust(table) && bloom_table_ready(table) &&
         bloom_table_report(table, json);
}

static void free_table(BloomStore *store) {
  BloomTable *table = (BloomTable *)store;
  bloom_payload_close(&table->payload);
  sqlite3_finalize(table->risk.last_rowid);
  sqlite3_free(table->arguments);
}

/* CREATE and 'rebuild' report bad options, which must not keep a table from being dropped.
 *
 * Before 2.0, source= without follow= made a snapshot, and such a table stays one. Its arguments
 * are the same as those of a table that follows by default, but it has no T_mark. */
static bool connect_table(sqlite3_vtab *vtab, int count, const char *const *arguments,
                          bool is_new) {
  BloomTable *table = bloom_vtab_table(vtab);
  BloomTableOptions options;
  const char *hidden = sqlite3_stricmp(arguments[2], "key") == 0 ? "command" : arguments[2];
  table->has_mark = is_new;
  if (!bloom_vtab_declare(&table->store, "key", hidden) || !bloom_look_for_mark(table)) {
    return false;
  }
  char *text = bloom_vtab_options(count, arguments);
  if (!text) return bloom_no_memory(&table->store.error);
  sqlite3_free(table->arguments);
  table->arguments = text;
  bloom_table_options(table, &options);
  table->settings = options.settings;
  table->payload.cache.limit = options.settings.cache_bytes;
  if (!options.settings.has_source) table->following = (BloomFollowing){0};
  return true;
}

static int table_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(bloom_table_class.tables, suffix);
}

const BloomStoreClass bloom_table_class = {
    .module = "bloom",
    .size = sizeof(BloomTable),
    .vtab_size = sizeof(BloomVtab),
    .cure = "restore the database, or refill the table with 'rebuild' or 'load'",
    .tables = {{"config", "config row", ""}, {"chunks", "chunk", ""}, {"redo", "log row", ""}},
    .reading = &table_reading,
    .update = bloom_table_update,
    .is_shadow_name = table_shadow_name,
    .connect = connect_table,
    .rename = bloom_follow_rename,
    .fill = bloom_table_fill,
    .open = open_table,
    .save = save_table,
    .check = check_table,
    .report = report_table,
    .free = free_table,
};

/* The functions that take the name of a table */

static void *pin_table(BloomCall *call, BloomAffinity *affinity) {
  BloomTable *table = (BloomTable *)bloom_pin(call, &bloom_table_class);
  if (!table) return NULL;
  if (bloom_table_begin_read(table) && bloom_follow_trust(table)) {
    if (affinity) *affinity = table->following.affinity;
    return table;
  }
  call->error = table->store.error;
  bloom_unpin(table);
  return NULL;
}

static BloomFilter *ready_filter(void *pinned, BloomError *error) {
  BloomTable *table = pinned;
  if (bloom_table_ready(table)) return &table->filter;
  *error = table->store.error;
  return NULL;
}

const BloomTables bloom_tables = {pin_table, bloom_unpin, ready_filter};

/* Ends a call. The pinned table becomes auxiliary data, so if its name is a constant, later rows
 * find it there. */
static bool keep_pinned(BloomCall *call, BloomTable *table, bool ok) {
  if (!ok) call->error = table->store.error;
  sqlite3_set_auxdata(call->context, 0, table, bloom_unpin);
  return ok;
}

static bool result_has(sqlite3_context *context, BloomTable *table, sqlite3_value *value) {
  BloomKey key;
  BloomKeyStatus status;
  BloomAnswer answer = bloom_table_test(table, value, &key, &status);
  if (answer != BLOOM_FAILED && status != BLOOM_KEY_NULL) sqlite3_result_int(context, answer);
  return answer != BLOOM_FAILED;
}

static bool has_body(BloomCall *call) {
  BloomTable *table = pin_table(call, NULL);
  return table && keep_pinned(call, table, result_has(call->context, table, call->arguments[1]));
}

BLOOM_HOT static void has_native(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomTable *table = sqlite3_get_auxdata(context, 0);
  if (BLOOM_UNLIKELY(!table)) {
    bloom_run(context, count, arguments, has_body);
  } else if (!result_has(context, table, arguments[1])) {
    bloom_raise(context, &table->store.error);
  }
}

static bool export_body(BloomCall *call) {
  BloomTable *table = pin_table(call, NULL);
  BloomBlob blob = {0};
  if (!table) return false;
  bool ok =
      bloom_table_ready(table) && bloom_table_copy(table, bloom_length_limit(call->context), &blob);
  return keep_pinned(call, table, bloom_result_blob(call->context, ok, &blob));
}

static bool stats_body(BloomCall *call) {
  BloomStore *store = bloom_pin(call, NULL);
  char json[BLOOM_JSON_BYTES] = "";
  if (!store) return false;
  bool ok = store->class->report(store, json);
  if (ok) sqlite3_result_text(call->context, json, -1, SQLITE_TRANSIENT);
  if (!ok) call->error = store->error;
  bloom_unpin(store);
  return ok;
}

const BloomFunction bloom_named_functions[] = {
    {"bloom_has", "table, key", 2, 2, 1, .native = has_native, .nondeterministic = true},
    {"bloom_export", "table", 1, 1, 1, .body = export_body, .nondeterministic = true},
    {"bloom_stats", "table", 1, 1, 1, .body = stats_body, .nondeterministic = true},
    {0}};
