/* Reading sqlite_schema. Failures go to the owner's error.
 *
 * That table has no index. If each of our tables scanned it for its own rows, a program with a
 * thousand of them would read it a thousand times. So a connection keeps a *catalog* for each
 * database: an index from names to rowids, which it builds again when the schema has changed. */
#ifndef BLOOM_CATALOG_H
#define BLOOM_CATALOG_H

#include "shadow.h"

/* Rows of a database's schema, in the order of their rowids. Nothing may change the schema until
 * they have ended. A text that is NULL in the row is "" here. */
typedef struct {
  int64_t rowid;
  const char *type, *name, *table, *sql;
  bool ok; /* the reader clears it after an error of its own, which ends the rows */
  BloomShadow *owner;
  sqlite3_stmt *query;
} BloomSchemaRow;

/* A name in two parts. The second may be NULL. */
typedef struct {
  const char *start, *suffix;
} BloomName;

/* A suffix, by which a name finds only a view. */
#define BLOOM_ONLY_A_VIEW " (view)"

/* Starts on the rows whose `name` or `table` is one of these, and perhaps a few more; or with no
 * names, on all. In xRename the table's own row still goes by its old name. */
BloomSchemaRow bloom_schema_rows(BloomShadow *owner, const char *schema, const BloomName *names,
                                 size_t count);

/* Moves to the first row, or the next. Call it until it returns false, and then look at `ok`. */
bool bloom_schema_next(BloomSchemaRow *row);

/* Each catalog holds a prepared statement, so this must be called before the connection closes. */
void bloom_catalogs_free(struct BloomCatalog **first);

#endif
