/* Builds the groups, and keeps them up with the source. */
#include "maintenance.h"

#include "../schema/triggers.h"
#include "../state/sql.h"
#include "rewrite.h"

enum {
  /* Neighbouring ranges are merged once they are together this many times their largest. A filter
   * is then written about five times, and there are about ten small ranges. */
  MERGE_RATIO = 6,
  /* A range is rewritten once it has a note for every so many groups. Each note then costs two or
   * three changes to a B-tree, and at most about one row in 8,000 is pending. */
  GROUPS_A_NOTE = 64,
  /* Notes wait for the commit, unless so many lookups have read them. That has then cost about as
   * much as taking them in. */
  LOOKUPS_A_TAKING = 64,
  RECENT_RANGES = 32, /* written last */
  SAMPLED_GROUPS = 32
};

/* A number below `bound` that is spread like a random one, but the same in every run of a test. */
static uint64_t pick_below(BloomSearch *search, uint64_t bound) {
  return bloom_mulhi(bloom_mix(bloom_mix(search->ranges_sum + ++search->picks)), bound);
}

static unsigned slots_in(const BloomSearch *search, size_t range) {
  return bloom_range_segment(search, range)->live;
}

/* No trigger sees a delete, so this counts the rows in some of the next range's groups, evenly
 * apart from a random start. It tells whether they have lost one in `part` of their rows.
 * Each slot counts the same, for a wide group has one row. A group with a note does not count: it
 * will be read again anyway, and any number of rows may have been inserted into it. */
static bool has_thinned(const BloomWriter *writer, unsigned samples, unsigned part, bool *thinned) {
  BloomSearch *search = writer->search;
  size_t range = writer->next;
  unsigned groups = slots_in(search, range), step = (groups + samples - 1) / samples;
  double tried = 0, lost = 0;
  for (uint64_t slot = pick_below(search, step); slot < groups; slot += step) {
    BloomRowids span;
    unsigned rows;
    int64_t count;
    bool is_noted;
    if (!bloom_group_read(search, range, (unsigned)slot, &span, &rows)) return false;
    span.first = BLOOM_MAX(span.first, bloom_writer_span(writer).first);
    if (!bloom_span_integer(search, BLOOM_FIRST_NOTE, span, &count, &is_noted)) return false;
    if (is_noted) continue;
    if (!bloom_span_integer(search, BLOOM_COUNT_ROWS, span, &count, NULL)) return false;
    tried++;
    lost += 1 - (double)count / BLOOM_MAX(rows, 1);
  }
  *thinned = lost > 0 && lost * part >= tried;
  return true;
}

/* A neighbour that is much smaller joins it, or each rewrite could leave another small range. */
static bool rewrite_range(BloomSearch *search, size_t range, bool afresh) {
  unsigned half = slots_in(search, range) / 2;
  bool with_before = range > 0 && slots_in(search, range - 1) < half;
  bool with_after = range + 1 < search->range_count && slots_in(search, range + 1) < half;
  BloomWriter writer = {.search = search, .next = range - with_before, .splits = true};
  return bloom_writer_finish(&writer, (!with_before || bloom_writer_take(&writer, false)) &&
                                          bloom_writer_take(&writer, afresh) &&
                                          (!with_after || bloom_writer_take(&writer, false)));
}

/* Looks at one group of a random range, and only if that has lost half its rows, at more. If the
 * first group is empty, the oldest rows were deleted, and the others need not be read again. */
static bool sweep_one_range(BloomSearch *search) {
  BloomWriter at = {.search = search, .next = (size_t)pick_below(search, search->range_count)};
  BloomRowids first_group;
  int64_t rows;
  bool thinned = false;
  if (search->range_count > 0 && !has_thinned(&at, 1, 2, &thinned)) return false;
  if (thinned && !has_thinned(&at, SAMPLED_GROUPS, 2, &thinned)) return false;
  return !thinned || (bloom_group_read(search, at.next, 0, &first_group, NULL) &&
                      bloom_span_integer(search, BLOOM_COUNT_ROWS, first_group, &rows, NULL) &&
                      rewrite_range(search, at.next, rows > 0));
}

/* Segments are numbered in the order of their writing. */
static bool is_recent(const BloomSearch *search, size_t range) {
  return (uint64_t)search->ranges[range].segment + RECENT_RANGES > search->segments.last_id;
}

/* The first of the ranges before `end` that are to be merged, or `end`. One that is much smaller
 * than a later one was split off to take inserts (see rewrite.c), and stays while it does so. */
static size_t start_of_merge(const BloomSearch *search, size_t end) {
  unsigned most = bloom_full_range(search), total = 0, largest = 0;
  size_t start = end;
  for (size_t range = end; total < most && range-- > 0;) {
    unsigned groups = slots_in(search, range);
    if (4 * groups > 3 * most) break;
    if (MERGE_RATIO * groups < largest && is_recent(search, range)) break;
    total += groups;
    largest = BLOOM_MAX(largest, groups);
    if (total >= BLOOM_MIN(MERGE_RATIO * largest, most)) start = range;
  }
  return start;
}

static bool merge_ranges(BloomSearch *search, size_t start, size_t count) {
  BloomWriter writer = {.search = search, .next = start};
  bool ok = true;
  for (; ok && count > 0; count--) ok = bloom_writer_take(&writer, false);
  return bloom_writer_finish(&writer, ok);
}

