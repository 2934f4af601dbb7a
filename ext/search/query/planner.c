/* Finds what the source's indexes serve, estimates the cost, and chooses the terms and the
 * order. */
#include "planner.h"

#include "../../filter/spec/spec.h"
#include "../../source/source.h"
#include "../../store/lookup.h"
#include "../groups/groups.h"
#include "../schema/schema.h"
#include "../state/sql.h"
#include "form.h"
#include "predicate.h"

#include <stdlib.h>

/* Finds out which terms of a plan the source's indexes serve, and whether they give its order.
 *
 * SQLite's planner knows the source's indexes and their statistics. So we have it plan the walk,
 * and take away one term at a time to see which of them that plan needs. */

/* The walk with only the indexed terms. Literals are bound, since they may match a partial index.
 */
static sqlite3_stmt *prepare_trial(BloomSearch *search, const BloomPlan *plan) {
  BloomForm form = {.used = plan->used, .order = plan->order};
  const BloomTerm *end = plan->terms + plan->count;
  for (const BloomTerm *term = plan->terms; term < end; term++) {
    if (term->flags & BLOOM_INDEXED) form.conditions[form.count++] = bloom_condition_of(term);
  }
  sqlite3_str *sql = sqlite3_str_new(NULL);
  bloom_append_select(search, &form, BLOOM_WALK, true, sql);
  sqlite3_stmt *query = bloom_explain_prepare(search, sql);
  int parameter = BLOOM_FIRST_OPERAND, count = sqlite3_bind_parameter_count(query);
  for (const BloomTerm *term = plan->terms; term < end && parameter <= count; term++) {
    if (!(term->flags & BLOOM_INDEXED)) continue;
    if (term->value) sqlite3_bind_value(query, parameter, term->value);
    parameter++;
  }
  return query;
}

/* Whether a partial index serves `column = ?` depends on the value. SQLite then prepares the
 * statement again for each value, which is how we can tell. Returns a bit for each such term. */
static unsigned terms_that_may_match(const BloomPlan *plan, sqlite3_stmt *query) {
  unsigned terms = 0;
  int parameter = BLOOM_FIRST_OPERAND, count = sqlite3_bind_parameter_count(query);
  for (int i = 0; i < plan->count && parameter <= count; i++) {
    const BloomTerm *term = &plan->terms[i];
    if (term->op == BLOOM_EQUALS && !term->value) {
      sqlite3_stmt_status(query, SQLITE_STMTSTATUS_REPREPARE, true);
      sqlite3_bind_null(query, parameter);
      sqlite3_step(query);
      sqlite3_reset(query);
      terms |= (unsigned)(sqlite3_stmt_status(query, SQLITE_STMTSTATUS_REPREPARE, true) > 0) << i;
    }
    parameter += (term->flags & BLOOM_INDEXED) != 0;
  }
  return terms;
}

static BloomSourcePlan try_plan(BloomSearch *search, const BloomPlan *plan, unsigned *may_match) {
  sqlite3_stmt *query = prepare_trial(search, plan);
  BloomSourcePlan result = bloom_explain(query);
  if (may_match) *may_match = terms_that_may_match(plan, query);
  sqlite3_finalize(query);
  return result;
}

/* The plan shows a question mark for each term by which it searches the index. */
static bool searches_by_all_terms(const BloomPlan *plan, const BloomSourcePlan *best) {
  int others = 0;
  for (int i = 0; i < plan->count; i++) others += (plan->terms[i].flags & BLOOM_INDEXED) != 0;
  for (const char *at = best->index; *at; at++) others -= *at == '?';
  return others == 0;
}

/* Returns whether a term on a column is still indexed. */
static bool keep_needed_terms(BloomSearch *search, BloomPlan *plan, const BloomSourcePlan *best,
                              unsigned may_match) {
  bool any = false, needs_all = searches_by_all_terms(plan, best);
  for (int i = 0; i < plan->count; i++) {
    BloomTerm *term = &plan->terms[i];
    if (!(term->flags & BLOOM_INDEXED)) continue;
    term->flags ^= BLOOM_INDEXED;
    bool is_needed = needs_all || may_match >> i & 1;
    if (!is_needed && *best->index) {
      BloomSourcePlan without = try_plan(search, plan, NULL);
      is_needed = without.sorts != best->sorts || strcmp(without.index, best->index) != 0;
    }
    if (is_needed) term->flags ^= BLOOM_INDEXED;
    any |= is_needed && term->column != BLOOM_ROWID;
  }
  return any;
}

