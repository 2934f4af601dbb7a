/* Keeps what a virtual table holds in memory in step with its shadow tables, through transactions
 * and other connections' commits. It knows nothing of what is stored; a BloomStoreClass does.
 *
 * Two rules make it right:
 *
 * 1. Whenever SQLite opens a savepoint or commits, the database already holds every change. So a
 *    rollback is all SQLite's work, and we only forget what is in memory.
 * 2. Every change to the stored table changes its config row. Each statement reads that row before
 *    it trusts memory. (SQLite's data version would be cheaper, but it misses a changeset, a
 *    rollback in a shared cache, and sqlite3_deserialize().)
 *
 * Only store.c changes the state:
 *
 *     CLOSED, STALE -> CURRENT   bloom_store_ready() has read the config row
 *     CURRENT -> STALE           bloom_store_notice(): the database may have changed
 *     CURRENT -> CHANGED         bloom_store_change()
 *     CHANGED -> CURRENT         bloom_store_save(); vtab.c says when
 *     any -> FILLING -> CHANGED  bloom_store_fill()
 *     any -> CLOSED              bloom_store_forget(), or a failure to open or to fill */
#ifndef BLOOM_STORE_H
#define BLOOM_STORE_H

#include "../filter/report.h"
#include "../host/function.h"
#include "shadow.h"

typedef enum {
  BLOOM_CLOSED,  /* what is in memory must not be used */
  BLOOM_STALE,   /* memory matches `config`, which may no longer be the stored row */
  BLOOM_FILLING, /* new content is being built, and cannot be read yet */
  BLOOM_CURRENT, /* memory matches the database */
  BLOOM_CHANGED  /* memory has changes that the database lacks */
} BloomState;

/* The table's part in SQLite's write transaction. Only store.c changes this too:
 *
 *     OUTSIDE -> JOINED                  bloom_store_join(), at xBegin
 *     any -> AUTOCOMMIT or EXPLICIT      bloom_store_change(), bloom_store_fill() or a spill
 *     AUTOCOMMIT, EXPLICIT -> JOINED     bloom_store_save() for the commit
 *     any -> OUTSIDE                     bloom_store_leave(), at xCommit or xRollback */
typedef enum {
  BLOOM_OUTSIDE,    /* it has none */
  BLOOM_JOINED,     /* the commit has nothing to do for it */
  BLOOM_AUTOCOMMIT, /* it was changed by a statement that is its own transaction */
  BLOOM_EXPLICIT    /* it was changed after BEGIN or SAVEPOINT */
} BloomTransaction;

typedef enum {
  BLOOM_SAVE_QUICKLY,  /* more may follow in this transaction */
  BLOOM_SAVE_TO_COMMIT /* also do the maintenance that was put off */
} BloomSave;

typedef struct BloomStore BloomStore;
typedef bool BloomWork(BloomStore *store, void *data);

/* A sort of virtual table. Its functions report failures in `store->error`. */
typedef struct {
  const char *module;
  size_t size;      /* of its struct, which begins with a BloomStore and starts as zeros */
  size_t vtab_size; /* likewise, of one that begins with a BloomVtab */
  const char *cure;
  BloomShadowTable tables[BLOOM_SHADOW_TABLES];

  /* Its part of sqlite3_module: `reading` has xBestIndex and the cursor. vtab.c has the rest. */
  const sqlite3_module *reading;
  int (*update)(sqlite3_vtab *vtab, int count, sqlite3_value **values, sqlite3_int64 *rowid);
  int (*is_shadow_name)(const char *suffix);
  /* Takes the arguments of xConnect, and declares the columns. It reads no shadow table, so that a
   * damaged table can still be dropped or refilled. */
  bool (*connect)(sqlite3_vtab *vtab, int count, const char *const *arguments, bool is_new);
  /* May be NULL. Renames what else it has in the schema; or with no name, drops that. */
  bool (*rename)(BloomStore *store, const char *name);

  BloomWork *fill; /* puts in memory what CREATE and 'rebuild' make */
  /* Brings memory up to `store->config`. If `was_open`, memory matches some earlier config row;
   * otherwise nothing in it can be trusted. */
  bool (*open)(BloomStore *store, bool was_open);
  /* Writes the changes, ending with bloom_store_write_config(). After a failure, a second call
   * must be able to finish the work. */
  bool (*save)(BloomStore *store, BloomSave how);
  /* Verifies all that is stored under this config row, whatever memory holds. */
  bool (*check)(BloomStore *store, const BloomRow *config);
  /* May be NULL. What bloom_stats says of a table that a statement has pinned. */
  bool (*report)(BloomStore *store, char json[BLOOM_JSON_BYTES]);
  void (*free)(BloomStore *store);
} BloomStoreClass;

