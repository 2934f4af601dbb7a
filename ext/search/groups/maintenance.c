/* Builds the groups, and keeps them up with the source. */
#include "maintenance.h"

#include "../schema/schema.h"
#include "../schema/triggers.h"
#include "../state/sql.h"
#include "builder.h"

enum {
  /* Neighbouring ranges are merged once they are together this many times their largest. A filter
   * is then written about five times, and there are about ten small ranges. */
  MERGE_RATIO = 6,
  /* A range is rewritten once it has a changed row for every so many groups. Each such row then
   * costs two or three changes to a B-tree, and at most about one row in 8,000 is pending. Groups
   * of text are far smaller. */
  GROUPS_PER_CHANGE = 64,
  TEXT_GROUPS_PER_CHANGE = 128,
  /* The row that was just written may be written again at once, as an editor saves a document.
   * While it stays pending, that costs nothing. So it does not make its range due, up to so many
   * pages. */
  MOST_SPARED_PAGES = 256,
  /* Changed rows wait for the commit, unless so many lookups have read them. That has then cost
   * about as much as taking them in. */
  MOST_WAITING_LOOKUPS = 64,
  /* A small range counts as busy while it is among so many that were written last. */
  RECENT_RANGES = 32,
  /* The groups whose rows are counted, to tell whether a range has lost many. */
  SAMPLED_GROUPS = 32
};

/* A number below `bound` that is spread like a random one, but the same in every run of a test. */
static uint64_t pick_below(BloomSearch *search, uint64_t bound) {
  return bloom_mulhi(bloom_mix(bloom_mix(search->ranges_sum + ++search->random_count)), bound);
}

static unsigned slots_in(const BloomSearch *search, size_t range) {
  return bloom_range_segment(search, range)->live;
}

/* Tells whether the next range has lost one in `part` of its rows. Deletes fire no trigger, so we
 * compare the present and the stored row counts of a few groups, evenly apart from a random start.
 *
 * Each slot counts the same, since a wide group has only one row. A group with a changed row does
 * not count, for it will be read again anyway, and rows may have been inserted into it. */
static bool has_thinned(const BloomGroupBuilder *builder, unsigned samples, unsigned part,
                        bool *thinned) {
  BloomSearch *search = builder->search;
  size_t range = builder->next;
  unsigned groups = slots_in(search, range), step = (groups + samples - 1) / samples;
  double tried = 0, lost = 0;
  for (uint64_t slot = pick_below(search, step); slot < groups; slot += step) {
    BloomRowids rowids;
    BloomLabel label;
    int64_t count;
    bool has_change;
    if (!bloom_group_read(search, range, (unsigned)slot, &rowids, &label)) return false;
    rowids.first = BLOOM_MAX(rowids.first, bloom_next_range_rowids(builder).first);
    if (!bloom_run_kept(search, BLOOM_FIRST_CHANGE, rowids, &count, &has_change)) return false;
    if (has_change) continue;
    if (!bloom_run_kept(search, BLOOM_COUNT_ROWS, rowids, &count, NULL)) return false;
    tried++;
    lost += 1 - (double)count / BLOOM_MAX(label.rows, 1);
  }
  *thinned = lost > 0 && lost * part >= tried;
  return true;
}

/* Segments are numbered in the order of their writing. */
static bool is_recent(const BloomSearch *search, size_t range) {
  return (uint64_t)search->ranges[range].segment + RECENT_RANGES > search->segments.last_id;
}

/* A much smaller neighbour is merged in, or each rewrite could leave another small range. But a
 * recent one may have been split off for a document that is being edited; see builder.c. */
static bool takes_neighbour(const BloomSearch *search, size_t range, size_t neighbour) {
  return neighbour < search->range_count &&
         slots_in(search, neighbour) < slots_in(search, range) / 2 &&
         !(search->options.substring_fields && is_recent(search, neighbour));
}

static bool rewrite_range(BloomSearch *search, size_t range, bool afresh) {
  bool with_before = range > 0 && takes_neighbour(search, range, range - 1);
  bool with_after = takes_neighbour(search, range, range + 1);
  BloomGroupBuilder builder = {.search = search, .next = range - with_before, .splits = true};
  bool ok = !with_before || bloom_rewrite_next_range(&builder, false);
  ok = ok && bloom_rewrite_next_range(&builder, afresh);
  if (ok && with_after) ok = bloom_rewrite_next_range(&builder, false);
  return bloom_finish_groups(&builder, ok);
}

