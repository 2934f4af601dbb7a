/* Verifies the stored rows, and that no query could miss a row of the source. */
#include "check.h"

#include "groups.h"
#include "keys.h"
#include "sql.h"
#include "watch.h"

#include <inttypes.h>

/* The groups of one range, and the one that the last row was in. */
typedef struct {
  BloomSearch *search;
  BloomGroups groups;
  unsigned slot;
} RangeCheck;

static bool expect_note(BloomSearch *search, int64_t rowid) {
  int64_t notes;
  return bloom_span_integer(search, BLOOM_COUNT_NOTES, (BloomRowids){rowid, rowid}, &notes, NULL) &&
         (notes > 0 || bloom_fail(&search->store.error, BLOOM_CORRUPT,
                                  "table '%s' lacks row %" PRId64 " of its source; %s",
                                  bloom_text_excerpt(search->store.shadow.name).text, rowid,
                                  search->store.shadow.cure));
}

static bool check_row(void *data, sqlite3_value **row) {
  RangeCheck *check = data;
  BloomSearch *search = check->search;
  int64_t rowid = sqlite3_value_int64(row[0]);
  while (check->groups.items[check->slot].last < rowid) check->slot++;
  BloomFilter filter = {.shape = search->shape,
                        .flat = bloom_group_filter(search, &check->groups, check->slot)};
  BloomKeyOperation *test = filter.shape.kind->test;
  for (int key = 0; key < search->options.key_count; key++) {
    uint64_t hash;
    bool is_odd;
    if (!bloom_hash_stored(key, row[1 + key], &hash, &is_odd)) {
      return bloom_no_memory(&search->store.error);
    }
    bool is_marked =
        !is_odd || (search->odd_keys >> key & 1 && test(&filter, bloom_hash_of_odd(key)));
    if (!is_marked || !test(&filter, hash)) return expect_note(search, rowid);
  }
  return true;
}

/* It goes by the config in memory, for in a transaction the stored row may be older than the other
 * rows. */
bool bloom_search_check(BloomStore *store, const BloomRow *config) {
  BloomSearch *search = (BloomSearch *)store;
  RangeCheck check = {.search = search};
  uint64_t unused;
  bool in_step;
  bloom_store_notice(store);
  if (!bloom_search_is_in_step(search, &in_step) || !bloom_store_ready(store)) return false;
  bool ok = bloom_segments_check(&search->segments, &unused) && bloom_ranges_load(search);
  if (!ok) bloom_store_forget(store);
  for (size_t range = 0; ok && range < search->range_count; range++) {
    check.slot = 0;
    ok = bloom_range_read(search, range, &check.groups) &&
         (!in_step || bloom_scan_keys(search, bloom_range_span(search, range), check_row, &check));
  }
  bloom_groups_free(&check.groups);
  return ok;
}
