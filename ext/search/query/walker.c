/* Walks an index, and turns to the runs if they cost less. */
#include "walker.h"

#include "../../source/source.h"
#include "../state/sql.h"

#include <stdlib.h>

/* The walk's statement shows each row to our gate before it fetches the row. The gate skips the
 * rows that are in no run, keeps count, and ends the walk. */

/* Costs are counted in rows read from a run. The walk ends when it has spent the cost of the runs.
 * If the source would have stopped just then, we have read the runs in vain. A skipped row has
 * saved most of the source's time, so it pays for more of them than a fetched one. A row that the
 * walk has given shows that there are many to sort. */
enum { FETCHED_ROW = 1, SKIPPED_ROW = 4, GIVEN_ROW = 16, SORTED_ROW = 5 };

/* A lookup by a unique column needs no filters, so the first rows gather no run. A walk that has
 * given very many rows goes on to its end, and needs no more memory. */
enum { FIRST_ROWS = 4, MOST_GIVEN = 100000 };

static bool is_spent(const BloomWalker *walker) {
  return bloom_is_empty(walker->runs.finder->rest) &&
         walker->spent >= walker->runs.cost + GIVEN_ROW * walker->given_count;
}

/* A statement need not have all the parameters. The fetch is started now, because the table may
 * have another version by the time that it is needed. */
static sqlite3_stmt *start_reading(BloomWalker *walker, BloomReading reading, BloomRowids rowids) {
  sqlite3_stmt *statement = bloom_select_start(walker->search, walker->select, reading, rowids);
  if (statement && !walker->fetch && bloom_gives_only_rowids(walker->select, statement)) {
    walker->fetch = bloom_select_start(walker->search, walker->select, BLOOM_FETCH_ROW, rowids);
    if (!walker->fetch) return NULL;
  }
  if (sqlite3_bind_parameter_count(statement) >= BLOOM_GATE_PARAMETER) {
    sqlite3_bind_pointer(statement, BLOOM_GATE_PARAMETER, &walker->gate, BLOOM_GATE_FUNCTION, NULL);
  }
  return statement;
}

/* Reads the runs up to the first row, for which SQLite sorts all their matches. The filters do not
 * say how many those are. So at the first try the gate lets only so many into the sort, and counts
 * the others. If there are more, the walk goes on until it has paid for sorting them too. */
static bool try_runs(BloomWalker *walker) {
  BloomSearch *search = walker->search;
  BloomRuns *runs = &walker->runs;
  sqlite3_stmt *statement = start_reading(walker, BLOOM_READ_RUNS, BLOOM_ALL_ROWIDS);
  bool has_row;
  if (!statement || !bloom_bind_runs(search, statement, runs->items, runs->count)) return false;
  walker->most_matches = walker->matches ? UINT64_MAX : runs->cost / 16 + 256;
  walker->state = BLOOM_SORTING;
  if (!bloom_search_step(search, statement, &has_row)) return false;
  if (walker->matches > walker->most_matches) {
    sqlite3_reset(statement);
    runs->cost += SORTED_ROW * walker->matches;
    walker->state = BLOOM_WALKING;
  } else {
    walker->first_of_runs = has_row ? statement : NULL;
    walker->state = BLOOM_ENDING_WALK;
  }
  return true;
}

/* The store refuses to work while one of its statements runs, lest a stranger's SQL call it back.
 * Here the caller is our own. */
BLOOM_NOINLINE static void work_on_runs(BloomWalker *walker) {
  BloomSearch *search = walker->search;
  BloomRuns *runs = &walker->runs;
  search->store.registry->running = false;
  bool ok = !bloom_is_empty(runs->finder->rest) ? bloom_runs_gather(runs)
            : !bloom_is_empty(runs->uncounted)  ? bloom_runs_count_tail(runs)
                                                : try_runs(walker);
  search->store.registry->running = true;
  if (!ok) walker->state = BLOOM_WALK_FAILED;
  if (walker->state != BLOOM_WALKING) walker->visits = 0;
}

/* To end the walk, the gate has the statement return a row; an error would go to SQLite's log. A
 * statement that sorts may hold that row back. So the gate tries again, ever more seldom. */
static BloomVerdict judge_row(BloomGate *gate, int64_t rowid) {
  BloomWalker *walker = (BloomWalker *)gate;
  if (walker->state == BLOOM_SORTING) {
    return ++walker->matches > walker->most_matches ? BLOOM_SKIP_ROW : BLOOM_TEST_ROW;
  }
  if (walker->state == BLOOM_WALKING && ++walker->visits > FIRST_ROWS &&
      (!bloom_is_empty(walker->runs.finder->rest) || is_spent(walker))) {
    work_on_runs(walker);
  }
  if (walker->state == BLOOM_ENDING_WALK || walker->state == BLOOM_WALK_FAILED) {
    uint64_t tries = ++walker->visits;
    return tries & (tries - 1) ? BLOOM_SKIP_ROW : BLOOM_RETURN_ROW;
  }
  bool may_match = bloom_runs_may_have(&walker->runs, rowid);
  walker->spent += may_match ? FETCHED_ROW : SKIPPED_ROW;
  return may_match ? BLOOM_TEST_ROW : BLOOM_SKIP_ROW;
}

