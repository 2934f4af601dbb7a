/* SQLite weighs our numbers against what it believes of the other tables. It takes a table that was
 * never analyzed to have a million rows, and a lookup in an index to give ten. So:
 *
 * - Before ANALYZE we say the same. A join then has the order that it would with a B-tree index.
 * - After ANALYZE we say how many rows the groups have, and what the source's statistics say of its
 *   index.
 *
 * A lookup by the filters always costs as much as one in an index, though in truth it costs more.
 * Otherwise SQLite would never look up the keys of a short list that it takes to have a million. To
 * make up for that, a scan that could be such lookups is made to look smaller. */
#include "cost.h"

#include "../../store/lookup.h"
#include "../groups/groups.h"
#include "../state/sql.h"
#include "clauses.h"
#include "probe.h"

#include <stdlib.h>

enum { GUESSED_ROWS = 1000000, ROWS_OF_A_LOOKUP = 10, COST_OF_A_START = 20, COST_OF_A_ROW = 4 };

/* To read while a statement is prepared is safe from SQLite 3.40, which then keeps its schema. But
 * we must not begin a transaction as a reader; see schema/connect.c. Unpin the table afterwards. */
static bool pin_to_plan(BloomSearch *search) {
  const BloomShadow *shadow = &search->store.shadow;
  return sqlite3_libversion_number() >= 3040000 &&
         (sqlite3_get_autocommit(shadow->db) ||
          bloom_lock_held(shadow->db, shadow->schema) > BLOOM_NO_LOCK) &&
         bloom_store_may_enter(&search->store) && bloom_pin_store(&search->store);
}

/* The rows that have one value in each of the first columns of the index, by sqlite_stat1. */
static double rows_of_key(BloomSearch *search, const char *index, int columns) {
  BloomShadow *shadow = &search->store.shadow;
  sqlite3_stmt *row = NULL;
  double rows = ROWS_OF_A_LOOKUP;
  if (!pin_to_plan(search)) return rows;
  bloom_shadow_run(shadow, &row,
                   "SELECT stat FROM \"%w\".sqlite_stat1 WHERE instr(%Q, 'INDEX ' || idx || ' (')",
                   shadow->schema, index);
  const char *at = row ? (const char *)sqlite3_column_text(row, 0) : NULL;
  for (int i = 0; at && i < columns; i++) at = strchr(at + (*at == ' '), ' ');
  if (at) rows = (double)strtoll(at, NULL, 10);
  sqlite3_finalize(row);
  bloom_unpin(&search->store);
  return rows;
}

typedef struct {
  double rows, groups;
  double groups_of_key; /* that a lookup of a usual key reads; 0 if we do not know */
} Sizes;

/* The first row of a group is a sample. A NULL, or a value that is very common, says little about
 * the keys of a join. So the sample that is in the fewest groups counts. */
static bool sample_field(BloomSearch *search, int field, BloomRowids rowids, Sizes *sizes) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_stmt *query = NULL;
  BloomPredicate predicate = {0};
  uint64_t groups = 0;
  bool has_row;
  sqlite3_str_appendf(sql, "SELECT source.\"%w\"", bloom_field_name(search, field));
  bloom_append_rows(search, BLOOM_ALL_ROWS, sql);
  bool ok = bloom_search_prepare(search, sql, &query);
  if (ok) bloom_bind_rowids(query, rowids);
  ok = ok && bloom_search_step(search, query, &has_row);
  if (ok && has_row && sqlite3_column_type(query, 0) != SQLITE_NULL) {
    BloomPlan plan = {.count = 1};
    plan.terms[0] =
        (BloomTerm){BLOOM_EQUALS, .field = field, .value = sqlite3_column_value(query, 0)};
    ok = bloom_build_predicate(search, &plan, &predicate) &&
         bloom_count_candidates(search, &predicate, UINT64_MAX, &groups);
  }
  if (groups > 0 && (sizes->groups_of_key == 0 || (double)groups < sizes->groups_of_key)) {
    sizes->groups_of_key = (double)groups;
  }
  sqlite3_finalize(query);
  bloom_free(predicate.nodes);
  return ok;
}

/* Samples a field too, unless that is -1. Returns false if it cannot read the table. */
static bool measure(BloomSearch *search, int field, Sizes *sizes) {
  enum { SAMPLES = 3 };
  BloomRowids rowids;
  unsigned rows;
  if (!pin_to_plan(search)) return false;
  bool ok = bloom_store_ready(&search->store);
  for (size_t range = 0; ok && range < search->range_count; range++) {
    unsigned slots = bloom_range_segment(search, range)->live;
    ok = bloom_group_read(search, range, slots / 2, &rowids, &rows);
    sizes->groups += slots;
    sizes->rows += ok ? (double)rows * slots : 0;
  }
  for (unsigned i = 0; ok && field >= 0 && search->range_count > 0 && i < SAMPLES; i++) {
    size_t range = i * search->range_count / SAMPLES;
    unsigned slot = i * bloom_range_segment(search, range)->live / SAMPLES;
    ok = bloom_group_read(search, range, slot, &rowids, NULL) &&
         sample_field(search, field, rowids, sizes);
  }
  bloom_unpin(&search->store);
  return ok;
}

