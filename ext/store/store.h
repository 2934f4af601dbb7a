/* Keeps what a virtual table holds in memory in step with its shadow tables, through transactions
 * and other connections' commits. It knows nothing of what is stored; a BloomStoreClass does.
 *
 * Two rules make it right:
 *
 * 1. Whenever SQLite opens a savepoint or commits, the database already holds every change. So a
 *    rollback is all SQLite's work, and we only forget what is in memory.
 * 2. Every change to the stored table changes its config row. Each statement reads that row before
 *    it trusts memory. (SQLite's data version would be cheaper, but it misses a changeset, a
 *    rollback in a shared cache, and sqlite3_deserialize().) A class that knows of an exception to
 *    this rule supplies other_rows_changed().
 *
 * Only store.c changes the state:
 *
 *     CLOSED, STALE -> CURRENT   bloom_store_ready() has read the config row
 *     CURRENT -> STALE           a statement begins, and the database may have changed
 *     CURRENT -> CHANGED         bloom_store_change()
 *     CHANGED -> CURRENT         the changes are saved: see rule 1, and at the end of a statement
 *     any -> FILLING -> CHANGED  bloom_store_begin_fill() and bloom_store_end_fill()
 *     any -> CLOSED              a rollback, or a failure to open */
#ifndef BLOOM_STORE_H
#define BLOOM_STORE_H

#include "shadow.h"

typedef enum {
  BLOOM_CLOSED,  /* what is in memory must not be used */
  BLOOM_STALE,   /* memory matches `config`, which may no longer be the stored row */
  BLOOM_FILLING, /* new content is being built, and cannot be read yet */
  BLOOM_CURRENT, /* memory matches the database */
  BLOOM_CHANGED  /* memory has changes that the database lacks */
} BloomState;

typedef enum {
  BLOOM_SAVE_QUICKLY,  /* more may follow in this transaction */
  BLOOM_SAVE_TO_COMMIT /* also do the upkeep that was put off */
} BloomSave;

typedef struct BloomStore BloomStore;

/* A sort of virtual table. Its functions report failures in `store->error`. */
typedef struct {
  const char *module;
  size_t size; /* of its struct, which begins with a BloomStore and starts as zeros */
  const char *cure;
  BloomShadowTable tables[BLOOM_SHADOW_TABLES];
  /* Brings memory up to `store->config`. If `was_open`, memory matches some earlier config row;
   * otherwise nothing in it can be trusted. */
  bool (*open)(BloomStore *store, bool was_open);
  /* May be NULL. For a stored config row that is still `store->config`: whether memory is out of
   * date all the same. */
  bool (*other_rows_changed)(BloomStore *store, bool *changed);
  /* Writes the changes, ending with bloom_store_write_config(). After a failure, a second call
   * must be able to finish the work. */
  bool (*save)(BloomStore *store, BloomSave how);
  /* Verifies all that is stored under this config row, whatever memory holds. */
  bool (*check)(BloomStore *store, const BloomRow *config);
  void (*free)(BloomStore *store);
} BloomStoreClass;

/* The stores of one connection. */
typedef struct {
  BloomStore *first;
  bool running;        /* see BloomShadow */
  BloomStore *planned; /* the last one that SQLite asked for a query plan; see lookup.c */
  int references;
} BloomRegistry;

/* When SQLite reloads the schema, it connects a second sqlite3_vtab while the first is still in
 * the transaction. So there is one store for each name, shared by those and by bloom_has. */
struct BloomStore {
  BloomState state;
  const BloomStoreClass *class;
  BloomShadow shadow;
  BloomError error;

  bool is_new;       /* CREATE has not made the shadow tables yet */
  int readers;       /* statements that hold a read transaction on the table's database */
  int total_changes; /* the connection's, when `config` was last known to be the stored row */

  /* For bloom_store_after_read(), since the state last became BLOOM_CURRENT. */
  uint64_t rechecks;
  bool isolated; /* the connection is known to hold a lock on the config row */

