/* Plans a query on an index, and reads its rows: all, those of some names, or those that may hold a
 * key. The same connection may change the index between two rows, so a cursor keeps only ids. */
#include "cursor.h"

#include "../filter/simd/simd.h"
#include "../segments/transposed.h"
#include "../source/clues.h"
#include "../store/vtab.h"
#include "filters.h"

#include <stdlib.h>

/* Asking segments about a key: by ANDing rows of bits, or by the kind's own test. Each filter
 * hashes the key by its own shape. */

/* A list of members. It starts as zeros; free `ids` in the end. */
typedef struct {
  int64_t *ids;
  size_t count, room;
} BloomMatches;

/* A bit for each slot of a segment with members. */
typedef struct {
  uint8_t bytes[BLOOM_MOST_SLOTS / 8];
} Slots;

typedef struct {
  BloomChunks chunks; /* those of `segment`, for a kind's test() */
  BloomSegments *segments;
  BloomError *error;
  const BloomSegment *segment;
  sqlite3_value *value;
  const BloomShape *rules; /* by which `key` was hashed; NULL at first */
  BloomKey key;
} KeyLookup;

static uint8_t *fetch_segment_byte(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  const KeyLookup *lookup = (KeyLookup *)chunks;
  return (uint8_t *)bloom_segment_byte(lookup->segments, lookup->segment, offset);
}

/* With no directories of chunks, a kind fetches each byte, and stops at the first bit that is 0. */
static KeyLookup start_lookup(BloomSegments *segments, sqlite3_value *value) {
  static BloomDirectory *const none[INT32_MAX / BLOOM_CHUNK_BYTES / BLOOM_DIRECTORY_CHUNKS + 1] = {
      0};
  return (KeyLookup){.chunks = {(BloomDirectory **)none, fetch_segment_byte},
                     .segments = segments,
                     .error = segments->shadow->error,
                     .value = value};
}

static bool hash_for(KeyLookup *lookup, const BloomSegment *segment) {
  BloomKeyStatus status;
  lookup->segment = segment;
  if (lookup->rules && bloom_same_key_rules(lookup->rules, &segment->shape)) return true;
  lookup->rules = &segment->shape;
  return bloom_hash_to_test(lookup->rules, lookup->value, &lookup->key, &status, lookup->error);
}

static BloomAnswer ask_single(KeyLookup *lookup, const BloomSegment *segment) {
  if (!segment->shape.kind) return BLOOM_MAYBE;
  if (!hash_for(lookup, segment)) return BLOOM_FAILED;
  BloomFilter filter = {.shape = segment->shape, .chunks = &lookup->chunks, .error = lookup->error};
  return lookup->key.count ? bloom_test_key(&filter, &lookup->key) : BLOOM_NO;
}

static bool ask_slots(KeyLookup *lookup, const BloomSegment *segment, const Slots *asked,
                      Slots *found) {
  *found = (Slots){{0}};
  if (!hash_for(lookup, segment)) return false;
  for (unsigned i = 0; i < lookup->key.count; i++) {
    Slots left = *asked;
    BloomAnswer answer =
        bloom_segment_probe(lookup->segments, segment, lookup->key.hashes[i], left.bytes);
    if (answer == BLOOM_FAILED) return false;
    if (answer == BLOOM_MAYBE) bloom_or_bits(found->bytes, left.bytes, segment->slots / 8);
  }
  return true;
}

static bool add_match(BloomMatches *matches, int64_t member, BloomError *error) {
  return BLOOM_PUSH(matches->ids, matches->count, matches->room, member) || bloom_no_memory(error);
}

static bool match_segment(KeyLookup *lookup, const BloomSegment *segment, BloomMatches *matches) {
  if (segment->slots == 1) {
    BloomAnswer answer = ask_single(lookup, segment);
    return answer == BLOOM_NO ||
           (answer == BLOOM_MAYBE && add_match(matches, segment->only_member, lookup->error));
  }
  Slots all, found;
  memset(&all, 0xFF, sizeof all);
  if (!ask_slots(lookup, segment, &all, &found)) return false;
  for (unsigned slot = 0;
       (slot = bloom_next_slot(found.bytes, slot, segment->slots, true)) < segment->slots; slot++) {
    int64_t member = segment->members[slot];
    if (member && !add_match(matches, member, lookup->error)) return false;
  }
  return true;
}