/* Does one merge at most, and only if there are more ranges than before. */
static bool merge_small_ranges(BloomSearch *search, size_t count_before) {
  if (search->range_count <= count_before) return true;
  for (size_t end = search->range_count; end > 0; end--) {
    size_t start = start_of_merge(search, end);
    if (start < end) return merge_ranges(search, start, end - start);
  }
  return true;
}

bool bloom_search_follow(BloomStore *store, void *unused) {
  BloomSearch *search = (BloomSearch *)store;
  bool in_step;
  if (!bloom_search_is_in_step(search, &in_step)) return false;
  if (!in_step) return true;
  if (!bloom_store_ready(store) || !bloom_store_change(store) || !sweep_one_range(search)) {
    return false;
  }
  size_t count = search->range_count;
  BloomWriter writer = {.search = search, .next = count};
  search->calls++;
  return bloom_writer_finish(&writer, bloom_writer_take_tail(&writer, false)) &&
         merge_small_ranges(search, count) &&
         (search->lookups < LOOKUPS_A_TAKING || bloom_search_take_notes(search));
}

/* Gives the range with the most notes among those that are due, or `range_count`. */
static bool find_due_range(BloomSearch *search, size_t *due) {
  int64_t most = 0, notes;
  bool any;
  *due = search->range_count;
  if (!bloom_span_integer(search, BLOOM_FIRST_NOTE, BLOOM_ALL_ROWIDS, &notes, &any)) return false;
  for (size_t range = 0; any && range < search->range_count; range++) {
    if (!bloom_span_integer(search,
                            search->options.text_keys ? BLOOM_WEIGH_NOTES : BLOOM_COUNT_NOTES,
                            bloom_range_span(search, range), &notes, NULL)) {
      return false;
    }
    if (notes <= most || notes * GROUPS_A_NOTE < slots_in(search, range)) continue;
    most = notes;
    *due = range;
  }
  return true;
}

/* It rewrites a range for each call at most, so a small transaction has a short commit. */
bool bloom_search_take_notes(BloomSearch *search) {
  unsigned calls = search->calls;
  bool in_step;
  search->calls = search->lookups = 0;
  if (!bloom_search_is_in_step(search, &in_step)) return false;
  for (size_t due; in_step && calls > 0; calls--) {
    size_t count = search->range_count;
    if (!find_due_range(search, &due)) return false;
    if (due == count) break;
    if (!rewrite_range(search, due, false) || !merge_small_ranges(search, count)) return false;
  }
  return true;
}

static bool has_every_key(BloomSearch *search) {
  for (int key = 0; key < search->options.key_count; key++) {
    if (search->schema.key_columns[key] >= 0) continue;
    return bloom_refuse(
        &search->store.error,
        "the source '%s' has no column '%s'; make table '%s' with the columns that it has",
        bloom_text_excerpt(search->schema.source.table).text,
        bloom_text_excerpt(search->options.keys[key]).text,
        bloom_text_excerpt(search->store.shadow.name).text);
  }
  return true;
}

static bool clear_groups(BloomSearch *search) {
  BloomShadow *shadow = &search->store.shadow;
  bool ok = search->store.is_new || bloom_shadow_create(shadow, true);
  for (int table = 0; ok && !search->store.is_new && table < BLOOM_SHADOW_TABLES; table++) {
    ok = bloom_shadow_clear(shadow, table);
  }
  search->range_count = 0;
  search->ranges_sum = search->odd_keys = search->calls = 0;
  bloom_segments_free(&search->segments);
  bloom_segments_open(&search->segments, 0, 0);
  return ok && bloom_store_spill(&search->store) && bloom_segments_load(&search->segments);
}

bool bloom_search_fill(BloomStore *store, void *unused) {
  BloomSearch *search = (BloomSearch *)store;
  BloomWriter writer = {.search = search};
  bool is_new = store->is_new;
  return bloom_search_inspect(search, &store->shadow) && has_every_key(search) &&
         clear_groups(search) && bloom_watch_start(search, is_new) &&
         bloom_writer_finish(&writer, bloom_writer_take_tail(&writer, true));
}

bool bloom_search_rebuild(BloomStore *store, void *unused) {
  return bloom_store_fill(store, bloom_search_fill, NULL);
}

/* The last range is always taken, so that the tail fills up its last group. */
static bool optimize_next_range(BloomWriter *writer) {
  BloomSearch *search = writer->search;
  size_t range = writer->next;
  int64_t notes;
  bool thinned;
  if (!bloom_span_integer(search, BLOOM_COUNT_NOTES, bloom_writer_span(writer), &notes, NULL) ||
      !has_thinned(writer, SAMPLED_GROUPS, 16, &thinned)) {
    return false;
  }
  bool is_small = 4 * slots_in(search, range) < 3 * bloom_full_range(search);
  if (notes || thinned || is_small || range + 1 == search->range_count) {
    return bloom_writer_take(writer, thinned);
  }
  bool ok = bloom_writer_flush(writer);
  writer->next++;
  return ok;
}

bool bloom_search_optimize(BloomStore *store, void *unused) {
  BloomSearch *search = (BloomSearch *)store;
  BloomWriter writer = {.search = search};
  if (!bloom_search_know_schema(search)) return false;
  if (!search->schema.in_step) return bloom_search_rebuild(store, NULL);
  bool ok = bloom_store_ready(store) && bloom_store_change(store);
  while (ok && writer.next < search->range_count) ok = optimize_next_range(&writer);
  return bloom_writer_finish(&writer, ok && bloom_writer_take_tail(&writer, true));
}
