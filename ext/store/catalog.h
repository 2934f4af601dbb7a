/* Reading sqlite_schema. Failures go to the owner's error.
 *
 * That table has no index. If each of our tables scanned it for its own rows, a program with a
 * thousand of them would read it a thousand times. So a connection keeps a *catalog* for each
 * database: an index from names to rowids, which it builds again when the schema has changed. */
#ifndef BLOOM_CATALOG_H
#define BLOOM_CATALOG_H

#include "shadow.h"

/* A text that is NULL in the row is "" here. */
typedef struct {
  int64_t rowid;
  const char *type, *name, *table, *sql;
} BloomSchemaRow;

/* Calls `visit` with each row of a database's schema, in the order of their rowids. It may not
 * change the schema, and returns false only if it has set the error. */
typedef bool BloomSchemaVisitor(void *data, const BloomSchemaRow *row);
bool bloom_schema_visit(BloomShadow *owner, const char *schema, BloomSchemaVisitor *visit,
                        void *data);

/* A name in two parts. The second may be NULL. */
typedef struct {
  const char *start, *suffix;
} BloomName;

/* A suffix, by which a name finds only a view. */
#define BLOOM_ONLY_A_VIEW " (view)"

/* Like that, but only for the rows whose `name` or `table` is one of these, and perhaps a few more.
 * In xRename the table's own row still goes by its old name. */
bool bloom_schema_find(BloomShadow *owner, const char *schema, const BloomName *names, size_t count,
                       BloomSchemaVisitor *visit, void *data);

/* Each catalog holds a prepared statement, so this must be called before the connection closes. */
void bloom_catalogs_free(struct BloomCatalog **first);

#endif