/* A class, as it is registered on one connection. xIntegrity came in SQLite 3.44. With older
 * headers, `integrity` lies where a newer SQLite looks for it. An older SQLite does not look. */
typedef struct {
  sqlite3_module methods;
  int (*integrity)(sqlite3_vtab *, const char *, const char *, int, char **);
  const BloomStoreClass *class;
  struct BloomRegistry *registry;
} BloomModule;

/* The stores of one connection. */
typedef struct BloomRegistry {
  BloomConnection connection;
  BloomModule modules[3];
  BloomStore *first;
  bool running;                  /* see BloomShadow */
  struct BloomCatalog *catalogs; /* see BloomShadow */
  BloomStore *planned;           /* the last one that SQLite asked for a query plan; see lookup.c */
  struct BloomVisit *visit;      /* of a source's rows, while it runs; see ../search/state/sql.c */
} BloomRegistry;

/* When SQLite reloads the schema, it connects a second sqlite3_vtab while the first is still in
 * the transaction. So there is one store for each name, shared by those and by bloom_has. */
struct BloomStore {
  BloomState state;
  BloomTransaction transaction;
  /* How many savepoints are open, and how many of those may come from SAVEPOINT. The rest belong to
   * statements that are still running. */
  int savepoints, user_savepoints;
  /* It goes up as the table joins a transaction, and as a savepoint opens. So each statement that
   * writes to the table through a trigger has a number of its own. */
  uint64_t statement;
  uint64_t saved_statement; /* the last one whose first row was saved at once; see store.c */
  bool saves_row;

  const BloomStoreClass *class;
  BloomShadow shadow;
  BloomError error;

  bool is_new;       /* CREATE has not made the shadow tables yet */
  int readers;       /* statements that hold a read transaction on the table's database */
  int total_changes; /* while the connection's count is this, it has not written `config` */

  /* For bloom_store_after_read(), since the state last became BLOOM_CURRENT. */
  uint64_t rechecks;
  bool isolated; /* the connection is known to hold a lock on the config row */

  /* For lookup.c. */
  char *alias; /* a name that meant this table at this version of the schema */
  int schema_version, pins;

  struct BloomJob *job; /* one that waits to be started */

  /* Its place in the registry. */
  BloomRegistry *registry;
  BloomStore *next;
  int references;

  BloomRow config;
};

typedef struct {
  sqlite3_vtab base;
  BloomStore *store;
  bool hears_savepoints; /* SQLite will tell it of every one in this transaction */
} BloomVtab;

BLOOM_INLINE BloomStore *bloom_vtab_store(sqlite3_vtab *vtab) {
  return ((BloomVtab *)vtab)->store;
}

/* Returns SQLITE_OK if `ok`. Otherwise reports the store's error, and returns its code. */
BLOOM_INLINE int bloom_vtab_result(sqlite3_vtab *vtab, bool ok) {
  BloomStore *store = bloom_vtab_store(vtab);
  return BLOOM_LIKELY(ok) ? SQLITE_OK : bloom_vtab_error(vtab, store->class->module, &store->error);
}

/* Returns a reference, or NULL if out of memory. It reads nothing. */
BloomStore *bloom_store_acquire(BloomRegistry *registry, const BloomStoreClass *class, sqlite3 *db,
                                const char *schema, const char *name);
void bloom_store_release(BloomStore *store);

