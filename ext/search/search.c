/* What the store asks of a `bloom_search` table: to open, save and describe it. */
#include "../segments/config.h"
#include "check.h"
#include "groups/groups.h"
#include "groups/maintenance.h"
#include "query/select.h"
#include "schema/triggers.h"
#include "state/sql.h"

enum { SEARCH_NUMBERS = 4 };

static const BloomConfigLayout search_layout = {.magic = "\211BLS",
                                                .format = 3,
                                                .count = SEARCH_NUMBERS,
                                                .ids = 1,
                                                .noun = "table",
                                                .fault = "does not describe a search"};

static bool open_search(BloomStore *store, bool was_open) {
  BloomSearch *search = (BloomSearch *)store;
  uint64_t numbers[SEARCH_NUMBERS];
  if (!bloom_read_config_numbers(store, &search_layout, numbers)) return false;
  bloom_segments_open(&search->segments, numbers[0], numbers[1]);
  search->ranges_sum = numbers[2];
  search->odd_keys = (uint32_t)numbers[3];
  search->edition++;
  return bloom_ranges_load(search);
}

/* If taking in the notes fails, SQLite rolls the transaction back. */
static bool save_search(BloomStore *store, BloomSave how) {
  BloomSearch *search = (BloomSearch *)store;
  if (how == BLOOM_SAVE_TO_COMMIT && search->calls > 0 && !bloom_search_take_notes(search)) {
    return false;
  }
  const uint64_t numbers[SEARCH_NUMBERS] = {search->segments.last_id, search->segments.rows_sum,
                                            search->ranges_sum, search->odd_keys};
  return bloom_write_config_numbers(store, &search_layout, numbers);
}

static bool count_pending(BloomSearch *search, int64_t *pending) {
  bool in_step = search->schema.in_step;
  BloomRowids uncovered =
      in_step ? bloom_range_span(search, search->range_count) : BLOOM_ALL_ROWIDS;
  int64_t noted = 0;
  if (!bloom_span_integer(search, BLOOM_COUNT_ROWS, uncovered, pending, NULL) ||
      (in_step && !bloom_span_integer(search, BLOOM_COUNT_NOTED_ROWS, bloom_covered_rowids(search),
                                      &noted, NULL))) {
    return false;
  }
  *pending += noted;
  return true;
}

static bool report_search(BloomStore *store, BloomReport *report) {
  BloomSearch *search = (BloomSearch *)store;
  int64_t bytes = 0, groups, pending;
  BloomWideGroups wide;
  if (!bloom_search_know_schema(search) || !bloom_store_ready(store) ||
      !count_pending(search, &pending)) {
    return false;
  }
  groups = (int64_t)bloom_slot_count(search);
  for (size_t range = 0; range < search->range_count; range++) {
    if (!bloom_wide_groups(search, range, &wide)) return false;
    for (unsigned i = 0; i < wide.count; i++) groups -= wide.items[i].count - 1;
    bytes += (int64_t)bloom_segment_bytes(bloom_range_segment(search, range));
  }
  *report = (BloomReport){{{"row_groups", BLOOM_IS_INTEGER, .integer = groups},
                           {"bytes", BLOOM_IS_INTEGER, .integer = bytes},
                           {"pending_rows", BLOOM_IS_INTEGER, .integer = pending},
                           {"in_step", BLOOM_IS_BOOLEAN, .integer = search->schema.in_step}},
                          4};
  return true;
}

static void free_search(BloomStore *store) {
  BloomSearch *search = (BloomSearch *)store;
  bloom_queries_free(search->idle_queries);
  bloom_search_forget_schema(search);
  bloom_search_options_free(&search->options);
  bloom_segments_free(&search->segments);
  bloom_free(search->ranges);
}

const BloomStoreClass bloom_search_class = {
    .module = "bloom_search",
    .size = sizeof(BloomSearch),
    .cure = "make it anew from its source with the command 'rebuild'",
    .tables = {{"config", "config row", ""}, {"chunks", "chunk", ""}, {"ranges", "range", ""}},
    .open = open_search,
    .save = save_search,
    .check = bloom_search_check,
    .report = report_search,
    .free = free_search,
};
