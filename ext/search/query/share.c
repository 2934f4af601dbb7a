/* Counts the groups whose filters say maybe to typed text. */
#include "share.h"

#include "../../host/typed.h"
#include "../../store/lookup.h"
#include "../groups/groups.h"
#include "../schema/inspect.h"
#include "clauses.h"
#include "probe.h"

#define SHARE_FUNCTION "bloom_internal_share"

/* Pending rows are left out, since they are few while the search is in step. */
static bool find_share(BloomSearch *search, const BloomWords *words, double *share) {
  BloomPlan plan = {.rowids = BLOOM_ALL_ROWIDS, .count = 1};
  BloomPredicate predicate = {0};
  uint64_t candidates, groups;
  *share = 1;
  if (!bloom_search_know_schema(search) || !bloom_store_ready(&search->store)) return false;
  if (!search->schema.in_step) return true;
  plan.terms[0] = (BloomTerm){BLOOM_WORDS, .words = words};
  bool ok = bloom_build_predicate(search, &plan, &predicate) &&
            bloom_count_candidates(search, &predicate, UINT64_MAX, &candidates) &&
            bloom_count_groups(search, &groups);
  if (ok && candidates < groups) *share = (double)candidates / (double)groups;
  bloom_free(predicate.nodes);
  return ok;
}

static bool give_share(sqlite3_context *context, BloomStore *store, sqlite3_value *typed) {
  if (strcmp(store->class->module, "bloom_search") != 0) {
    return bloom_refuse(&store->error, "table '%s' is not a search",
                        bloom_text_excerpt(store->shadow.name).text);
  }
  if (sqlite3_value_type(typed) == SQLITE_NULL) return true;
  double share;
  BloomMatcher *matcher = bloom_read_typed(typed, &store->error);
  bool ok = matcher && find_share((BloomSearch *)store, &matcher->words, &share);
  if (ok) sqlite3_result_double(context, share);
  bloom_matcher_release(matcher);
  return ok;
}

static void share_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomError error;
  BloomStore *store = bloom_pin(sqlite3_user_data(context), NULL,
                                sqlite3_context_db_handle(context), arguments[0], &error);
  if (!store || !give_share(context, store, arguments[1])) {
    bloom_result_error(context, SHARE_FUNCTION, store ? &store->error : &error);
  }
  if (store) bloom_unpin(store);
}

int bloom_register_share_function(sqlite3 *db, BloomRegistry *registry) {
  registry->references++;
  return sqlite3_create_function_v2(db, SHARE_FUNCTION, 2, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                    registry, share_function, NULL, NULL, bloom_registry_release);
}
