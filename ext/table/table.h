/* The filter of a `bloom` table, as one connection sees it. Failures go to `store.error`. */
#ifndef BLOOM_TABLE_H
#define BLOOM_TABLE_H

#include "../filter/spec/spec.h"
#include "../source/source.h"
#include "payload/payload.h"

/* The arguments of CREATE VIRTUAL TABLE ... USING bloom: those of any filter, and a table's own. */

/* By default a full table refuses the user's keys, but takes those of a source that it follows. */
typedef enum { BLOOM_OVERFLOW_UNSAID, BLOOM_OVERFLOW_ALLOW, BLOOM_OVERFLOW_ERROR } BloomOverflow;

typedef struct {
  bool has_source, has_follow, follows, scans_empty;
  BloomOverflow overflow;
  uint64_t cache_bytes; /* or 0 */
  int64_t ttl;          /* in milliseconds; or 0 */
} BloomTableSettings;

typedef struct {
  BloomSpec spec;
  BloomTableSettings settings;
  BloomSource source;
} BloomTableOptions;

/* If they have source= and no follow=, the table follows if `follows_by_default`. After a failure,
 * `options->settings` has those that came before the fault. */
bool bloom_parse_table_options(const char *text, bool follows_by_default,
                               BloomTableOptions *options, BloomError *error);

/* What follow.c found when it last looked at the schema. */
typedef struct {
  bool is_verified;
  int schema_version;
  BloomCollation collate; /* that the filter must cover */
  BloomAffinity affinity; /* of the source's column, also for a snapshot */
  bool in_doubt;          /* the triggers may have missed rows, and the source has not been read */
} BloomFollowing;

/* Whether a user's trigger may run between a row of the source and our AFTER trigger, and there
 * stop the statement or ask the filter. follow.c finds that out. */
typedef struct {
  bool is_known;
  int schema_version;
  uint64_t statement; /* the store's, when that version was read */
  bool always, under_or_fail;
  bool is_asked_later;      /* a user's BEFORE trigger runs after ours, and asks the filter */
  sqlite3_stmt *last_rowid; /* or NULL */
  bool has_early_key;       /* our BEFORE trigger has added it, so the AFTER trigger need not */
  uint64_t early_key;
} BloomRisk;

typedef struct {
  BloomStore store;
  BloomFilter filter; /* its chunks are those of `payload` */

  /* Keys that wait to be added in a batch. */
  size_t queued;
  uint64_t queue[BLOOM_BATCH];

  int64_t safe_inserts; /* before fill.c must look at the filter again */
  bool has_warned;      /* that it is full */
  BloomFollowing following;
  uint64_t own_key_statement; /* the store's, when T_mark was last told of a user's key */
  BloomRisk risk;

  /* With a ttl, time is counted in periods of that length since 1970. */
  uint64_t period; /* of the filter's present generation */
  struct {
    uint64_t period;   /* when the clock was last read */
    int total_changes; /* the connection's, then */
    bool statement_has_row;
  } clock;

  char *arguments; /* of CREATE VIRTUAL TABLE */
  bool has_mark;   /* T_mark has been seen since the table was connected; see follow.h */
  BloomTableSettings settings;
  BloomPayload payload;
} BloomTable;

BLOOM_INLINE BloomTable *bloom_vtab_table(sqlite3_vtab *vtab) {
  return (BloomTable *)bloom_vtab_store(vtab);
}

BLOOM_INLINE bool bloom_table_options(BloomTable *table, BloomTableOptions *options) {
  return bloom_parse_table_options(table->arguments, table->has_mark, options, &table->store.error);
}

/* These change a table whose store is ready or filling. The first takes the kind's add() or
 * remove(), and returns what a test would have said before. The second is faster, and gives no
 * answer. */
BloomAnswer bloom_table_change(BloomTable *table, BloomKeyOperation *change, uint64_t hash);
bool bloom_table_add(BloomTable *table, uint64_t hash);

/* Merges in a payload of the same size. A failure leaves the work half done. */
bool bloom_table_merge(BloomTable *table, const uint8_t *from, BloomMerge *merge);

/* Adds the queued keys, if there are any. */
void bloom_table_drain(BloomTable *table);

/* Makes `filter` fit to be read. Call before each use of it. */
BLOOM_INLINE bool bloom_table_ready(BloomTable *table) {
  if (!bloom_store_ready(&table->store)) return false;
  if (BLOOM_UNLIKELY(table->queued)) bloom_table_drain(table);
  return true;
}

/* For a key that has tested no: tests it as the source's column would convert it. If that is a
 * maybe, it becomes the key's first hash. */
BloomAnswer bloom_table_test_converted(BloomTable *table, sqlite3_value *value, BloomKey *key);

/* Tests a value. Sets `*key` and `*status` as bloom_hash_to_test() does. */
BLOOM_INLINE BloomAnswer bloom_table_test(BloomTable *table, sqlite3_value *value, BloomKey *key,
                                          BloomKeyStatus *status) {
  BloomFilter *filter = &table->filter;
  BloomAnswer answer;
  do { /* again if the table changed under us; see bloom_store_after_read() */
    if (!bloom_table_ready(table) ||
        !bloom_hash_to_test(&filter->shape, value, key, status, filter->error)) {
      return BLOOM_FAILED;
    }
    answer = BLOOM_LIKELY(key->count) ? bloom_test_key(filter, key) : BLOOM_NO;
    if (bloom_may_convert(&filter->shape, table->following.affinity, value) && answer == BLOOM_NO) {
      answer = bloom_table_test_converted(table, value, key);
    }
  } while (BLOOM_UNLIKELY(answer == BLOOM_FAILED) && table->store.state == BLOOM_STALE);
  return answer;
}

/* All that a table knows of a kind that forgets. Its generations end when they have `capacity`
 * keys; or with ttl=, at each multiple of that time. Reading only leaves the expired ones out, and
 * the next write drops them. These functions may be called for any kind. */

/* The size of `period` in the config row. */
BLOOM_INLINE size_t bloom_period_bytes(const BloomKind *kind) {
  return kind->age ? 8 : 0;
}

/* Call when the filter has been opened, or made anew; and as a statement begins to read it. */
void bloom_expiry_opened(BloomTable *table);
bool bloom_expiry_restart(BloomTable *table);
bool bloom_expiry_begin_read(BloomTable *table);

/* Call before adding a key, when the store is ready or filling. */
bool bloom_end_due_generations(BloomTable *table);
BLOOM_INLINE bool bloom_expiry_before_add(BloomTable *table) {
  return BLOOM_LIKELY(!table->filter.shape.kind->age) || bloom_end_due_generations(table);
}

/* Call after a row of an INSERT, and after all our writes for it, unless the row was ignored. */
BLOOM_INLINE void bloom_expiry_after_add(BloomTable *table, sqlite3_value *key, bool ok) {
  if (BLOOM_LIKELY(!table->settings.ttl) || sqlite3_value_type(key) == SQLITE_NULL) return;
  table->clock.statement_has_row = ok;
  table->clock.total_changes = sqlite3_total_changes(table->store.shadow.db);
}

/* Tests a key in the present generation alone, where adding it again would not renew it. */
BloomAnswer bloom_test_present(BloomTable *table, uint64_t hash);

/* The table must be ready. The caller frees `blob` in any case. */
bool bloom_table_copy(BloomTable *table, uint64_t most_bytes, BloomBlob *blob);
bool bloom_table_report(BloomTable *table, char json[BLOOM_JSON_BYTES]);

#endif