/* Lists the members whose filter is NULL, or may hold the key, in rising order. */
static bool find_matches(BloomSegments *segments, sqlite3_value *key, BloomMatches *matches) {
  KeyLookup lookup = start_lookup(segments, key);
  matches->count = 0;
  if (!bloom_segments_load(segments)) return false;
  for (size_t i = 0; i < segments->list.count; i++) {
    const BloomSegment *segment = &segments->list.items[i];
    if (segment->live && !match_segment(&lookup, segment, matches)) return false;
  }
  if (matches->count > 1) {
    qsort(matches->ids, matches->count, sizeof *matches->ids, bloom_compare_int64);
  }
  return true;
}

/* The plan and the cursor */

/* The arguments of xFilter are the name or rowid, if the plan has one, and then the key. */
enum {
  BLOOM_BY_NAME = 1,
  BLOOM_BY_ROWID = 2,
  BLOOM_BY_KEY = 4,
  BLOOM_READS_ENTRY = 8, /* the query needs more of a row than its id */
  BLOOM_UPDATES = 16,
  BLOOM_MISUSES_KEY = 32,
  BLOOM_BY_LIST = 64 /* with BLOOM_BY_NAME: the argument is the whole list of `name IN (...)` */
};

static bool is_plain_equality(sqlite3_index_info *info, int term) {
  int op = info->aConstraint[term].op;
  return (op == SQLITE_INDEX_CONSTRAINT_EQ || op == SQLITE_INDEX_CONSTRAINT_IS) &&
         sqlite3_stricmp(sqlite3_vtab_collation(info, term), "BINARY") == 0;
}

/* SQLite reasons that `key = 'a' AND key = 'b'` is never true, and would give no rows without
 * asking us. So two such terms are refused while we still can. From 3.41, SQLite also shows us two
 * when it tries one branch of an OR. There we may only reject the plan, and the error, if no other
 * plan will do, is SQLite's own "no query solution". */
static int refuse_two_keys(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  int terms = 0;
  for (int i = 0; i < info->nConstraint; i++) {
    terms += info->aConstraint[i].iColumn == BLOOM_KEY_COLUMN && is_plain_equality(info, i);
  }
  if (terms <= 1) return SQLITE_OK;
  if (sqlite3_libversion_number() >= 3041000) return SQLITE_CONSTRAINT;
  return bloom_vtab_result(vtab,
                           bloom_refuse(&bloom_vtab_store(vtab)->error,
                                        "no query solution, because `key` is compared twice; for "
                                        "the filters that may hold two keys, use INTERSECT"));
}

/* SQLite checks a name again, so the cursor may give it more rows than match. Every term on `key`
 * must be ours, because SQLite cannot tell what a filter holds. */
static int index_plan(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  int plan = 0, arguments = 0, rc = refuse_two_keys(vtab, info);
  if (rc != SQLITE_OK) return rc;
  for (int i = 0; !plan && i < info->nConstraint; i++) {
    int column = info->aConstraint[i].iColumn, op = info->aConstraint[i].op;
    if (column > BLOOM_NAME_COLUMN || op != SQLITE_INDEX_CONSTRAINT_EQ ||
        !info->aConstraint[i].usable || !is_plain_equality(info, i)) {
      continue;
    }
    plan = column == BLOOM_NAME_COLUMN ? BLOOM_BY_NAME : BLOOM_BY_ROWID;
    info->aConstraintUsage[i].argvIndex = ++arguments;
    /* Given an IN list one value at a time, SQLite checks a row without the list's affinity. */
    if (plan == BLOOM_BY_NAME && bloom_take_in_list(info, i)) plan |= BLOOM_BY_LIST;
    if (plan == BLOOM_BY_NAME && !bloom_leave_room_for_clues(info, i)) return SQLITE_NOMEM;
  }
  info->estimatedRows = plan ? 1 : 10000;
  for (int i = 0; i < info->nConstraint; i++) {
    if (!bloom_term_is_on(&info->aConstraint[i], BLOOM_KEY_COLUMN)) continue;
    if (!is_plain_equality(info, i)) {
      plan |= BLOOM_MISUSES_KEY;
      continue;
    }
    if (!info->aConstraint[i].usable) return SQLITE_CONSTRAINT;
    if (!bloom_leave_room_for_clues(info, i)) return SQLITE_NOMEM;
    plan |= BLOOM_BY_KEY;
    info->aConstraintUsage[i].argvIndex = ++arguments;
    info->aConstraintUsage[i].omit = 1;
    info->estimatedRows = BLOOM_MIN(info->estimatedRows, 10);
  }
  if (info->colUsed & (1U << BLOOM_NAME_COLUMN | 1U << BLOOM_FILTER_COLUMN)) {
    plan |= BLOOM_READS_ENTRY;
  }
  if (info->colUsed == UINT64_MAX) plan |= BLOOM_UPDATES; /* no other statement claims so many */
  info->idxNum = plan;
  info->estimatedCost = 10 * (double)info->estimatedRows;
  return SQLITE_OK;
}

