/* How a table T, a filter or a search, learns of every write to its source. It puts these in the
 * schema:
 *
 *   T_follow_insert, _update, _delete   AFTER triggers on the source. T gives their bodies.
 *   T_follow_before_insert, _update     BEFORE triggers. A user's AFTER trigger may run before
 *                                       ours, and stop the statement with its row written.
 *                                       If T can do all its work that early, the first two are
 *                                       BEFORE triggers instead, and these are left out.
 *   T_follow_index_1                    an empty index on the tracked columns. sqlite3_blob_write()
 *                                       fires no trigger, but it refuses an indexed column.
 *   T_mark, T_follow_index              a table of one row, and an empty index on it. The row keeps
 *                                       the source's names, and shows if rows were renumbered.
 *   T_follow_mark, T_follow_anchor      a trigger and an empty virtual table, made last. Their
 *                                       place shows if a migration has restored the rest.
 *
 * Failures go to the owner's error. */
#ifndef BLOOM_TRACKER_H
#define BLOOM_TRACKER_H

#include "../host/function.h"
#include "schema.h"

extern const BloomTableFunction bloom_anchor_table;

enum { BLOOM_MOST_TRACKED = 32 };

typedef enum {
  BLOOM_BEFORE_INSERT,
  BLOOM_BEFORE_UPDATE,
  BLOOM_AFTER_INSERT,
  BLOOM_AFTER_UPDATE,
  BLOOM_AFTER_DELETE,
  BLOOM_MARK_TRIGGER, /* after an insert into `helper`, or else into T_mark */
  BLOOM_TRIGGERS
} BloomTrigger;

typedef enum {
  BLOOM_LOST,     /* a trigger is gone, or is on another table or column */
  BLOOM_IN_DOUBT, /* the triggers are there, but may have missed some rows */
  BLOOM_IN_STEP
} BloomStep;

/* One of our rows in sqlite_schema. It is zeros if there is none. */
typedef struct {
  int64_t rowid;
  char *name, *table, *sql;
} BloomObject;

enum { BLOOM_TRACKER_OBJECTS = BLOOM_TRIGGERS + 5 };

typedef struct BloomTracker BloomTracker;
struct BloomTracker {
  /* The table sets these, and leaves all the others zeros. */
  BloomShadow *owner;
  const char *name;   /* the owner's, or in xRename its new one */
  const char *source; /* this and `columns` as the options name them */
  const char *columns[BLOOM_MOST_TRACKED];
  int count;
  bool tracks_rowid, tracks_deletes;
  uint32_t typed_columns; /* a bit for each in which 7 and 7.0 differ */
  const char *helper; /* the suffix of one more table, to rename and drop with T_mark; or NULL */
  const char *mark_column; /* one more column of T_mark; or NULL */
  /* Appends a trigger's WHEN clause and body. For an UPDATE, " WHEN a tracked value has changed" is
   * there already. It may leave the mark trigger empty. */
  void (*write)(const BloomTracker *tracker, BloomTrigger trigger, sqlite3_str *sql);
  /* Called before that, with the `definitions`. It may set `runs_before`. It may be NULL. */
  bool (*plan)(BloomTracker *tracker);
  const void *data;

  /* bloom_tracker_read() sets these. The table may then correct the first two. */
  BloomStep step;
  const char *rowid;  /* the rowid's name in the triggers, if it is tracked; or NULL */
  bool is_renumbered; /* rowids that are no INTEGER PRIMARY KEY may have changed */
  bool runs_before;   /* T_follow_insert and T_follow_update are BEFORE triggers */
  bool has_mark;
  bool has_new_names; /* which neither the options nor T_mark have */

  BloomDefinitions definitions; /* for write(): the source's, with the tracked ones used */

  BloomObject objects[BLOOM_TRACKER_OBJECTS]; /* the triggers come first, by their BloomTrigger */
  BloomToken *update, *note;                  /* the update trigger's SQL, and T_mark's row */
};

/* Looks at the schema, and puts the present names in `source` and `columns`. A name that cannot be
 * found stays as it is. Free the tracker in any case; the names last until then. */
bool bloom_tracker_read(BloomTracker *tracker);
void bloom_tracker_free(BloomTracker *tracker);

/* For CREATE, in place of that: makes everything. It is an error if a name is taken. */
bool bloom_tracker_create(BloomTracker *tracker);

/* The others follow bloom_tracker_read(). This one records that the table is in step now. It mends
 * whatever is lost, and replaces what an earlier release made. With `always`, it makes the triggers
 * anew even if they are right, so that they run before all that the user has made. */
bool bloom_tracker_renew(BloomTracker *tracker, bool always);

/* Adds the present names to T_mark, if they are new. */
bool bloom_tracker_keep_names(BloomTracker *tracker);

/* A new name does not change the `step`. */
bool bloom_tracker_rename(BloomTracker *tracker);
bool bloom_tracker_drop(BloomTracker *tracker);

/* Whether a trigger of this name belongs to some tracker. */
bool bloom_is_tracker_trigger(BloomShadow *owner, const char *name, bool *is_one);

#endif
