/* sqlite-bloom: Bloom filters for SQLite.
 *
 * A program that links the library in, rather than loading it, registers it for every connection:
 *
 *     sqlite3_auto_extension((void (*)(void))sqlite3_bloom_init);
 *
 * or for one, with sqlite3_bloom_init(db, &message, NULL). */
#ifndef SQLITE_BLOOM_H
#define SQLITE_BLOOM_H

#include <sqlite3.h>

#define SQLITE_BLOOM_VERSION "2.0.0"

#ifdef __cplusplus
extern "C" {
#endif

/* Returns an SQLite result code. On failure, `*message` may be set, for sqlite3_free(). */
int sqlite3_bloom_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

/* The same, and lets bloom_parquet and bloom_list read any file whose path they are given. */
int sqlite3_bloom_files_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

#ifdef __cplusplus
}
#endif

#endif
