/* SQLite weighs our numbers against what it believes of the other tables. It takes a table that was
 * never analyzed to have a million rows, and a lookup in an index to give ten. So:
 *
 * - Before ANALYZE we say the same, since our true size would be weighed against that guess. A join
 *   then has about the order that it would with a B-tree index.
 * - After ANALYZE we say how many rows the groups have, and what the source's statistics say of its
 *   index.
 *
 * A lookup by the filters always costs as much as one in an index, though in truth it costs more.
 * Otherwise SQLite would never look up the keys of a short list that it takes to have a million. To
 * make up for that, a scan that could be such lookups is made to look smaller. */
#include "cost.h"

#include "../../host/in_list.h"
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
  if (at) rows = (double)BLOOM_MIN(strtoll(at, NULL, 10), INT32_MAX);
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
  sqlite3_str *sql = bloom_begin_rows_sql(search);
  if (!sql) return false;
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
  BloomLabel label;
  if (!pin_to_plan(search)) return false;
  bool ok = bloom_store_ready(&search->store);
  for (size_t range = 0; ok && range < search->range_count; range++) {
    unsigned slots = bloom_range_segment(search, range)->live;
    ok = bloom_group_read(search, range, slots / 2, &rowids, &label);
    sizes->groups += slots;
    sizes->rows += ok ? (double)label.rows * slots : 0;
  }
  for (unsigned i = 0; ok && field >= 0 && search->range_count > 0 && i < SAMPLES; i++) {
    size_t range = i * search->range_count / SAMPLES;
    unsigned slot = i * bloom_range_segment(search, range)->live / SAMPLES;
    ok = bloom_group_read(search, range, slot, &rowids, &label) &&
         sample_field(search, field, rowids, sizes);
  }
  bloom_unpin(&search->store);
  return ok;
}

/* What the terms that SQLite does not let us use say of a join. It asks for such a plan to see what
 * the search costs as the outer loop. */
typedef struct {
  bool is_join, by_equal_columns;
  int field; /* one of those columns that is searched, or -1 */
} Join;

static Join find_join(const BloomSearch *search, const sqlite3_index_info *info) {
  Join join = {false, false, -1};
  for (int i = 0; i < info->nConstraint; i++) {
    const struct sqlite3_index_constraint *offer = &info->aConstraint[i];
    join.is_join |= !offer->usable;
    if (offer->usable || offer->iColumn < 0 ||
        offer->iColumn == search->schema.source.rowid_column ||
        (offer->op != SQLITE_INDEX_CONSTRAINT_EQ && offer->op != SQLITE_INDEX_CONSTRAINT_IS)) {
      continue;
    }
    int field = bloom_term_field(search, &(BloomTerm){BLOOM_EQUALS, .column = offer->iColumn});
    join.by_equal_columns = true;
    join.field = BLOOM_MAX(join.field, field);
  }
  return join;
}

/* SQLite credits a scan in order with the sort that it saves. We say a little more, so that a list
 * with no index is still looked up. A field whose values are nearly unique is there for lookups, so
 * they win even if the list has an index, unless the scan is in order and may stop early. */
static double rows_before_analyze(BloomSearch *search, const BloomPlan *plan, Join join) {
  enum { FEW_GROUPS = 3 };
  Sizes sizes = {0};
  if (plan->order.count > 0) return 1.2 * GUESSED_ROWS;
  bool is_unique =
      join.field >= 0 && measure(search, join.field, &sizes) && sizes.groups_of_key <= FEW_GROUPS;
  return is_unique ? 100.0 * GUESSED_ROWS : GUESSED_ROWS;
}

/* SQLite prices a row of a scan, with its lookup in the other table, at a quarter of our lookup. In
 * truth a scan with those lookups takes as long as to read each group twice. So it must seem to
 * have eight rows for each of our lookups that it would take to read all the groups.
 *
 * A scan that seemed tiny would have SQLite scan further tables for each of its rows. If we cannot
 * read the table, a scan is worth a few hundred lookups. */
static double rows_after_analyze(BloomSearch *search, Join join) {
  enum { ROWS_PER_LOOKUP = 8, LEAST_ROWS = 50, UNREAD_ROWS = 1000 };
  Sizes sizes = {0};
  if (!measure(search, join.field, &sizes)) {
    return join.by_equal_columns ? UNREAD_ROWS : GUESSED_ROWS;
  }
  double lookups = sizes.groups / BLOOM_MAX(sizes.groups_of_key, 1);
  return BLOOM_MAX(join.field < 0 ? sizes.rows : ROWS_PER_LOOKUP * lookups, LEAST_ROWS);
}

/* What the terms of a plan come to. */
typedef struct {
  int lookups;  /* terms for the filters */
  int keys;     /* equalities that an index serves */
  double share; /* of the rows that the rowid and the bounds in an index leave */
  double markup;
} Tally;

/* An `=` may be one value of a list. If no index serves it, that is a scan for each value. And if
 * SQLite never shows us a list, it can compare those values wrongly; see sql/limits.md. So such a
 * term makes the plan a little dearer, and SQLite does not use it if it has the choice. */
static Tally tally_terms(const BloomPlan *plan) {
  Tally tally = {0, 0, 1, 1};
  for (const BloomTerm *term = plan->terms; term < plan->terms + plan->count; term++) {
    bool is_indexed = term->flags & BLOOM_INDEXED, is_bound = bloom_is_bound(term->op);
    if (term->column == BLOOM_ROWID || (is_bound && is_indexed)) {
      tally.share *= is_bound ? 0.25 : 0;
    } else if (term->op == BLOOM_WORDS) {
      tally.lookups++;
    } else if (!is_bound) {
      tally.lookups += term->field >= 0;
      bool is_key = is_indexed && bloom_sees_in_lists();
      tally.keys += is_key;
      tally.markup *= term->field < 0 && !is_key ? 1.1 : 1;
    }
  }
  return tally;
}

/* Out of step, each lookup by the filters is a scan. Before ANALYZE we say that a lookup gives one
 * row, or SQLite would do anything to avoid sorting the ten million rows of a million lookups. */
void bloom_estimate_cost(BloomSearch *search, const BloomSearchSchema *schema,
                         const BloomPlan *plan, const char *index, sqlite3_index_info *info) {
  const BloomShadow *shadow = &search->store.shadow;
  bool in_step = schema && (schema->in_step || schema->has_only_columns);
  bool is_analyzed =
      bloom_find_column(shadow->db, shadow->schema, "sqlite_stat1", NULL, NULL) == SQLITE_OK;
  Tally tally = tally_terms(plan);
  Join join = find_join(search, info);
  double rows = GUESSED_ROWS;
  if (in_step && tally.lookups > 0) {
    rows = 2 * ROWS_OF_A_LOOKUP;
  } else if (tally.keys > 0) {
    rows = is_analyzed ? rows_of_key(search, index, tally.keys) : ROWS_OF_A_LOOKUP;
  } else if (in_step && tally.share > 0 && (join.is_join || tally.share < 1)) {
    rows = is_analyzed ? rows_after_analyze(search, join) : rows_before_analyze(search, plan, join);
  }
  rows = BLOOM_MAX(rows * tally.share / (1 << tally.lookups), 1);
  info->estimatedRows = !is_analyzed && rows <= ROWS_OF_A_LOOKUP ? 1 : (sqlite3_int64)rows;
  info->estimatedCost = tally.markup * (COST_OF_A_START + COST_OF_A_ROW * rows);
}