/* If a name is unknown, SQLite may drop its schema, which before 3.40 is not safe while it plans.
 * Our names can be out of date until the query runs. */
static bool has_our_columns(const BloomSearch *search, uint64_t used) {
  const BloomShadow *shadow = &search->store.shadow;
  const BloomColumns *source = &search->schema.source;
  bool has = true;
  for (int column = -1; has && column < source->count; column++) {
    has = (column >= 0 && !(used & bloom_column_bit(column))) ||
          bloom_find_column(shadow->db, shadow->schema, source->table,
                            column < 0 ? source->rowid : source->names[column], NULL) == SQLITE_OK;
  }
  return has;
}

/* For xBestIndex. It marks those terms BLOOM_INDEXED, and empties an order that SQLite had better
 * make itself. The result names no index if none helps.
 *
 * If the source would sort, then SQLite sorts better than we could, for it knows the LIMIT. With no
 * index, the reader gives the order of the rowids. */
static BloomSourcePlan try_indexes(BloomSearch *search, BloomPlan *plan) {
  const BloomSourcePlan none = {.index = ""};
  BloomOrder wanted = plan->order, unordered = {0};
  bool may_help = !bloom_is_rowid_order(&wanted);
  for (BloomTerm *term = plan->terms; term < plan->terms + plan->count; term++) {
    may_help |= term->column != BLOOM_ROWID && !bloom_is_pattern(term->op);
  }
  if (may_help && has_our_columns(search, plan->used)) {
    unsigned may_match;
    for (BloomTerm *term = plan->terms; term < plan->terms + plan->count; term++) {
      if (!bloom_is_pattern(term->op)) term->flags |= BLOOM_INDEXED;
    }
    BloomSourcePlan best = try_plan(search, plan, &may_match);
    if (best.sorts) {
      plan->order = unordered;
      best = try_plan(search, plan, &may_match);
    }
    if (keep_needed_terms(search, plan, &best, may_match) || !bloom_is_rowid_order(&plan->order)) {
      return best;
    }
  }
  plan->order = bloom_is_rowid_order(&wanted) ? wanted : unordered;
  return none;
}

/* Tells SQLite how many rows a plan gives and what it costs, so that it orders a join well.
 *
 * SQLite weighs our numbers against what it believes of the other tables. It takes a table that was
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

enum { GUESSED_ROWS = 1000000, ROWS_OF_A_LOOKUP = 10, COST_OF_A_START = 20, COST_OF_A_ROW = 4 };

/* To read while a statement is prepared is safe from SQLite 3.40, which then keeps its schema. But
 * we must not begin a transaction as a reader; see schema/schema.c. Unpin the table afterwards. */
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
 * have eight rows for each of our lookups that it would take to read all the groups. Groups of text
 * are so small that to ask their filters costs as much as to read about ten.
 *
 * A scan that seemed tiny would have SQLite scan further tables for each of its rows. If we cannot
 * read the table, a scan is worth a few hundred lookups. */
