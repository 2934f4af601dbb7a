/* The filter of a `bloom` table, as one connection sees it. Failures go to `store.error`. */
#ifndef BLOOM_TABLE_H
#define BLOOM_TABLE_H

#include "../filter/blob.h"
#include "../host/values.h"
#include "options.h"
#include "payload/payload.h"

/* What follow.c found when it last looked at the schema. */
typedef struct {
  bool is_verified;
  int schema_version;
  BloomCollation collate; /* that the filter must cover */
  BloomAffinity affinity; /* of the source's column, also for a snapshot */
  bool in_doubt;          /* the triggers may have missed rows, and the source has not been read */
} BloomFollowing;

/* Whether a user's trigger may run between a row of the source and our AFTER trigger, and there
 * stop the statement or ask the filter. triggers.c finds that out. */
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

  int64_t safe_inserts; /* before overflow.c must look at the filter again */
  bool has_warned;      /* that it is full */
  BloomFollowing following;
  uint64_t own_key_statement; /* the store's, when T_mark was last told of a user's key */
  BloomRisk risk;

  /* For expiry.c. With a ttl, time is counted in periods of that length since 1970. */
  uint64_t period; /* of the filter's present generation */
  struct {
    uint64_t period;   /* when the clock was last read */
    int total_changes; /* the connection's, then */
    bool statement_has_row;
  } clock;

  char *arguments; /* of CREATE VIRTUAL TABLE */
  bool has_mark;   /* T_mark has been seen since the table was connected; see triggers.h */
  BloomTableSettings settings;
  BloomPayload payload;
} BloomTable;

BLOOM_INLINE BloomTable *bloom_vtab_table(sqlite3_vtab *vtab) {
  return (BloomTable *)bloom_vtab_store(vtab);
}

BLOOM_INLINE bool bloom_table_options(BloomTable *table, BloomTableOptions *options) {
  return bloom_parse_table_options(table->arguments, table->has_mark, options, &table->store.error);
}

/* These change a table whose store is ready or filling, and whose kind is able. The first
 * two return what a test would have said before. The third is faster, and gives no answer. */
BloomAnswer bloom_table_test_and_add(BloomTable *table, uint64_t hash);
BloomAnswer bloom_table_remove(BloomTable *table, uint64_t hash);
bool bloom_table_add(BloomTable *table, uint64_t hash);

/* Merges in a payload of the same size, or changes each chunk that is not zeros. A failure leaves
 * the work half done. */
typedef void BloomChunkChange(uint8_t *bytes, size_t size, unsigned argument);
bool bloom_table_merge(BloomTable *table, const uint8_t *from, BloomMerge *merge);
bool bloom_table_rewrite(BloomTable *table, BloomChunkChange *change, unsigned argument);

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

#endif
