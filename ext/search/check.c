/* Verifies the stored rows, and that no query could miss a row of the source. */
#include "check.h"

#include "groups/groups.h"
#include "groups/imprint.h"
#include "schema/triggers.h"
#include "state/sql.h"

#include <inttypes.h>

/* The groups of one range, and the one that the last row was in. */
typedef struct {
  BloomSearch *search;
  BloomGroups groups, copy;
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

/* A group has the row if adding that to a copy of its filter changes nothing. */
static bool check_row(void *data, sqlite3_value **row) {
  RangeCheck *check = data;
  BloomSearch *search = check->search;
  int64_t rowid = sqlite3_value_int64(row[0]);
  while (check->groups.items[check->slot].last < rowid) check->slot++;
  unsigned slots = bloom_group_slots(&check->groups, check->slot);
  size_t size = slots * (size_t)bloom_payload_bytes(&search->shape);
  const uint8_t *filter = bloom_group_filter(search, &check->groups, check->slot);
  BloomImprint imprint;
  if (!bloom_imprint_read(&search->options, row + 1, &imprint)) {
    return bloom_no_memory(&search->store.error);
  }
  if (!bloom_groups_reserve(search, &check->copy, slots)) return false;
  bloom_imprint_put(&imprint, memcpy(check->copy.filters, filter, size), search->shape.bits, slots);
  bool has_row =
      memcmp(check->copy.filters, filter, size) == 0 && !(imprint.odd_keys & ~search->odd_keys);
  return has_row || expect_note(search, rowid);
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
  bloom_groups_free(&check.copy);
  return ok;
}
