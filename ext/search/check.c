/* Verifies the stored rows, and that no query could miss a row of the source. */
#include "check.h"

#include "groups.h"
#include "keys.h"
#include "sql.h"
#include "watch.h"

static bool filter_has_row(BloomSearch *search, BloomFilter *filter, sqlite3_stmt *row,
                           bool *has_all) {
  BloomKeyOperation *test = filter->shape.kind->test;
  *has_all = true;
  for (int key = 0; key < search->options.key_count; key++) {
    uint64_t hash;
    bool is_odd;
    if (!bloom_hash_stored(key, sqlite3_column_value(row, 1 + key), &hash, &is_odd))
      return bloom_no_memory(&search->store.error);
    *has_all &= test(filter, hash) == BLOOM_MAYBE;
    if (is_odd)
      *has_all &=
          (search->odd_keys >> key & 1) && test(filter, bloom_hash_of_odd(key)) == BLOOM_MAYBE;
  }
  return true;
}

static bool expect_note(BloomSearch *search, int64_t rowid) {
  int64_t notes;
  return bloom_span_integer(search, BLOOM_COUNT_NOTES, (BloomSpan){rowid, rowid}, &notes, NULL) &&
         (notes > 0 || bloom_fail(&search->store.error, BLOOM_CORRUPT,
                                  "table '%s' lacks row %lld of its source; %s",
                                  bloom_text_excerpt(search->store.shadow.name).text,
                                  (long long)rowid, search->store.shadow.cure));
}

static bool check_rows(BloomSearch *search, size_t range, const BloomGroups *groups) {
  BloomFilter filter = {.shape = search->shape};
  unsigned slot = 0;
  sqlite3_stmt *rows =
      bloom_span_statement(search, BLOOM_READ_KEYS, bloom_range_span(search, range));
  bool ok = rows != NULL, has_row = true, has_all;
  while (ok && (ok = bloom_search_step(search, rows, &has_row)) && has_row) {
    int64_t rowid = sqlite3_column_int64(rows, 0);
    while (slot + 1 < groups->count && groups->items[slot].last < rowid) slot++;
    filter.flat = bloom_group_filter(search, groups, slot);
    ok = filter_has_row(search, &filter, rows, &has_all) && (has_all || expect_note(search, rowid));
  }
  sqlite3_reset(rows);
  return ok;
}

/* It goes by the config in memory, for in a transaction the stored row may be older than the other
 * rows. */
bool bloom_search_check(BloomStore *store, const BloomRow *config) {
  BloomSearch *search = (BloomSearch *)store;
  BloomGroups groups = {0};
  uint64_t unused;
  bool in_step;
  bloom_store_notice(store);
  if (!bloom_search_is_in_step(search, &in_step) || !bloom_store_ready(store)) return false;
  bool ok = bloom_segments_check(&search->segments, &unused) && bloom_ranges_load(search);
  if (!ok) bloom_store_forget(store);
  for (size_t range = 0; ok && range < search->range_count; range++) {
    ok = bloom_range_read(search, range, &groups) &&
         (!in_step || check_rows(search, range, &groups));
  }
  bloom_groups_free(&groups);
  return ok;
}
