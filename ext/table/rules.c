/* What a table's options demand of its filter, wherever that came from. */
#include "../filter/kinds/kinds.h"
#include "fill.h"
#include "follow.h"

static bool unfit_to_follow(BloomTable *table, const char *need) {
  return bloom_refuse(&table->store.error, "table '%s' follows its source, so its filter needs %s",
                      bloom_text_excerpt(table->store.shadow.name).text, need);
}

static bool check_follower(BloomTable *table) {
  const BloomShape *shape = &table->filter.shape;
  BloomTableOptions options;
  bool intact;
  if (!bloom_require(shape->kind, BLOOM_FOLLOW, &table->store.error) ||
      !bloom_feed_options(table, &options, &intact)) {
    return false;
  }
  const BloomShape *wanted = &options.spec.shape;
  if (wanted->kind->remove && !shape->kind->remove) {
    return unfit_to_follow(table, "a kind that can remove keys: counting or cuckoo");
  }
  if (!bloom_covers_collation(shape, wanted->collate)) {
    return unfit_to_follow(table,
                           wanted->collate == BLOOM_RTRIM ? "collate=rtrim" : "collate=nocase");
  }
  if (wanted->numeric && !shape->numeric) return unfit_to_follow(table, "affinity=numeric");
  return (wanted->type == shape->type &&
          memcmp(&wanted->decimal, &shape->decimal, sizeof shape->decimal) == 0) ||
         unfit_to_follow(table, "the type= of the table's options, or none if they give none");
}

bool bloom_check_rules(BloomTable *table) {
  const BloomKind *kind = table->filter.shape.kind;
  if (table->settings.ttl && !bloom_can(kind, BLOOM_FORGET)) {
    return bloom_refuse(&table->store.error,
                        "a table with a ttl can only load a rolling filter, not a %s one",
                        kind->name);
  }
  return (!table->settings.follows || check_follower(table)) && bloom_check_overflow(table);
}