static bool was_given(const BloomWalker *walker) {
  int64_t rowid = sqlite3_column_int64(walker->rows, 0);
  return walker->given_count > 0 &&
         bsearch(&rowid, walker->given, walker->given_count, sizeof rowid, bloom_compare_int64);
}

static bool remember_row(BloomWalker *walker) {
  int64_t rowid = sqlite3_column_int64(walker->rows, 0);
  if (walker->given_count + 1 == MOST_GIVEN) walker->state = BLOOM_ONLY_WALKING;
  return BLOOM_PUSH(walker->given, walker->given_count, walker->given_room, rowid) ||
         bloom_no_memory(&walker->search->store.error);
}

/* The rows that were given are the first of the order. So all the others may follow them, however
 * the sort breaks ties. */
static void turn_to_runs(BloomWalker *walker) {
  sqlite3_reset(walker->rows);
  walker->rows = walker->first_of_runs;
  walker->first_of_runs = NULL;
  walker->state = BLOOM_READING_RUNS;
  if (walker->given_count > 1) {
    qsort(walker->given, walker->given_count, sizeof *walker->given, bloom_compare_int64);
  }
}

/* A sort gives its rowids long after it has tested them. If the connection has written since, the
 * row may be gone or no longer match, and `row` stays NULL. */
static bool fetch_row(BloomWalker *walker) {
  int64_t rowid = sqlite3_column_int64(walker->rows, 0);
  bool has_row;
  bloom_bind_rowids(walker->fetch, (BloomRowids){rowid, rowid});
  sqlite3_bind_int(walker->fetch, BLOOM_GATE_PARAMETER, walker->has_written);
  if (!bloom_search_step(walker->search, walker->fetch, &has_row)) return false;
  if (has_row) walker->row = walker->fetch;
  return true;
}

static bool step_walker(BloomWalker *walker) {
  if (walker->row == walker->fetch) sqlite3_reset(walker->fetch);
  for (walker->row = NULL; walker->rows && !walker->row;) {
    bool has_row;
    if (!bloom_search_step(walker->search, walker->rows, &has_row)) return false;
    if (walker->state == BLOOM_WALK_FAILED) return false;
    if (!has_row) walker->rows = NULL;
    if (walker->state == BLOOM_ENDING_WALK) turn_to_runs(walker);
    if (!walker->rows || (walker->state == BLOOM_READING_RUNS && was_given(walker))) continue;
    if (!walker->fetch || !bloom_gives_only_rowids(walker->select, walker->rows)) {
      walker->row = walker->rows;
    } else if (!fetch_row(walker)) {
      return false;
    }
  }
  return !walker->row || walker->state != BLOOM_WALKING || remember_row(walker);
}

/* Out of step, SQLite may not know that a statement writes what it reads; see reader.c. A walk
 * could then meet its own rows without end, so we stop at the present last rowid and use no index.
 */
bool bloom_walker_start(BloomWalker *walker, BloomRowids rowids) {
  BloomSearch *search = walker->search;
  sqlite3 *db = search->store.shadow.db;
  bool uses_filters = search->schema.in_step && walker->runs.finder->predicate->count > 0;
  BloomReading reading = uses_filters ? BLOOM_GATED_WALK : BLOOM_WALK;
  if (!search->schema.in_step && bloom_count_running(db, true, 1)) {
    int64_t last;
    if (!bloom_run_kept(search, BLOOM_LAST_ROWID, rowids, &last, NULL)) return false;
    rowids.last = BLOOM_MIN(rowids.last, last);
    reading = BLOOM_READ_ROWIDS;
  }
  walker->gate.judge = judge_row;
  walker->state = uses_filters ? BLOOM_WALKING : BLOOM_ONLY_WALKING;
  walker->visits = walker->spent = walker->matches = walker->given_count = 0;
  walker->total_changes = sqlite3_total_changes(db);
  walker->has_written = false;
  bloom_runs_start(&walker->runs, rowids);
  walker->rows = start_reading(walker, reading, rowids);
  return walker->rows && step_walker(walker);
}

/* Between two rows, the same connection may write. A new row could then sort before those that were
 * given, so the walk goes on to its end, as the source's would. The runs that it has stay right for
 * all rows that were not written since. */
bool bloom_walker_next(BloomWalker *walker, bool is_same_version) {
  sqlite3 *db = walker->search->store.shadow.db;
  walker->has_written |= !is_same_version || walker->total_changes != sqlite3_total_changes(db);
  if (walker->has_written && walker->state == BLOOM_WALKING) walker->state = BLOOM_ONLY_WALKING;
  return step_walker(walker);
}

void bloom_walker_stop(BloomWalker *walker) {
  sqlite3_reset(walker->rows);
  sqlite3_reset(walker->fetch);
  sqlite3_reset(walker->first_of_runs);
  walker->rows = walker->fetch = walker->row = walker->first_of_runs = NULL;
}