/* The rows of a scan, which matter only in a join. SQLite then asks again with the join's terms not
 * usable, and compares that plan with the lookups.
 *
 * It prices a row of the scan, with its lookup in the other table, at about a quarter of our
 * lookup. In truth that takes about twice as long as to read a row of a group. A scan that looks
 * tiny would have SQLite scan further tables for each of its rows, so we claim at least some rows.
 *
 * A field whose values are nearly unique is there to look up lists of keys. So before ANALYZE,
 * lookups win, unless the scan gives an order and may stop early. */
static double rows_of_scan(BloomSearch *search, const BloomPlan *plan, bool is_analyzed,
                           const sqlite3_index_info *info) {
  enum { ROWS_PER_LOOKUP = 8, LEAST_ROWS = 100, UNREAD_ROWS = 1000, FEW_GROUPS = 3 };
  bool is_join = false, joins_column = false;
  int field = -1;
  for (int i = 0; i < info->nConstraint; i++) {
    const struct sqlite3_index_constraint *offer = &info->aConstraint[i];
    is_join |= !offer->usable;
    if (offer->usable || offer->iColumn < 0 ||
        offer->iColumn == search->schema.source.rowid_column ||
        (offer->op != SQLITE_INDEX_CONSTRAINT_EQ && offer->op != SQLITE_INDEX_CONSTRAINT_IS)) {
      continue;
    }
    joins_column = true;
    field = BLOOM_MAX(field, bloom_term_field(search, &(BloomTerm){BLOOM_EQUALS, offer->iColumn}));
  }
  Sizes sizes = {0};
  if (!is_analyzed) {
    bool is_unique = field >= 0 && plan->order.count == 0 && measure(search, field, &sizes) &&
                     sizes.groups_of_key <= FEW_GROUPS;
    return is_unique ? 100.0 * GUESSED_ROWS : GUESSED_ROWS;
  }
  if (!is_join || !measure(search, field, &sizes)) return joins_column ? UNREAD_ROWS : GUESSED_ROWS;
  double rows =
      field < 0 ? sizes.rows : ROWS_PER_LOOKUP * sizes.groups / BLOOM_MAX(sizes.groups_of_key, 1);
  return BLOOM_MAX(rows, LEAST_ROWS);
}

/* An `=` that neither the filters nor an index serve may be one value of a list, with a scan for
 * each. It makes the plan a little dearer, so SQLite does not use it if it has the choice. Out of
 * step, each lookup by the filters is a scan. */
void bloom_estimate_cost(BloomSearch *search, const BloomSearchSchema *schema,
                         const BloomPlan *plan, const char *index, sqlite3_index_info *info) {
  const BloomShadow *shadow = &search->store.shadow;
  bool in_step = schema && (schema->in_step || schema->has_only_columns);
  bool is_analyzed =
      bloom_find_column(shadow->db, shadow->schema, "sqlite_stat1", NULL, NULL) == SQLITE_OK;
  double rows = in_step ? rows_of_scan(search, plan, is_analyzed, info) : GUESSED_ROWS, share = 1,
         extra = 1;
  int keys = 0;
  for (const BloomTerm *term = plan->terms; term < plan->terms + plan->count; term++) {
    bool is_indexed = term->flags & BLOOM_INDEXED;
    if (bloom_is_bound(term->op)) {
      share /= is_indexed || term->column == BLOOM_ROWID ? 4 : 1;
    } else if (term->column == BLOOM_ROWID) {
      share = 0;
    } else if (term->field >= 0) {
      rows = in_step ? BLOOM_MIN(rows / 2, ROWS_OF_A_LOOKUP) : rows / 2;
    } else if (!is_indexed) {
      extra *= 1.1;
    }
    keys += is_indexed && !bloom_is_bound(term->op);
  }
  if (keys > 0 && rows > ROWS_OF_A_LOOKUP) {
    rows = is_analyzed ? rows_of_key(search, index, keys) : ROWS_OF_A_LOOKUP;
  }
  rows = BLOOM_MAX(rows * share, 1);
  info->estimatedRows = (sqlite3_int64)rows;
  info->estimatedCost = extra * (COST_OF_A_START + COST_OF_A_ROW * rows);
}
