/* SQLite's planner knows the source's indexes and their statistics. So we have it plan the walk,
 * and take away one term at a time to see which of them that plan needs. */
#include "indexes.h"

#include "form.h"

/* The walk with only the indexed terms. Literals are bound, since they may match a partial index.
 */
static sqlite3_stmt *prepare_trial(BloomSearch *search, const BloomPlan *plan) {
  BloomForm form = {.used = plan->used, .order = plan->order};
  const BloomTerm *end = plan->terms + plan->count;
  for (const BloomTerm *term = plan->terms; term < end; term++) {
    if (term->flags & BLOOM_INDEXED) form.conditions[form.count++] = bloom_condition_of(term);
  }
  sqlite3_str *sql = bloom_explain_start();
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

/* If a name is unknown, SQLite may drop its schema, which an older release is not ready for while
 * it plans. Our names can be out of date until the query runs. */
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

/* If the source would sort, then SQLite sorts better than we could, for it knows the LIMIT. With no
 * index, the reader gives the order of the rowids. */
BloomSourcePlan bloom_try_indexes(BloomSearch *search, BloomPlan *plan) {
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
