/* Asks a search's filters about one row after another, and tells which columns it has. */
#include "functions.h"

#include "../../host/typed.h"
#include "../../store/lookup.h"
#include "../schema/columns.h"
#include "../schema/schema.h"
#include "runs.h"

/* Returns the search that the first argument names, for bloom_unpin(); or NULL. */
static BloomSearch *pin_search(BloomCall *call) {
  BloomStore *store = bloom_pin(call, NULL);
  if (!store || strcmp(store->class->module, "bloom_search") == 0) return (BloomSearch *)store;
  bloom_set_error(&call->error, BLOOM_INVALID, "table '%s' is not a search",
                  bloom_text_excerpt(store->shadow.name).text);
  bloom_unpin(store);
  return NULL;
}

/* bloom_internal_may_match(bloom_internal_asker(search, typed), rowid): 0 if that row of the source
 * certainly lacks a word.
 *
 * SQLite has the rowid from an index before it fetches the row. So whichever plan it has chosen,
 * this spares it most rows. We do not know whether it will ask about a few rows or all. So we say
 * maybe at first, and gather a few runs at each row, which costs about as much as to test that row.
 */

/* To ask the filters costs as much as to test FIRST_ROWS_ASKED rows, so fewer never pay for it. */
enum { FIRST_ROWS_ASKED = 32, RUNS_PER_ROW = 16 };

#define BLOOM_ASKER_POINTER "bloom_asker"

/* What is kept from row to row. It is an argument and not auxiliary data, because SQLite searches a
 * list for that, and a query may have hundreds of words under OR. */
typedef struct RowAsker {
  struct RowAsker *next;
  BloomSearch *search; /* pinned */
  BloomMatcher *matcher;
  uint64_t rows; /* that were asked about since the statement began, or the runs were dropped */
  enum { HAS_NO_RUNS, HAS_SOME_RUNS, HAS_ALL_RUNS } state;
  uint64_t version;  /* of the table, when the runs were begun */
  int total_changes; /* of the connection, likewise */
  BloomRuns runs;
  BloomPredicate predicate;
  BloomRunFinder finder;
} RowAsker;

/* They last as long as the statement's run, since SQLite may copy a pointer and then free the
 * original. Text from a column would make one for each row, so past MOST_ASKERS a call gets none.
 */
typedef struct {
  RowAsker *first;
  unsigned count;
} Askers;

enum { MOST_ASKERS = 1000 };

static void free_askers(void *data) {
  for (RowAsker *asker = ((Askers *)data)->first, *next; asker; asker = next) {
    next = asker->next;
    bloom_free(asker->runs.items);
    bloom_free(asker->predicate.nodes);
    bloom_matcher_release(asker->matcher);
    if (asker->search) bloom_unpin(asker->search);
    bloom_free(asker);
  }
  bloom_free(data);
}

/* The connection may write or roll back while the statement runs, and an UPDATE writes itself. */
static bool runs_still_hold(const RowAsker *asker) {
  const BloomSearch *search = asker->search;
  return asker->total_changes == sqlite3_total_changes(search->store.shadow.db) &&
         bloom_is_at_version(search, asker->version);
}

static bool begin_runs(RowAsker *asker) {
  BloomSearch *search = asker->search;
  BloomPlan plan = {.rowids = BLOOM_ALL_ROWIDS,
                    .count = 1,
                    .terms = {{BLOOM_WORDS, .words = &asker->matcher->words}}};
  if (!bloom_search_know_schema(search) || !bloom_store_ready(&search->store)) return false;
  if (!search->schema.in_step || !search->options.substring_fields) return true;
  if (!bloom_build_predicate(search, &plan, &asker->predicate)) return false;
  if (asker->predicate.count > 0) asker->state = HAS_SOME_RUNS;
  asker->version = search->version;
  asker->total_changes = sqlite3_total_changes(search->store.shadow.db);
  asker->finder.search = search;
  asker->finder.predicate = &asker->predicate;
  asker->finder.candidates.has_unseen = true; /* one more row to test costs less than to look */
  asker->runs.finder = &asker->finder;
  bloom_runs_start(&asker->runs, BLOOM_ALL_ROWIDS);
  return true;
}

