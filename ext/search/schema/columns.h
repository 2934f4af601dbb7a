/* Learns the columns of the source, so that a search can look like it. */
#ifndef BLOOM_COLUMNS_H
#define BLOOM_COLUMNS_H

#include "../state/search.h"

/* Reads a table of the owner's database. If there is none, or it is no ordinary table with rowids,
 * the error is BLOOM_INVALID. Free the columns in any case; that leaves zeros. */
bool bloom_columns_read(BloomShadow *owner, const char *table, BloomColumns *columns);
void bloom_columns_free(BloomColumns *columns);

/* The same from the schema in SQLite's memory, with no read of the database. Where that does not
 * show enough, as for a column of the type ANY, it returns false and may set no error. */
bool bloom_columns_recall(BloomShadow *owner, const char *table, BloomColumns *columns);

/* The number of the column that has this name, or -1. */
int bloom_column_number(const BloomColumns *columns, const char *name);

#endif