typedef struct {
  sqlite3_vtab_cursor base;
  int plan;
  enum { SCANNING, SEARCHING, LISTING, AT_LAST_ROW } way;
  sqlite3_value *key;   /* NULL if the query has none */
  BloomMatches matches; /* those of the key while SEARCHING, and of the names while LISTING */
  size_t next_match;
  uint64_t changes; /* the index's, when they were found */
  int64_t last_id;  /* of the entries that were there when a scan began */
  int missing_keys; /* how often this row's `key` was needed, in a query that has none */
  BloomEntry entry;
  BloomNeighbours neighbours;
} IndexCursor;

static BloomIndex *index_of(const IndexCursor *cursor) {
  return bloom_vtab_index(cursor->base.pVtab);
}

static int cursor_result(IndexCursor *cursor, bool ok) {
  return bloom_vtab_result(cursor->base.pVtab,
                           ok || bloom_store_after_read(&index_of(cursor)->store, false));
}

static int index_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  return bloom_vtab_open(vtab, sizeof(IndexCursor), cursor);
}

static int index_close(sqlite3_vtab_cursor *base) {
  IndexCursor *cursor = (IndexCursor *)base;
  sqlite3_value_free(cursor->key);
  bloom_free(cursor->matches.ids);
  bloom_free(cursor->neighbours.payloads);
  bloom_entry_clear(&cursor->entry);
  return bloom_vtab_close(base);
}

/* A match that has been deleted since is passed over. */
static bool read_match(IndexCursor *cursor) {
  BloomIndex *index = index_of(cursor);
  BloomEntry *entry = &cursor->entry;
  bool changed = index->config.changes != cursor->changes;
  while (cursor->next_match < cursor->matches.count) {
    int64_t id = entry->id = cursor->matches.ids[cursor->next_match++];
    if (!changed) return !(cursor->plan & BLOOM_READS_ENTRY) || bloom_entry_read(index, id, entry);
    if (!bloom_entry_find_id(index, id, entry)) return false;
    if (entry->id) return true;
  }
  entry->id = 0;
  return true;
}

static bool read_candidate(IndexCursor *cursor) {
  BloomEntry *entry = &cursor->entry;
  if (cursor->way == SEARCHING || cursor->way == LISTING) return read_match(cursor);
  if (cursor->way == SCANNING && !bloom_entry_read_next(index_of(cursor), entry->id + 1, entry)) {
    return false;
  }
  if (cursor->way == AT_LAST_ROW || entry->id > cursor->last_id) entry->id = 0;
  return true;
}

/* It reads only the chunks that it needs. */
static BloomAnswer ask_entry(BloomIndex *index, const BloomEntry *entry, sqlite3_value *key) {
  KeyLookup lookup = start_lookup(&index->segments, key);
  BloomSegment own;
  Slots one = {{0}}, found;
  BloomAnswer answer = BLOOM_FAILED;
  const BloomSegment *segment = bloom_entry_segment(index, entry, &own);
  bloom_set_bit(one.bytes, entry->place.slot, true);
  if (segment && segment->slots == 1) {
    answer = ask_single(&lookup, segment);
  } else if (segment && ask_slots(&lookup, segment, &one, &found)) {
    answer = bloom_bit(found.bytes, entry->place.slot) ? BLOOM_MAYBE : BLOOM_NO;
  }
  bloom_free(own.members);
  return answer;
}