static double rows_after_analyze(BloomSearch *search, Join join) {
  enum { ROWS_PER_LOOKUP = 8, TEXT_GROUPS_PER_LOOKUP = 10, LEAST_ROWS = 50, UNREAD_ROWS = 1000 };
  Sizes sizes = {0};
  if (!measure(search, join.field, &sizes)) {
    return join.by_equal_columns ? UNREAD_ROWS : GUESSED_ROWS;
  }
  double least = search->options.substring_fields ? TEXT_GROUPS_PER_LOOKUP : 1;
  double lookups = sizes.groups / BLOOM_MAX(sizes.groups_of_key, least);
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
 * SQLite never shows us a list, it can compare those values wrongly; see plan.c. So such a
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

/* `schema` may be NULL. `index` is as in BloomSourcePlan.
 *
 * Out of step, each lookup by the filters is a scan. Before ANALYZE we say that a lookup gives one
 * row, or SQLite would do anything to avoid sorting the ten million rows of a million lookups. */
static void estimate_cost(BloomSearch *search, const BloomSearchSchema *schema,
                          const BloomPlan *plan, const char *index, sqlite3_index_info *info) {
  const BloomShadow *shadow = &search->store.shadow;
  bool in_step = schema && (schema->in_step || schema->has_only_columns) &&
                 !(search->format && bloom_has_old_grams(search));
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

/* Turns what SQLite offers into terms and an order.
 *
 * We take no LIMIT or OFFSET, because SQLite may still drop rows. Nor do we take `!=`, IS NOT or IS
 * NOT NULL, or a pattern that the filters cannot help with. Before 3.51, SQLite also offers those
 * from the ON clause of a LEFT JOIN, where they must drop no row. For the patterns that we do take,
 * plan.c sees to that. */

/* A plan, while it is chosen. */
typedef struct {
  BloomSearch *search;
  sqlite3_index_info *info;
  int rowid_column;  /* or -1 */
  int columns;       /* that may be used: all the source's, or none */
  bool has_argument; /* SQLite has offered that of `FROM find(typed)` */
  BloomPlan plan;
  int offers[BLOOM_MOST_TERMS]; /* each term's number in `info` */
} PlanChoice;

static int column_or_rowid(const PlanChoice *choice, int column) {
  return column < 0 || column == choice->rowid_column ? BLOOM_ROWID : column;
}

/* Returns 0 for one that we never take. */
static BloomOperator operator_of(int op) {
  static const uint8_t ours[] = {[SQLITE_INDEX_CONSTRAINT_EQ] = BLOOM_EQUALS,
                                 [SQLITE_INDEX_CONSTRAINT_IS] = BLOOM_IS,
                                 [SQLITE_INDEX_CONSTRAINT_ISNULL] = BLOOM_IS_NULL,
                                 [SQLITE_INDEX_CONSTRAINT_LT] = BLOOM_LESS,
                                 [SQLITE_INDEX_CONSTRAINT_LE] = BLOOM_AT_MOST,
                                 [SQLITE_INDEX_CONSTRAINT_GT] = BLOOM_GREATER,
                                 [SQLITE_INDEX_CONSTRAINT_GE] = BLOOM_AT_LEAST,
                                 [SQLITE_INDEX_CONSTRAINT_LIKE] = BLOOM_LIKE,
                                 [SQLITE_INDEX_CONSTRAINT_GLOB] = BLOOM_GLOB,
                                 [SQLITE_INDEX_CONSTRAINT_MATCH] = BLOOM_MATCH};
  return (BloomOperator)((size_t)op < sizeof ours ? ours[op] : 0);
}

/* ANY varies, and it is safe to take it for no type. */
static unsigned affinity_flag(const char *type) {
  BloomAffinity affinity = bloom_affinity_of_type(type);
  if (affinity == BLOOM_NO_AFFINITY || sqlite3_stricmp(type, "any") == 0) return 0;
  return affinity == BLOOM_TEXT_AFFINITY ? BLOOM_ON_TEXT : BLOOM_ON_NUMBERS;
}

/* For a LIKE or GLOB with a fixed start, SQLite offers `>=` and then `<`, by the collation that
 * suits the pattern. It does not show us a LIKE that has an ESCAPE. */
static bool may_be_of_pattern(const PlanChoice *choice, int offer, BloomCollation collate) {
  const struct sqlite3_index_constraint *offers = choice->info->aConstraint;
  int count = choice->info->nConstraint, column = offers[offer].iColumn;
  int first = offer - (offers[offer].op == SQLITE_INDEX_CONSTRAINT_LT);
  if (first < 0 || first + 1 == count || offers[first].op != SQLITE_INDEX_CONSTRAINT_GE ||
      offers[first + 1].op != SQLITE_INDEX_CONSTRAINT_LT ||
      offers[first].iColumn != offers[first + 1].iColumn) {
    return false;
  }
  for (int i = 0; i < count; i++) {
    if (bloom_is_pattern(operator_of(offers[i].op)) && offers[i].iColumn == column) return true;
  }
  return collate == BLOOM_NOCASE ||
         !bloom_gives_text(choice->search->store.shadow.db, "SELECT 'a' LIKE 'A' ESCAPE '!'", "1");
}

static unsigned flags_of_pattern(void) {
  return sqlite3_libversion_number() < 3051000 ? BLOOM_MAY_BE_OF_ON : 0U;
}

/* Fills in the rest of a term on a column. Returns false if we cannot use it.
 *
 * For each field of `(a, b) IN (...)`, SQLite offers `=` with the first field's collation, but
 * means the column's own. So unless the value stands in the SQL, we need a collation that serves
 * for both. Any does for BINARY. */
static bool describe_term(const PlanChoice *choice, int offer, BloomTerm *term) {
  const BloomShadow *shadow = &choice->search->store.shadow;
  const BloomColumns *source = &choice->search->schema.source;
  const char *type = NULL, *own = NULL, *collation;
  if (bloom_is_pattern(term->op)) {
    term->flags = flags_of_pattern();
    return term->field >= 0 && bloom_has_grams(&choice->search->options, term->field);
  }
  if (term->op == BLOOM_IS_NULL) return true;
  if (term->op == BLOOM_EQUALS && bloom_take_in_list(choice->info, offer)) term->op = BLOOM_IN;
  if (term->op != BLOOM_IN) term->value = bloom_term_literal(choice->info, offer);
  sqlite3_table_column_metadata(shadow->db, shadow->schema, source->table,
                                source->names[term->column], &type, &own, NULL, NULL, NULL);
  collation = sqlite3_vtab_collation(choice->info, offer);
  if (term->op == BLOOM_EQUALS && !term->value && own && sqlite3_stricmp(own, "BINARY") != 0) {
    if (sqlite3_stricmp(collation, "BINARY") == 0) collation = own;
    if (sqlite3_stricmp(collation, own) != 0) return false;
  }
  if (!bloom_find_collation(collation, &term->collate)) return false;
  term->flags = term->value ? BLOOM_LITERAL : 0U;
  if (own) {
    term->flags |=
        affinity_flag(type) | (sqlite3_stricmp(own, collation) ? 0U : BLOOM_OWN_COLLATION);
  }
  /* This comes last: it may run SQL, after which `type` and `own` are not valid. */
  if (may_be_of_pattern(choice, offer, term->collate)) term->flags |= BLOOM_OF_PATTERN;
  return true;
}

static bool is_one_rowid(const BloomTerm *term) {
  return term->column == BLOOM_ROWID && (term->op == BLOOM_EQUALS || term->op == BLOOM_IS);
}

/* Takes `find MATCH typed`, and `FROM find(typed)`, which SQLite offers as `find = typed`. If we
 * leave out the first, SQLite calls our function match(). It has no way to test the second, so
 * this returns false if it offers one that we may not use. A term that xFilter may yet leave out
 * must be tested by SQLite too. */
static bool take_words(PlanChoice *choice, int hidden_column) {
  BloomPlan *plan = &choice->plan;
  for (int i = 0; i < choice->info->nConstraint && plan->count < BLOOM_MOST_TERMS; i++) {
    const struct sqlite3_index_constraint *offer = &choice->info->aConstraint[i];
    BloomOperator op = operator_of(offer->op);
    if (offer->iColumn != hidden_column || (op != BLOOM_MATCH && op != BLOOM_EQUALS)) continue;
    choice->has_argument |= op == BLOOM_EQUALS;
    if (!offer->usable && op == BLOOM_EQUALS) return false;
    if (!offer->usable || bloom_take_in_list(choice->info, i)) continue;
    unsigned flags = op == BLOOM_MATCH ? flags_of_pattern() : 0;
    choice->info->aConstraintUsage[i].omit = !flags;
    plan->used |= bloom_column_bit(hidden_column); /* before 3.38, an argument is not in it */
    choice->offers[plan->count] = i;
    plan->terms[plan->count++] =
        (BloomTerm){BLOOM_WORDS, hidden_column, .flags = flags, .field = -1};
  }
  return true;
}

/* There may be no room for all terms, so those on fields and the rowid are taken first. */
static void take_terms(PlanChoice *choice, bool of_fields_and_rowid) {
  BloomPlan *plan = &choice->plan;
  for (int i = 0; i < choice->info->nConstraint && plan->count < BLOOM_MOST_TERMS; i++) {
    const struct sqlite3_index_constraint *offer = &choice->info->aConstraint[i];
    BloomTerm term = {operator_of(offer->op), .column = column_or_rowid(choice, offer->iColumn)};
    if (!offer->usable || !term.op || term.column >= choice->columns) continue;
    term.field = bloom_term_field(choice->search, &term);
    if ((term.field >= 0 || term.column == BLOOM_ROWID) != of_fields_and_rowid) continue;
    bool is_taken = term.column == BLOOM_ROWID ? bloom_is_bound(term.op) || is_one_rowid(&term)
                                               : describe_term(choice, i, &term);
    if (!is_taken) continue;
    choice->offers[plan->count] = i;
    plan->terms[plan->count++] = term;
  }
}

static bool asks_for_one_rowid(const PlanChoice *choice) {
  bool found = false;
  for (int i = 0; i < choice->info->nConstraint; i++) {
    const struct sqlite3_index_constraint *offer = &choice->info->aConstraint[i];
    BloomTerm term = {operator_of(offer->op), .column = column_or_rowid(choice, offer->iColumn)};
    found |= offer->usable && is_one_rowid(&term);
  }
  return found;
}

/* SQLite offers an order only by the columns' own collations, and with NULLs in their usual place.
 * No two rows have the same rowid, so the keys after that do not matter. */
static BloomOrder offered_order(const PlanChoice *choice) {
  BloomOrder order = {0}, none = {0};
  for (int i = 0; i < choice->info->nOrderBy; i++) {
    int column = column_or_rowid(choice, choice->info->aOrderBy[i].iColumn);
    if (i == BLOOM_MOST_SORT_KEYS || column >= choice->columns) return none;
    order.keys[order.count++] =
        (struct BloomSortKey){(int16_t)column, choice->info->aOrderBy[i].desc};
    if (column == BLOOM_ROWID) break;
  }
  return order;
}

/* SQLite only knows that a plan depends on a term if the term has an argvIndex. Without one, it
 * could let a term from the ON clause of a LEFT JOIN drop rows of the left table. So each term that
 * we keep gets one, even IS NULL. A list, or a pattern's bound, is of no use without an index. */
static void ask_for_values(PlanChoice *choice) {
  BloomPlan *plan = &choice->plan;
  int kept = 0;
  for (int i = 0; i < plan->count; i++) {
    BloomTerm term = plan->terms[i];
    bool needs_index = term.field < 0 && (term.op == BLOOM_IN || term.flags & BLOOM_OF_PATTERN);
    if (needs_index && !(term.flags & BLOOM_INDEXED)) continue;
    plan->terms[kept++] = term;
    choice->info->aConstraintUsage[choice->offers[i]].argvIndex = kept;
  }
  plan->count = kept;
}

/* After it has asked about the whole WHERE clause, SQLite asks about each side of an OR. If it
 * chose to run those plans, it would have to test `find = typed` itself. So they must never be
 * cheaper:
 *
 * - If it offers the argument with them, two must cost more than any whole plan. So every plan with
 *   the argument costs from 40 to 70, in the order of its true cost.
 * - If it offers no words, we know them because they use the same columns as the plan before. If
 *   that was another statement after all, only the speed of this one can suffer. */
static void keep_argument_out_of_or(const PlanChoice *choice) {
  BloomSearch *search = choice->search;
  sqlite3_index_info *info = choice->info;
  if (choice->has_argument) {
    search->has_planned_argument = true;
    search->used_with_argument = info->colUsed;
    info->estimatedRows = 1;
    info->estimatedCost = 40 + info->estimatedCost / (1 + info->estimatedCost / 30);
  } else if (search->has_planned_argument && info->colUsed == search->used_with_argument &&
             !bloom_has_words(&choice->plan)) {
    info->estimatedCost *= 1e20;
  }
}

/* To read one row is cheaper than to ask the filters. So beside `rowid = ?`, no column is used. Nor
 * is one if the source may have other columns than we have declared. */
int bloom_choose_plan(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  BloomSearch *search = bloom_vtab_search(vtab);
  const BloomSearchSchema *schema = bloom_declared_schema(vtab);
  PlanChoice choice = {search, info, schema ? schema->source.rowid_column : -1,
                       .plan.used = info->colUsed};
  BloomPlan *plan = &choice.plan;
  search->store.registry->planned = &search->store;
  search->like_origin = search->glob_origin = BLOOM_NOT_ASKED;
  if (schema && !asks_for_one_rowid(&choice)) choice.columns = schema->source.count;
  if (!take_words(&choice, ((BloomSearchVtab *)vtab)->hidden_column)) return SQLITE_CONSTRAINT;
  if (schema) bloom_use_text_columns(search, plan);
  take_terms(&choice, true);
  take_terms(&choice, false);
  plan->order = offered_order(&choice);
  BloomSourcePlan source_plan = try_indexes(search, plan);
  ask_for_values(&choice);
  estimate_cost(search, schema, plan, source_plan.index, info);
  keep_argument_out_of_or(&choice);
  info->orderByConsumed = plan->order.count > 0;
  info->idxNum = plan->order.keys[0].descending;
  info->idxStr =
      bloom_plan_write(plan, &search->schema.source, *source_plan.index ? source_plan.index : NULL);
  info->needToFreeIdxStr = 1;
  bloom_record_progress(vtab);
  return info->idxStr ? SQLITE_OK : SQLITE_NOMEM;
}
