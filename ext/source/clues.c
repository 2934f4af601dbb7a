/* Goes once through the tokens of each statement, view and trigger. It parses no more than their
 * parentheses and the keywords that begin a clause. */
#include "clues.h"

#include "../filter/spec/spec.h"
#include "schema.h"

#include <stdlib.h>

enum { ALL_CLUES = (BLOOM_NAMED_IN_LIST << 4) - 1, MOST_DEPTH = 100 };

/* What is known of the place of a token. Each "(" begins with what is known outside it. */
typedef struct {
  bool is_in_result;        /* of a SELECT, or among the values of an IN */
  bool is_in_list;          /* of an IN */
  bool is_late_in_row;      /* after a comma in parentheses that are no function's */
  bool is_call, has_comma;  /* of the innermost parentheses */
  bool awaits_left_join;    /* LEFT has come, and JOIN has not */
  const BloomToken *joined; /* the table of the last JOIN, if that is a LEFT JOIN */
  const BloomToken *alias;  /* of that table, while in its ON clause */
} CluePlace;

/* A statement, view or trigger. */
typedef struct {
  BloomToken *tokens;
  const char *schema; /* with the rowid in its sqlite_schema; NULL for a statement */
  int64_t rowid;
} ClueText;

typedef struct {
  BloomShadow *owner;
  ClueText *texts;
  size_t count, room;
  const char *schema; /* that is being visited */
  bool takes_triggers;
  unsigned clues, in_results; /* the second has a clue of ON for each operator in a result */
  bool has_left_join;
} ClueFinder;

static unsigned clue_of_operator(const BloomToken *token) {
  if (token->quote == '\'') return 0;
  return sqlite3_stricmp(token->text, "LIKE") == 0    ? BLOOM_LIKE_IN_ON
         : sqlite3_stricmp(token->text, "GLOB") == 0  ? BLOOM_GLOB_IN_ON
         : sqlite3_stricmp(token->text, "MATCH") == 0 ? BLOOM_MATCH_IN_ON
                                                      : 0;
}

/* Whether the operator follows a column of the table that the ON clause joins. */
static bool tests_joined_table(const BloomShadow *owner, const CluePlace *place,
                               const BloomToken *op) {
  if (bloom_token_is(op - 2, ".")) return sqlite3_stricmp(op[-3].text, place->alias->text) == 0;
  return sqlite3_stricmp(place->joined->text, owner->name) == 0 &&
         bloom_find_column(owner->db, owner->schema, owner->name, op[-1].text, NULL) == SQLITE_OK;
}

static void read_collation(ClueFinder *finder, const CluePlace *place, const char *name) {
  BloomCollation known;
  unsigned number = bloom_find_collation(name, &known) ? known : BLOOM_OTHER_COLLATION;
  finder->clues |= (unsigned)BLOOM_NAMED_ANYWHERE << number;
  if (place->is_late_in_row) finder->clues |= BLOOM_HAS_COLLATE_IN_ROW;
  if (place->is_in_list && place->is_in_result) {
    finder->clues |= (unsigned)BLOOM_NAMED_IN_LIST << number;
  }
}

static bool begins_select(const BloomToken *token) {
  return bloom_token_is(token, "SELECT") || bloom_token_is(token, "VALUES") ||
         bloom_token_is(token, "WITH");
}