  /* The write transaction. All zeros outside one. */
  struct {
    bool open;
    bool is_explicit; /* it came from BEGIN or SAVEPOINT, and has changed the table */
    bool saved;       /* it has saved quickly, so its commit may have upkeep to do */
    int savepoints;   /* the savepoints below this level hold all changes made before them */
    bool joining;     /* the next savepoint may be one that was open before xBegin */
    int statement;    /* one more than the level of a running statement's own savepoint; or 0 */
  } transaction;

  /* For lookup.c. */
  char *alias; /* a name that meant this table while the schema had this `generation` */
  int generation, pins;

  struct BloomJob *job; /* for vtab.c */

  /* For registry.c. */
  BloomRegistry *registry;
  BloomStore *next;
  int references;

  BloomRow config;
};

/* Call as a statement begins to use the table, with its database locked. */
void bloom_store_notice(BloomStore *store);

/* The same for a statement that goes on reading, and its end. */
void bloom_store_begin_read(BloomStore *store);
void bloom_store_end_read(BloomStore *store);

/* Spares bloom_store_ready() its read, for a caller that has just seen the config row's checksum.
 * Returns false only on an error. */
bool bloom_store_confirm(BloomStore *store, uint64_t checksum);

/* Makes memory current. Call before each use of it. */
bool bloom_store_refresh(BloomStore *store);
BLOOM_INLINE bool bloom_store_ready(BloomStore *store) {
  return BLOOM_LIKELY(store->state >= BLOOM_CURRENT) || bloom_store_refresh(store);
}

/* Call after reading rows into memory; `ok` is whether that worked. A connection that reads
 * uncommitted data from a shared cache takes no locks, so the table may have changed meanwhile.
 * Then this fails, the state is BLOOM_STALE, and the caller may start again. */
bool bloom_store_after_read(BloomStore *store, bool ok);

/* Fails if the table is being called back from inside its own work. */
bool bloom_store_idle(BloomStore *store);

/* Call before each change to memory, when the store is ready. */
bool bloom_store_first_change(BloomStore *store);
BLOOM_INLINE bool bloom_store_change(BloomStore *store) {
  return BLOOM_LIKELY(store->state != BLOOM_CURRENT) || bloom_store_first_change(store);
}

/* Between these two, the caller replaces all that is in memory, whether or not the stored table is
 * damaged. The second returns `ok`, or false if there was a rollback in between. */
bool bloom_store_begin_fill(BloomStore *store);
bool bloom_store_still_filling(BloomStore *store);
bool bloom_store_end_fill(BloomStore *store, bool ok);

/* Writes the changes now. bloom_store_spill() is for a writer that is short of memory and will go
 * on, so it leaves the state as it is. */
bool bloom_store_save(BloomStore *store, BloomSave how);
bool bloom_store_spill(BloomStore *store);

/* For the class's save(). The first fails if another writer changed the config row since we read
 * it. The second does nothing if the stored row is already the same. */
bool bloom_store_expect_config(BloomStore *store);
bool bloom_store_write_config(BloomStore *store, const uint8_t *bytes, size_t size);

/* Whether SQLite is sure to undo all the writes of the running statement if it fails. */
bool bloom_store_failure_rolls_back(const BloomStore *store);

/* Whether the statement that has just begun to read the table was reading it already. If that
 * cannot be told, the answer is false. */
bool bloom_store_reads_again(const BloomStore *store);

/* Verifies what is stored. */
bool bloom_store_check(BloomStore *store);

/* Gives up what is in memory, and its changes. */
void bloom_store_forget(BloomStore *store);

/* SQLite's transaction, with its numbers for savepoints. */
void bloom_store_begin(BloomStore *store);
bool bloom_store_savepoint(BloomStore *store, int level);
bool bloom_store_release_savepoint(BloomStore *store, int level);
void bloom_store_rollback_to(BloomStore *store, int level);
bool bloom_store_sync(BloomStore *store);
void bloom_store_end(BloomStore *store, bool committed);

#endif