/* Frees the space of deleted rows in a random range, if it has lost half of them. It looks at one
 * group first, and only then at more. If the first group is empty, the oldest rows were deleted,
 * and the other groups can be copied. */
static bool sweep_one_range(BloomSearch *search) {
  BloomGroupBuilder at = {.search = search,
                          .next = (size_t)pick_below(search, search->range_count)};
  BloomRowids first_group;
  BloomLabel label;
  int64_t rows;
  bool thinned = false;
  if (search->range_count > 0 && !has_thinned(&at, 1, 2, &thinned)) return false;
  if (thinned && !has_thinned(&at, SAMPLED_GROUPS, 2, &thinned)) return false;
  if (!thinned) return true;
  return bloom_group_read(search, at.next, 0, &first_group, &label) &&
         bloom_run_kept(search, BLOOM_COUNT_ROWS, first_group, &rows, NULL) &&
         rewrite_range(search, at.next, rows > 0);
}

/* The first of the ranges before `end` that are to be merged, or `end`. One that is much smaller
 * than a later one was split off for a busy group (see builder.c), and stays while it is busy. */
static size_t start_of_merge(const BloomSearch *search, size_t end) {
  unsigned most = bloom_full_range_slots(search), total = 0, largest = 0;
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
  BloomGroupBuilder builder = {.search = search, .next = start};
  bool ok = true;
  for (; ok && count > 0; count--) ok = bloom_rewrite_next_range(&builder, false);
  return bloom_finish_groups(&builder, ok);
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

static bool clear_groups(BloomSearch *search) {
  bool ok = true;
  for (int table = 0; ok && !search->store.is_new && table < BLOOM_SHADOW_TABLES; table++) {
    ok = bloom_shadow_clear(&search->store.shadow, table);
  }
  search->format = BLOOM_SEARCH_FORMAT;
  search->range_count = 0;
  search->ranges_sum = search->noncanonical_fields = search->maintenance_runs = 0;
  bloom_segments_free(&search->segments);
  bloom_segments_open(&search->segments, 0, 0);
  return ok && bloom_store_spill(&search->store) && bloom_segments_load(&search->segments);
}

static bool take_in_all(BloomSearch *search) {
  BloomGroupBuilder builder = {.search = search};
  return bloom_finish_groups(&builder, bloom_take_in_tail(&builder, true));
}

/* This runs inside a trigger, and so must not change the schema. The old triggers will do. */
static bool replace_old_grams(BloomStore *store, void *unused) {
  return clear_groups((BloomSearch *)store) && take_in_all((BloomSearch *)store);
}

static bool maintain_groups(BloomSearch *search) {
  if (!bloom_store_change(&search->store) || !sweep_one_range(search)) return false;
  size_t count = search->range_count;
  BloomGroupBuilder builder = {.search = search, .next = count};
  search->maintenance_runs++;
  if (!bloom_finish_groups(&builder, bloom_take_in_tail(&builder, false))) return false;
  if (!merge_small_ranges(search, count)) return false;
  return search->lookups < MOST_WAITING_LOOKUPS || bloom_take_in_changes(search);
}

/* A covered row is put in T_changes by a BEFORE trigger, so the source does not have its new values
 * yet. If we read it now, it must stay a changed row. */
bool bloom_search_maintain(BloomStore *store, void *rowid) {
  BloomSearch *search = (BloomSearch *)store;
  bool in_step;
  if (!bloom_search_is_in_step(search, &in_step)) return false;
  if (!in_step) return true;
  if (!bloom_store_ready(store)) return false;
  bool is_old = bloom_has_old_grams(search);
  search->last_written = *(int64_t *)rowid;
  bool is_covered =
      search->range_count > 0 && search->last_written <= bloom_covered_rowids(search).last;
  search->being_written = is_covered || is_old ? rowid : NULL;
  bool ok = is_old ? bloom_store_fill(store, replace_old_grams, NULL) : maintain_groups(search);
  search->being_written = NULL;
  return ok;
}

/* Gives the range with the most changed rows among those that are due, or `range_count`. */
static bool find_due_range(BloomSearch *search, size_t *due) {
  bool has_text = search->options.substring_fields != 0;
  BloomKeptSql sql = has_text ? BLOOM_WEIGH_CHANGES : BLOOM_COUNT_CHANGES;
  BloomRowids written = {search->last_written, search->last_written};
  int64_t most = 0, changes, spared = 0;
  bool any;
  *due = search->range_count;
  if (!bloom_run_kept(search, BLOOM_FIRST_CHANGE, BLOOM_ALL_ROWIDS, &changes, &any)) return false;
  if (any && has_text && !bloom_run_kept(search, sql, written, &spared, NULL)) return false;
  for (size_t range = 0; any && range < search->range_count; range++) {
    BloomRowids rowids = bloom_range_rowids(search, range);
    if (!bloom_run_kept(search, sql, rowids, &changes, NULL)) return false;
    if (bloom_has_rowid(rowids, search->last_written) && spared <= MOST_SPARED_PAGES) {
      changes -= spared;
    }
    int64_t groups = changes * (has_text ? TEXT_GROUPS_PER_CHANGE : GROUPS_PER_CHANGE);
    if (changes <= most || groups < slots_in(search, range)) continue;
    most = changes;
    *due = range;
  }
  return true;
}

/* It rewrites at most one range for each time that maintenance ran, so a small transaction has a
 * short commit. */
bool bloom_take_in_changes(BloomSearch *search) {
  unsigned runs = search->maintenance_runs;
  bool in_step;
  search->maintenance_runs = search->lookups = 0;
  if (!bloom_search_is_in_step(search, &in_step)) return false;
  for (size_t due; in_step && runs > 0; runs--) {
    size_t count = search->range_count;
    if (!find_due_range(search, &due)) return false;
    if (due == count) break;
    if (!rewrite_range(search, due, false) || !merge_small_ranges(search, count)) return false;
  }
  return true;
}

bool bloom_search_fill(BloomStore *store, void *unused) {
  BloomSearch *search = (BloomSearch *)store;
  bool is_new = store->is_new;
  return bloom_search_inspect(search, &store->shadow) && bloom_expect_fields(search, UINT32_MAX) &&
         (is_new || bloom_shadow_create(&store->shadow, true)) && clear_groups(search) &&
         bloom_start_tracking(search, is_new) && take_in_all(search);
}

/* The last range is always rewritten, so that the tail fills up its last group. */
static bool optimize_next_range(BloomGroupBuilder *builder) {
  BloomSearch *search = builder->search;
  size_t range = builder->next;
  int64_t changes;
  bool thinned;
  if (!bloom_run_kept(search, BLOOM_COUNT_CHANGES, bloom_next_range_rowids(builder), &changes,
                      NULL) ||
      !has_thinned(builder, SAMPLED_GROUPS, 16, &thinned)) {
    return false;
  }
  bool is_small = 4 * slots_in(search, range) < 3 * bloom_full_range_slots(search);
  if (changes || thinned || is_small || range + 1 == search->range_count) {
    return bloom_rewrite_next_range(builder, thinned);
  }
  bool ok = bloom_flush_groups(builder);
  builder->next++;
  return ok;
}

bool bloom_search_optimize(BloomStore *store, void *unused) {
  BloomSearch *search = (BloomSearch *)store;
  BloomGroupBuilder builder = {.search = search};
  if (!bloom_search_know_schema(search)) return false;
  if (!search->schema.in_step) { /* damage is mended too, but a table that is too new stays */
    bool may_fill = bloom_store_ready(store) || store->error.cause == BLOOM_CORRUPT;
    return may_fill && bloom_store_fill(store, bloom_search_fill, NULL);
  }
  if (!bloom_store_ready(store)) return false;
  if (bloom_has_old_grams(search)) return bloom_store_fill(store, bloom_search_fill, NULL);
  bool ok = bloom_track_source(search, false) && bloom_store_change(store);
  while (ok && builder.next < search->range_count) ok = optimize_next_range(&builder);
  return bloom_finish_groups(&builder, ok && bloom_take_in_tail(&builder, true));
}