/* For any token but the first, and but for parentheses. */
static void read_token(ClueFinder *finder, CluePlace *place, const BloomToken *at) {
  unsigned op = clue_of_operator(at);
  if (op) {
    if (op == BLOOM_GLOB_IN_ON) finder->clues |= BLOOM_HAS_GLOB;
    if (place->is_in_result) finder->in_results |= op;
    if (place->alias && !tests_joined_table(finder->owner, place, at)) finder->clues |= op;
  } else if (bloom_token_is(at, ",")) {
    place->has_comma = !place->is_call;
    place->is_late_in_row |= place->has_comma;
  } else if (bloom_token_is(at, "COLLATE") && at[1].text) {
    read_collation(finder, place, at[1].text);
  } else if (bloom_token_is(at, "IN") && at[1].text && !bloom_sees_in_lists()) {
    if (!bloom_token_is(at + 1, "(") || begins_select(at + 2)) {
      finder->clues |= BLOOM_HAS_SELECT_IN;
    }
  } else if (bloom_token_is(at, "UNION") || bloom_token_is(at, "INTERSECT") ||
             bloom_token_is(at, "EXCEPT")) {
    finder->clues |= BLOOM_HAS_COMPOUND;
  } else if (bloom_token_is(at, "LEFT")) {
    place->awaits_left_join = finder->has_left_join = true;
  } else if (bloom_token_is(at, "JOIN")) {
    place->joined = place->awaits_left_join ? at + 1 : NULL;
    place->awaits_left_join = false;
    place->alias = NULL;
  } else if (bloom_token_is(at, "ON") && place->joined) {
    place->alias = at - 1;
  } else if (begins_select(at) || bloom_token_is(at, "WHERE") ||
             (bloom_token_is(at, "FROM") && !bloom_token_is(at - 1, "DISTINCT"))) {
    place->is_in_result = begins_select(at);
    place->joined = place->alias = NULL;
  }
}

static CluePlace open_parenthesis(CluePlace place, const BloomToken *before) {
  bool is_name = before->quote || (bloom_is_in_word(*before->text) &&
                                   !sqlite3_keyword_check(before->text, (int)strlen(before->text)));
  if (bloom_token_is(before, "IN")) place.is_in_list = place.is_in_result = true;
  place.is_call = is_name;
  place.has_comma = false;
  return place;
}

static bool comes_before_in(const BloomToken *token) {
  while (bloom_token_is(token, ")")) token++;
  return bloom_token_is(token, "IN");
}

/* The commas outside all parentheses make no row value, as those of a call do not. */
static void read_tokens(ClueFinder *finder, const BloomToken *tokens) {
  CluePlace places[MOST_DEPTH], *place = places;
  if (!tokens->text) return;
  *place = (CluePlace){.is_in_result = begins_select(tokens), .is_call = true};
  for (const BloomToken *at = tokens + 1; at->text; at++) {
    if (bloom_token_is(at, "(")) {
      if (++place == places + MOST_DEPTH) break;
      *place = open_parenthesis(place[-1], at - 1);
    } else if (bloom_token_is(at, ")") && place > places) {
      if (place->has_comma && comes_before_in(at)) finder->clues |= BLOOM_HAS_ROW_IN;
      place--;
    } else {
      read_token(finder, place, at);
    }
  }
  if (place == places + MOST_DEPTH) finder->clues = ALL_CLUES;
}

static bool add_clue_text(ClueFinder *finder, const char *sql, int64_t rowid) {
  ClueText text = {bloom_split_sql(finder->owner, sql), finder->schema, rowid};
  if (text.tokens && BLOOM_PUSH(finder->texts, finder->count, finder->room, text)) return true;
  bloom_free(text.tokens);
  return bloom_no_memory(finder->owner->error);
}

static bool add_schema_row(ClueFinder *finder, const BloomSchemaRow *row, bool takes_views) {
  bool is_wanted = (takes_views && sqlite3_stricmp(row->type, "view") == 0) ||
                   (finder->takes_triggers && sqlite3_stricmp(row->type, "trigger") == 0);
  for (size_t i = 0; is_wanted && i < finder->count; i++) {
    const ClueText *text = &finder->texts[i];
    is_wanted = text->schema != finder->schema || text->rowid != row->rowid;
  }
  return !is_wanted || add_clue_text(finder, row->sql, row->rowid);
}

/* Only the views and triggers of the table's own database, and temporary ones, can name the table.
 * With no names, this visits all of them. A program's authorizer may hide them from us. */
static bool add_schema_rows(ClueFinder *finder, const BloomName *names, size_t count) {
  BloomShadow *owner = finder->owner;
  const char *schemas[] = {owner->schema, "temp"};
  bool has_temp = sqlite3_db_filename(owner->db, "temp") && strcmp(owner->schema, "temp") != 0;
  bool ok = true;
  for (int i = 0; ok && i <= has_temp; i++) {
    finder->schema = schemas[i];
    BloomSchemaRow row = bloom_schema_rows(owner, schemas[i], names, count);
    while (bloom_schema_next(&row)) row.ok = add_schema_row(finder, &row, names != NULL);
    ok = row.ok || (owner->error->cause == BLOOM_HOST && owner->error->host_code == SQLITE_AUTH);
  }
  return ok;
}

