/* Finds, makes and frees the stores of a connection. */
#include "store.h"

BloomRegistry *bloom_registry_new(void) {
  BloomRegistry *registry = bloom_calloc(sizeof *registry);
  if (registry) registry->references = 1;
  return registry;
}

void bloom_registry_release(void *registry) {
  if (--((BloomRegistry *)registry)->references == 0) sqlite3_free(registry);
}

/* The two names are kept after the class's struct, in the same allocation. */
static BloomStore *new_store(BloomRegistry *registry, const BloomStoreClass *class, sqlite3 *db,
                             const char *schema, const char *name) {
  size_t schema_size = strlen(schema) + 1, name_size = strlen(name) + 1;
  BloomStore *store = bloom_calloc(class->size + schema_size + name_size);
  if (!store) return NULL;
  char *names = (char *)store + class->size;
  store->class = class;
  store->shadow = (BloomShadow){
      .db = db,
      .schema = memcpy(names, schema, schema_size),
      .name = memcpy(names + schema_size, name, name_size),
      .tables = class->tables,
      .cure = class->cure,
      .running = &registry->running,
      .error = &store->error,
  };
  store->registry = registry;
  store->next = registry->first;
  registry->first = store;
  registry->references++;
  return store;
}

BloomStore *bloom_store_acquire(BloomRegistry *registry, const BloomStoreClass *class, sqlite3 *db,
                                const char *schema, const char *name) {
  BloomStore *store = registry->first;
  while (store && (store->class != class || sqlite3_stricmp(store->shadow.schema, schema) != 0 ||
                   sqlite3_stricmp(store->shadow.name, name) != 0)) {
    store = store->next;
  }
  if (!store && !(store = new_store(registry, class, db, schema, name))) return NULL;
  bloom_forget_aliases(registry);
  store->references++;
  return store;
}

void bloom_store_release(BloomStore *store) {
  if (--store->references > 0) return;
  BloomStore **link = &store->registry->first;
  while (*link != store) link = &(*link)->next;
  *link = store->next;
  bloom_registry_release(store->registry);
  store->class->free(store);
  bloom_shadow_close(&store->shadow);
  sqlite3_free(store->alias);
  sqlite3_free(store);
}

void bloom_forget_aliases(BloomRegistry *registry) {
  for (BloomStore *store = registry->first; store; store = store->next) {
    sqlite3_free(store->alias);
    store->alias = NULL;
  }
}