/* Moves on from the present row, if need be, to one that may hold the key. */
static bool find_row(IndexCursor *cursor) {
  while (cursor->key && cursor->way != SEARCHING && cursor->entry.id) {
    BloomAnswer answer = ask_entry(index_of(cursor), &cursor->entry, cursor->key);
    if (answer != BLOOM_NO) return answer != BLOOM_FAILED;
    if (!read_candidate(cursor)) return false;
  }
  return true;
}

static bool misused_key(BloomIndex *index) {
  return bloom_refuse(&index->store.error,
                      "a filter cannot list its keys, so `key` can only be used as in WHERE key = "
                      "..., with no other collation than BINARY");
}

static int index_next(sqlite3_vtab_cursor *base) {
  IndexCursor *cursor = (IndexCursor *)base;
  if (cursor->missing_keys > 0) return cursor_result(cursor, misused_key(index_of(cursor)));
  return cursor_result(cursor, bloom_store_ready(&index_of(cursor)->store) &&
                                   read_candidate(cursor) && find_row(cursor));
}

/* Compared with a numeric column, a name of text may equal a number. Only a scan finds those. */
static bool can_look_up(const BloomIndex *index, int plan, sqlite3_value *wanted) {
  int type = sqlite3_value_type(wanted);
  if (plan & BLOOM_BY_ROWID) return type == SQLITE_INTEGER;
  return index->config.numeric_names == 0 || (type != SQLITE_INTEGER && type != SQLITE_FLOAT);
}

static bool look_up(IndexCursor *cursor, sqlite3_value *wanted) {
  BloomIndex *index = index_of(cursor);
  BloomEntry *entry = &cursor->entry;
  cursor->way = AT_LAST_ROW;
  bool ok = cursor->plan & BLOOM_BY_NAME
                ? bloom_entry_find(index, wanted, entry)
                : bloom_entry_find_id(index, sqlite3_value_int64(wanted), entry);
  return ok && (entry->id || bloom_entries_are_whole(index));
}

/* Finds the entries of a list of names, or turns to a scan if one of the names needs that. */
static bool look_up_list(IndexCursor *cursor, sqlite3_value *list) {
  BloomIndex *index = index_of(cursor);
  sqlite3_value *name = NULL;
  int rc;
  cursor->matches.count = 0;
  while ((rc = bloom_in_list_next(list, &name)) == SQLITE_OK &&
         can_look_up(index, cursor->plan, name)) {
    if (!look_up(cursor, name)) return false;
    if (cursor->entry.id && !add_match(&cursor->matches, cursor->entry.id, &index->store.error)) {
      return false;
    }
  }
  cursor->entry.id = 0;
  cursor->way = rc == SQLITE_DONE ? LISTING : SCANNING;
  return rc == SQLITE_OK || rc == SQLITE_DONE ||
         bloom_host_error(&index->store.error, index->store.shadow.db, rc);
}

/* The name may be one value of a list that SQLite does not show us. It then compares each row with
 * that value as it is, and so would lose the name '2024' for a list of numbers. */
static bool expect_list_agrees(BloomIndex *index, const char *plan_text, sqlite3_value *name) {
  unsigned clues;
  if (!plan_text || sqlite3_value_frombind(name)) return true;
  if (!bloom_find_clues(&index->store.shadow, plan_text, &clues)) return false;
  bool agrees = sqlite3_value_type(name) == SQLITE_TEXT
                    ? !bloom_list_may_differ(clues, BLOOM_BINARY)
                    : can_look_up(index, BLOOM_BY_NAME, name);
  return agrees || !(clues & BLOOM_HAS_HIDDEN_IN) ||
         bloom_refuse(&index->store.error,
                      "SQLite can lose rows of an index if IN compares `name` with values of "
                      "another type or collation; write EXISTS or a join in place of IN");
}

