/* The sqlite3 shell's generate_series(start, stop, step), which SQLite's library lacks: a table of
 * integers, in the column `value`. The playground and the test programs use it. */
#ifndef SERIES_H
#define SERIES_H

#include <sqlite3.h>

int register_series(sqlite3 *db, const char *name);

#endif