static bool gather_runs(RowAsker *asker) {
  for (int i = 0; i < RUNS_PER_ROW; i++) {
    if (!bloom_runs_gather(&asker->runs)) return false;
    if (!bloom_is_empty(asker->finder.rest)) continue;
    asker->state = HAS_ALL_RUNS;
    return bloom_store_after_read(&asker->search->store, true);
  }
  return true;
}

static bool make_asker(BloomCall *call) {
  Askers *askers =
      bloom_statement_data(call->context, BLOOM_STATEMENT_AUXDATA + 2, sizeof *askers, free_askers);
  if (!askers || askers->count == MOST_ASKERS) return true;
  RowAsker *asker = bloom_calloc(sizeof *asker);
  if (!asker) return bloom_no_memory(&call->error);
  asker->next = askers->first;
  *askers = (Askers){asker, askers->count + 1};
  if (!(asker->search = pin_search(call)) ||
      !(asker->matcher = bloom_read_typed(call->arguments[1], &call->error))) {
    return false;
  }
  sqlite3_result_pointer(call->context, asker, BLOOM_ASKER_POINTER, NULL);
  return true;
}

BLOOM_HOT static void may_match(sqlite3_context *context, int count, sqlite3_value **arguments) {
  RowAsker *asker = sqlite3_value_pointer(arguments[0], BLOOM_ASKER_POINTER);
  if (!asker) {
    sqlite3_result_int(context, 1);
    return;
  }
  if (asker->state != HAS_NO_RUNS && !runs_still_hold(asker)) {
    asker->state = HAS_NO_RUNS;
    asker->rows = 0;
  }
  if (asker->state == HAS_ALL_RUNS) {
    sqlite3_result_int(context,
                       bloom_runs_may_have(&asker->runs, sqlite3_value_int64(arguments[1])));
    return;
  }
  bool ok = asker->state == HAS_SOME_RUNS ? gather_runs(asker)
                                          : ++asker->rows != FIRST_ROWS_ASKED || begin_runs(asker);
  if (ok) sqlite3_result_int(context, 1);
  if (!ok) bloom_raise(context, &asker->search->store.error);
}

/* bloom_internal_columns(search, column, ...): how the search's SUBSTRINGS columns compare with
 * these: 0 if they are the same, 1 if it has others too, and -1 if it lacks one. A model in Django
 * may be ahead of its migrations, and the admin may ask about only some of its fields. */

static uint32_t text_field_bit(const BloomSearch *search, sqlite3_value *column) {
  const char *name = (const char *)sqlite3_value_text(column);
  if (!name) return 0;
  BloomTerm term = {BLOOM_EQUALS, .column = bloom_column_number(&search->schema.source, name)};
  int field = bloom_term_field(search, &term);
  return field < 0 ? 0 : search->options.substring_fields & UINT32_C(1) << field;
}

static bool compare_columns(BloomCall *call) {
  BloomSearch *search = pin_search(call);
  if (!search) return false;
  bool ok = bloom_search_know_schema(search), has_all = ok;
  uint32_t fields = 0;
  for (int i = 1; has_all && i < call->count; i++) {
    uint32_t bit = text_field_bit(search, call->arguments[i]);
    fields |= bit;
    has_all = bit != 0;
  }
  sqlite3_result_int(call->context, has_all ? fields != search->options.substring_fields : -1);
  if (!ok) call->error = search->store.error;
  bloom_unpin(search);
  return ok;
}

/* Two count as deterministic, so that SQLite calls them once for each run of a statement. */
const BloomFunction bloom_search_functions[] = {
    {"bloom_internal_may_match", "", 2, 2, .native = may_match, .nondeterministic = true,
     .is_internal = true},
    {"bloom_internal_asker", "search, typed", 2, 2, 2, .body = make_asker, .is_internal = true},
    {"bloom_internal_columns", "search, column, ...", 2, BLOOM_ANY, .body = compare_columns,
     .is_internal = true},
    {0}};