/* Call when a name may have come to mean another table. */
void bloom_forget_aliases(BloomRegistry *registry);

/* Whether the running statement is known to have a savepoint of its own. */
BLOOM_INLINE bool bloom_store_in_statement(const BloomStore *store) {
  return store->savepoints > store->user_savepoints;
}

/* Fails if the table is being called back from inside its own work. */
bool bloom_store_may_enter(BloomStore *store);

/* Doubts memory, unless the database cannot have changed since it was last found current. */
void bloom_store_notice(BloomStore *store);

/* Call as the table joins a write transaction, and as that ends. */
void bloom_store_join(BloomStore *store);
void bloom_store_leave(BloomStore *store);

/* Spares bloom_store_ready() its read, for a caller that has just seen the config row's checksum.
 */
void bloom_store_confirm(BloomStore *store, uint64_t checksum);

/* Makes memory current. Call before each use of it. */
bool bloom_store_refresh(BloomStore *store);
BLOOM_INLINE bool bloom_store_ready(BloomStore *store) {
  return BLOOM_LIKELY(store->state >= BLOOM_CURRENT) || bloom_store_refresh(store);
}

/* Call after reading rows into memory; `ok` is whether that worked. A connection that reads
 * uncommitted data from a shared cache takes no locks, so the table may have changed meanwhile.
 * Then this fails, the state is BLOOM_STALE, and the caller may start again. */
bool bloom_store_after_read(BloomStore *store, bool ok);

/* Call before each change to memory, when the store is ready or filling. */
bool bloom_store_first_change(BloomStore *store);
BLOOM_INLINE bool bloom_store_change(BloomStore *store) {
  BLOOM_ASSERT(store->state >= BLOOM_FILLING);
  return BLOOM_LIKELY(store->state != BLOOM_CURRENT) || bloom_store_first_change(store);
}

/* A class may put these around the work of one row, if that is often its statement's only one. It
 * spares a write. The second gets whether the work succeeded, and returns whether both did. */
void bloom_store_begin_row(BloomStore *store);
bool bloom_store_end_row(BloomStore *store, bool ok);

/* Call if SQLite is about to count a row that has changed nothing, as for a trigger's INSERT. */
BLOOM_INLINE void bloom_store_expect_row(BloomStore *store) {
  store->total_changes = (int)((unsigned)store->total_changes + 1);
}

/* Runs work that replaces what is in memory, whether or not the stored table is damaged. If it
 * fails, memory is forgotten. Work that runs SQL asks afterwards if that has caused a rollback. */
bool bloom_store_fill(BloomStore *store, BloomWork *work, void *data);
bool bloom_store_still_filling(BloomStore *store);

/* Writes the changes, if there are any. bloom_store_spill() is for a writer that is short of memory
 * and will go on, so it leaves the state as it is. */
bool bloom_store_save(BloomStore *store, BloomSave how);
bool bloom_store_spill(BloomStore *store);

/* For the class's save(). It does nothing if the stored row is already the same. */
bool bloom_store_write_config(BloomStore *store, const uint8_t *bytes, size_t size);

/* Verifies what is stored. */
bool bloom_store_check(BloomStore *store);

/* Gives up what is in memory, and its changes. */
void bloom_store_forget(BloomStore *store);

/* Work that writes more than once, and must be undone as a whole if it fails. SQLite does that for
 * most statements, but inside a transaction not for an INSERT of one row. */

/* For commands, and the like. Where SQLite would not undo the work, bloom_job_nest() runs an INSERT
 * of our own that has a savepoint, and its xUpdate calls bloom_job_start(). */
bool bloom_job_run(BloomStore *store, BloomWork *work, void *data);
bool bloom_job_nest(BloomStore *store, BloomWork *work, void *data);
bool bloom_job_start(BloomStore *store);

/* bloom_store_fill() for an ordinary insert that finds it must rewrite the table. It nests nothing:
 * earlier changes are saved first, so that forgetting memory undoes the work. If the work has had
 * to spill, a failure rolls back the transaction. */
bool bloom_job_refill(BloomStore *store, BloomWork *work, void *data);

#endif
