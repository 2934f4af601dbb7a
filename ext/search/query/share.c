/* Counts the groups whose filters say maybe to typed text. */
#include "share.h"

#include "../../host/typed.h"
#include "../../store/lookup.h"
#include "../groups/groups.h"
#include "../schema/inspect.h"
#include "clauses.h"
#include "probe.h"

/* Pending rows are left out, since they are few while the search is in step. */
static bool find_share(BloomSearch *search, const BloomWords *words, double *share) {
  BloomPlan plan = {
      .rowids = BLOOM_ALL_ROWIDS, .count = 1, .terms = {{BLOOM_WORDS, .words = words}}};
  BloomPredicate predicate = {0};
  uint64_t candidates, groups;
  bool ok = bloom_build_predicate(search, &plan, &predicate) &&
            bloom_count_candidates(search, &predicate, UINT64_MAX, &candidates) &&
            bloom_count_groups(search, &groups);
  *share = ok && candidates < groups ? (double)candidates / (double)groups : 1;
  bloom_free(predicate.nodes);
  return ok;
}

static bool has_text_column(const BloomSearch *search, sqlite3_value *column) {
  const char *name = (const char *)sqlite3_value_text(column);
  for (int field = 0; name && field < search->options.field_count; field++) {
    if (sqlite3_stricmp(bloom_field_name(search, field), name) != 0) continue;
    return bloom_has_grams(&search->options, field);
  }
  return false;
}

/* `arguments` are the typed text and the columns. */
static bool give_share(sqlite3_context *context, BloomStore *store, int count,
                       sqlite3_value **arguments) {
  if (strcmp(store->class->module, "bloom_search") != 0) {
    return bloom_refuse(&store->error, "table '%s' is not a search",
                        bloom_text_excerpt(store->shadow.name).text);
  }
  BloomSearch *search = (BloomSearch *)store;
  if (!bloom_search_know_schema(search) || !bloom_store_ready(store)) return false;
  bool helps = search->schema.in_step;
  for (int i = 1; helps && i < count; i++) helps = has_text_column(search, arguments[i]);

  double share = 1;
  BloomMatcher *matcher = bloom_read_typed(arguments[0], &store->error);
  bool ok = matcher && (!helps || find_share(search, &matcher->words, &share));
  if (ok) sqlite3_result_double(context, share);
  bloom_matcher_release(matcher);
  return ok;
}

static void share_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomError error;
  if (count < 2 || sqlite3_value_type(arguments[1]) == SQLITE_NULL) return;
  BloomStore *store = bloom_pin(sqlite3_user_data(context), NULL,
                                sqlite3_context_db_handle(context), arguments[0], &error);
  if (!store || !give_share(context, store, count - 1, arguments + 1)) {
    bloom_result_error(context, "bloom_search", store ? &store->error : &error);
  }
  if (store) bloom_unpin(store);
}

int bloom_register_share_function(sqlite3 *db, BloomRegistry *registry) {
  registry->references++;
  return sqlite3_create_function_v2(db, "bloom_internal_share", -1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                    registry, share_function, NULL, NULL, bloom_registry_release);
}