static bool start_rows(IndexCursor *cursor, const char *plan_text, int count,
                       sqlite3_value **arguments) {
  BloomIndex *index = index_of(cursor);
  sqlite3_value *wanted = cursor->plan & (BLOOM_BY_NAME | BLOOM_BY_ROWID) ? arguments[0] : NULL;
  if (cursor->plan & BLOOM_MISUSES_KEY) return misused_key(index);
  if (!bloom_store_ready(&index->store)) return false;
  bool has_one_name = (cursor->plan & (BLOOM_BY_NAME | BLOOM_BY_LIST)) == BLOOM_BY_NAME;
  if (has_one_name && !expect_list_agrees(index, plan_text, wanted)) return false;
  if (cursor->plan & BLOOM_BY_KEY) {
    if (!bloom_expect_key_collation(&index->store.shadow, plan_text, arguments[count - 1],
                                    BLOOM_BINARY)) {
      return false;
    }
    if (sqlite3_value_type(arguments[count - 1]) == SQLITE_NULL) return true;
    cursor->key = sqlite3_value_dup(arguments[count - 1]);
    if (!cursor->key) return bloom_no_memory(&index->store.error);
  }
  cursor->way = cursor->key && !wanted ? SEARCHING : SCANNING;
  if (cursor->plan & BLOOM_BY_LIST) {
    if (!look_up_list(cursor, wanted)) return false;
  } else if (wanted && can_look_up(index, cursor->plan, wanted)) {
    return look_up(cursor, wanted);
  }
  cursor->next_match = 0;
  cursor->changes = index->config.changes;
  cursor->last_id = (int64_t)index->config.last_entry;
  if (cursor->way == SEARCHING && !find_matches(&index->segments, arguments[0], &cursor->matches)) {
    return false;
  }
  return (cursor->way != SCANNING || bloom_entries_are_whole(index)) && read_candidate(cursor);
}

static int index_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                        sqlite3_value **arguments) {
  IndexCursor *cursor = (IndexCursor *)base;
  sqlite3_value_free(cursor->key);
  cursor->key = NULL;
  cursor->plan = plan;
  cursor->entry.id = 0;
  return cursor_result(cursor, start_rows(cursor, plan_text, count, arguments) && find_row(cursor));
}

static int index_eof(sqlite3_vtab_cursor *base) {
  return ((IndexCursor *)base)->entry.id == 0;
}

/* The entry is read again, for the filter may have moved since. */
static bool result_filter(IndexCursor *cursor, sqlite3_context *context) {
  BloomIndex *index = index_of(cursor);
  BloomEntry entry = {0};
  uint8_t *blob = NULL;
  size_t size = 0;
  bool ok =
      bloom_store_ready(&index->store) && bloom_entry_find_id(index, cursor->entry.id, &entry) &&
      (!entry.id || bloom_index_read_filter(index, &entry, &cursor->neighbours, &blob, &size));
  if (ok && blob) sqlite3_result_blob64(context, blob, size, bloom_free);
  if (!ok) bloom_free(blob);
  bloom_entry_clear(&entry);
  return ok;
}

/* To read `key` in a query that has none is an error. But before 3.43, UPDATE ... FROM copies every
 * column of a row, with no sign that the value is not needed. Only that copying reads the command
 * column too. So in an UPDATE the error waits for the next row, which comes before any change, and
 * each read of the command column excuses one of `key`. */
static int index_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  IndexCursor *cursor = (IndexCursor *)base;
  if (column == BLOOM_FILTER_COLUMN) return cursor_result(cursor, result_filter(cursor, context));
  if (column == BLOOM_NAME_COLUMN) sqlite3_result_value(context, cursor->entry.name);
  if (column < BLOOM_KEY_COLUMN || sqlite3_vtab_nochange(context)) return SQLITE_OK;
  if (cursor->key) {
    if (column == BLOOM_KEY_COLUMN) sqlite3_result_value(context, cursor->key);
  } else if (cursor->plan & BLOOM_UPDATES) {
    cursor->missing_keys += column == BLOOM_KEY_COLUMN ? 1 : -1;
  } else if (column == BLOOM_KEY_COLUMN) {
    return cursor_result(cursor, misused_key(index_of(cursor)));
  }
  return SQLITE_OK;
}

static int index_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = ((IndexCursor *)base)->entry.id;
  return SQLITE_OK;
}

const sqlite3_module bloom_index_reading = {
    .xBestIndex = index_plan,
    .xOpen = index_open,
    .xClose = index_close,
    .xFilter = index_filter,
    .xNext = index_next,
    .xEof = index_eof,
    .xColumn = index_column,
    .xRowid = index_rowid,
};
