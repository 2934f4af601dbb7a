/* Turns what SQLite offers into terms and an order.
 *
 * We take no LIMIT or OFFSET, because SQLite may still drop rows. Nor do we take `!=`, IS NOT or IS
 * NOT NULL, or a pattern that the filters cannot help with. Before 3.51, SQLite also offers those
 * from the ON clause of a LEFT JOIN, where they must drop no row. For the patterns that we do take,
 * plan.c sees to that. */
#include "choose.h"

#include "../../filter/spec/options.h"
#include "../../host/in_list.h"
#include "../../source/source.h"
#include "../groups/hashes.h"
#include "../schema/connect.h"
#include "cost.h"
#include "indexes.h"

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
    plan->used |= bloom_column_bit(hidden_column); /* older releases omit that for an argument */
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
  if (schema && !asks_for_one_rowid(&choice)) choice.columns = schema->source.count;
  if (!take_words(&choice, ((BloomSearchVtab *)vtab)->hidden_column)) return SQLITE_CONSTRAINT;
  if (schema) bloom_use_text_columns(search, plan);
  take_terms(&choice, true);
  take_terms(&choice, false);
  plan->order = offered_order(&choice);
  BloomSourcePlan source_plan = bloom_try_indexes(search, plan);
  ask_for_values(&choice);
  bloom_estimate_cost(search, schema, plan, source_plan.index, info);
  keep_argument_out_of_or(&choice);
  info->orderByConsumed = plan->order.count > 0;
  info->idxNum = plan->order.keys[0].descending;
  info->idxStr =
      bloom_plan_write(plan, &search->schema.source, *source_plan.index ? source_plan.index : NULL);
  info->needToFreeIdxStr = 1;
  return info->idxStr ? SQLITE_OK : SQLITE_NOMEM;
}