/* Any token may be the name of a view, or of a table that has triggers. */
static bool add_what_is_named(ClueFinder *finder, const BloomToken *tokens) {
  size_t count = 0;
  while (tokens[count].text) count++;
  BloomName *names = bloom_allocate((count + 1) * sizeof *names, finder->owner->error);
  if (!names) return false;
  const char *suffix = finder->takes_triggers ? NULL : BLOOM_ONLY_A_VIEW;
  for (size_t i = 0; i < count; i++) names[i] = (BloomName){tokens[i].text, suffix};
  bool ok = add_schema_rows(finder, names, count);
  bloom_free(names);
  return ok;
}

/* A foreign key's action can fire the triggers of a table that no SQL names. */
static bool add_running_statements(ClueFinder *finder) {
  sqlite3 *db = finder->owner->db;
  int has_foreign_keys = 0;
  for (sqlite3_stmt *at = NULL; (at = sqlite3_next_stmt(db, at));) {
    if (!sqlite3_stmt_busy(at) || !sqlite3_sql(at)) continue;
    if (!add_clue_text(finder, sqlite3_sql(at), 0)) return false;
    finder->takes_triggers |= !sqlite3_stmt_readonly(at);
  }
  sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_FKEY, -1, &has_foreign_keys);
  return !has_foreign_keys || !finder->takes_triggers || add_schema_rows(finder, NULL, 0);
}

/* An ON clause can also use a result by its name, or as the column of a view. */
static bool gather_clues(BloomShadow *owner, unsigned *clues) {
  ClueFinder finder = {.owner = owner};
  bool ok = add_running_statements(&finder);
  for (size_t i = 0; i < finder.count; i++) {
    BloomToken *tokens = finder.texts[i].tokens;
    read_tokens(&finder, tokens);
    ok = ok && add_what_is_named(&finder, tokens);
    sqlite3_free(tokens);
  }
  bloom_free(finder.texts);
  *clues = finder.clues | (finder.has_left_join ? finder.in_results : 0);
  return ok;
}

/* The plan is memory of ours, which lasts until SQLite prepares the statement again. It does that
 * after any change to a view or a trigger. */
bool bloom_find_clues(BloomShadow *owner, const char *plan, unsigned *clues) {
  char *room = strchr(plan, '\0') - strlen(BLOOM_ROOM_FOR_CLUES);
  if (*room != *BLOOM_ROOM_FOR_CLUES) {
    *clues = (unsigned)strtoul(room, NULL, 16);
    return true;
  }
  if (!gather_clues(owner, clues)) return false;
  sqlite3_snprintf(sizeof BLOOM_ROOM_FOR_CLUES, room, "%04x", *clues);
  return true;
}

bool bloom_leave_room_for_clues(sqlite3_index_info *info, int term) {
  if (info->idxStr || bloom_term_literal(info, term)) return true;
  info->idxStr = sqlite3_mprintf(BLOOM_ROOM_FOR_CLUES);
  info->needToFreeIdxStr = 1;
  return info->idxStr != NULL;
}

bool bloom_expect_key_collation(BloomShadow *owner, const char *plan, sqlite3_value *key,
                                BloomCollation collate) {
  unsigned clues;
  if (!plan || sqlite3_value_frombind(key)) return true;
  if (!bloom_find_clues(owner, plan, &clues)) return false;
  clues &= ~((unsigned)BLOOM_NAMED_IN_LIST << BLOOM_BINARY); /* which any filter serves */
  return !(clues & BLOOM_HAS_ROW_IN) || !bloom_list_may_differ(clues, collate) ||
         bloom_refuse(owner->error,
                      "IN may compare `key` by a collation that the filter lacks; take COLLATE out "
                      "of the list, or write EXISTS or a join in place of IN");
}
