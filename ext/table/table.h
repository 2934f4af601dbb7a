/* The filter of a `bloom` table, as one connection sees it. Failures go to `store.error`. */
#ifndef BLOOM_TABLE_H
#define BLOOM_TABLE_H

#include "../filter/blob.h"
#include "../filter/spec/options.h"
#include "../host/values.h"
#include "../store/payload.h"

/* What follow.c found when it last looked at the schema. */
typedef struct {
  bool is_verified;
  int generation;         /* the schema's, then */
  BloomCollation collate; /* that the filter must cover */
  bool in_doubt;          /* the source may have been made anew, and has not been read since */
} BloomFollowing;

typedef struct {
  BloomStore store;
  BloomFilter filter; /* its chunks are those of `payload` */

  /* In a long INSERT, keys wait here and are added in batches, which overlaps their cache misses.
   * That cannot fail, because while `batching` every chunk is in memory and writable. */
  bool batching;
  size_t queued;
  uint64_t queue[BLOOM_BATCH];

  int64_t safe_inserts; /* before overflow.c must look at the filter again */
  BloomFollowing following;

  /* For expiry.c. With a ttl, time is counted in periods of that length since 1970. */
  uint64_t generation; /* the period that the filter's present generation is for */
  struct {
    uint64_t period;   /* when the clock was last read */
    int total_changes; /* the connection's, then */
    bool statement_has_row;
  } clock;

  uint64_t redo_checksum; /* of the last of release 1.0's redo rows that `filter` has; or 0 */
  unsigned data_version;  /* SQLite's, when that was last found to be the last stored one */

  char *options; /* the arguments of CREATE VIRTUAL TABLE */
  BloomTableSettings settings;
  BloomPayload payload;
} BloomTable;

extern const BloomStoreClass bloom_table_class;

/* Takes over the text of the options, and reads the settings from it. */
void bloom_table_configure(BloomTable *table, char *options);

/* Reads all the options. `names` receives those of the source. */
bool bloom_table_spec(BloomTable *table, BloomSpec *spec, BloomTableOptions *names);

/* Call once a statement has begun to read the table. */
bool bloom_table_begin_read(BloomTable *table);

/* Adds the queued keys, if there are any. */
void bloom_table_drain(BloomTable *table);

/* Makes `filter` fit to be read. Call before each use of it. */
BLOOM_INLINE bool bloom_table_ready(BloomTable *table) {
  if (!bloom_store_ready(&table->store)) return false;
  if (BLOOM_UNLIKELY(table->queued)) bloom_table_drain(table);
  return true;
}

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
  } while (BLOOM_UNLIKELY(answer == BLOOM_FAILED) && table->store.state == BLOOM_STALE);
  return answer;
}

/* These change a table whose store is ready or filling, and whose kind is able. The first two
 * return what a test would have said before. The third is faster, and returns false if it fails. */
BloomAnswer bloom_table_test_and_add(BloomTable *table, uint64_t hash);
BloomAnswer bloom_table_remove(BloomTable *table, uint64_t hash);
bool bloom_table_add(BloomTable *table, uint64_t hash);

/* The shape of the filter without the generations that have expired, and a copy of it so. The
 * caller frees `blob` in any case. `limit` is as for bloom_blob_make(). */
BloomShape bloom_table_living_shape(const BloomTable *table);
bool bloom_table_copy(BloomTable *table, uint64_t limit, BloomBlob *blob);

/* Replaces the filter with an empty one of this shape, while the store is filling. */
bool bloom_table_reset(BloomTable *table, const BloomShape *shape);

#endif
