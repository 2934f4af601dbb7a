/* The walk's statement shows each row to our gate before it fetches the row. The gate skips the
 * rows that are in no run, keeps count, and ends the walk. */
#include "walker.h"

#include "../state/sql.h"

#include <stdlib.h>

/* The walk ends when it has spent the cost of the runs. If the source would have stopped just then,
 * we have read the runs in vain. A skipped row has saved most of the source's time, so it pays for
 * more of them than a fetched one. A row that matches makes the runs dearer, for they are sorted.
 *
 * A lookup by a unique column needs no filters, so the first rows gather no run. */
enum { FETCHED_ROW = 1, SKIPPED_ROW = 4, GIVEN_ROW = 16, FIRST_ROWS = 4, MOST_GIVEN = 100000 };

static bool is_spent(const BloomWalker *walker) {
  return bloom_is_empty(walker->runs.rest) &&
         walker->spent >= walker->runs.cost + GIVEN_ROW * walker->given_count;
}

/* The store refuses to work while one of its statements runs, lest a stranger's SQL call it back.
 * Here the caller is our own. */
BLOOM_NOINLINE static void work_on_runs(BloomWalker *walker) {
  BloomSearch *search = walker->search;
  search->store.registry->running = false;
  bool ok = bloom_is_empty(walker->runs.rest)
                ? bloom_runs_count_tail(search, &walker->runs)
                : bloom_runs_gather(search, walker->predicate, &walker->runs);
  search->store.registry->running = true;
  if (ok && !(is_spent(walker) && bloom_is_empty(walker->runs.uncounted))) return;
  walker->state = ok ? BLOOM_ENDING_WALK : BLOOM_WALK_FAILED;
  walker->visits = 0;
}

/* To end the walk, the gate has the statement return a row; an error would go to SQLite's log. A
 * statement that sorts may hold that row back. So the gate tries again, ever more seldom. */
static BloomVerdict judge_row(BloomGate *gate, int64_t rowid) {
  BloomWalker *walker = (BloomWalker *)gate;
  if (walker->state == BLOOM_WALKING && ++walker->visits > FIRST_ROWS &&
      (!bloom_is_empty(walker->runs.rest) || is_spent(walker))) {
    work_on_runs(walker);
  }
  if (walker->state > BLOOM_WALKING) {
    uint64_t tries = ++walker->visits;
    return tries & (tries - 1) ? BLOOM_SKIP_ROW : BLOOM_RETURN_ROW;
  }
  bool may_match = bloom_runs_may_have(&walker->runs, rowid);
  walker->spent += may_match ? FETCHED_ROW : SKIPPED_ROW;
  return may_match ? BLOOM_TEST_ROW : BLOOM_SKIP_ROW;
}

static int compare_rowids(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

static bool was_given(const BloomWalker *walker) {
  int64_t rowid = sqlite3_column_int64(walker->row, 0);
  return walker->given_count > 0 &&
         bsearch(&rowid, walker->given, walker->given_count, sizeof rowid, compare_rowids);
}

/* A walk that has given very many rows goes on to its end, and needs no more memory. */
static bool remember_row(BloomWalker *walker) {
  int64_t *given =
      bloom_room_for_one(walker->given, walker->given_count, &walker->given_room, sizeof *given);
  if (!given) return bloom_no_memory(&walker->search->store.error);
  walker->given = given;
  given[walker->given_count++] = sqlite3_column_int64(walker->row, 0);
  if (walker->given_count == MOST_GIVEN) walker->state = BLOOM_ONLY_WALKING;
  return true;
}

/* The rows that were given are the first of the order. So all the others may follow them, however
 * the sort breaks ties. */
static bool start_on_runs(BloomWalker *walker) {
  const BloomRuns *runs = &walker->runs;
  bloom_walker_stop(walker);
  walker->state = BLOOM_READING_RUNS;
  if (walker->given_count > 1) {
    qsort(walker->given, walker->given_count, sizeof *walker->given, compare_rowids);
  }
  walker->row =
      bloom_select_start(walker->search, walker->select, BLOOM_READ_RUNS, BLOOM_ALL_ROWIDS,
                         runs->items, runs->count * sizeof *runs->items);
  return walker->row != NULL;
}

static bool step_walker(BloomWalker *walker) {
  for (bool has_row;;) {
    if (!bloom_search_step(walker->search, walker->row, &has_row)) return false;
    if (walker->state == BLOOM_WALK_FAILED) return false;
    if (walker->state == BLOOM_ENDING_WALK) {
      if (!start_on_runs(walker)) return false;
    } else if (!has_row) {
      walker->row = NULL;
      return true;
    } else if (walker->state != BLOOM_READING_RUNS || !was_given(walker)) {
      return walker->state != BLOOM_WALKING || remember_row(walker);
    }
  }
}

/* Out of step, SQLite may not know that a statement writes what it reads; see reader.c. A walk
 * could then meet its own rows without end, so we stop at the present last rowid and use no index.
 */
bool bloom_walker_start(BloomWalker *walker, BloomRowids rowids) {
  BloomSearch *search = walker->search;
  sqlite3 *db = search->store.shadow.db;
  bool uses_filters = search->schema.in_step && walker->predicate->count > 0;
  BloomReading reading = uses_filters ? BLOOM_GATED_WALK : BLOOM_WALK;
  if (!search->schema.in_step && bloom_count_running(db, true, 1)) {
    int64_t last;
    if (!bloom_run_kept(search, BLOOM_LAST_ROWID, rowids, &last, NULL)) return false;
    rowids.last = BLOOM_MIN(rowids.last, last);
    reading = BLOOM_READ_ROWIDS;
  }
  walker->gate.judge = judge_row;
  walker->state = uses_filters ? BLOOM_WALKING : BLOOM_ONLY_WALKING;
  walker->visits = walker->spent = walker->given_count = 0;
  walker->total_changes = sqlite3_total_changes(db);
  bloom_runs_start(search, &walker->runs, rowids);
  walker->row = bloom_select_start(search, walker->select, reading, rowids, &walker->gate, 0);
  return walker->row && step_walker(walker);
}

/* Between two rows, the same connection may write. A new row could then sort before those that were
 * given, so the walk goes on to its end, as the source's would. The runs that it has stay right for
 * all rows that were not written since. */
bool bloom_walker_next(BloomWalker *walker, bool is_same_version) {
  if (walker->state == BLOOM_WALKING &&
      (!is_same_version ||
       walker->total_changes != sqlite3_total_changes(walker->search->store.shadow.db))) {
    walker->state = BLOOM_ONLY_WALKING;
  }
  return step_walker(walker);
}

void bloom_walker_stop(BloomWalker *walker) {
  sqlite3_reset(walker->row);
  walker->row = NULL;
}

void bloom_walker_free(BloomWalker *walker) {
  bloom_free(walker->given);
  bloom_free(walker->runs.items);
}
