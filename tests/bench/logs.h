/* Generated request logs in a file, for the races of bloom_search. */
#ifndef LOGS_H
#define LOGS_H

#include "race.h"

enum { LOG_ROWS = 5000000, UUID_BYTES = 37 };

#define BTREE "CREATE INDEX by_request ON logs(request_id)"
#define SEARCH "CREATE VIRTUAL TABLE find USING bloom_search(request_id, source=logs)"

/* logs(id, at, request_id, user_id, level, message), about 150 bytes a row. Row n has the
 * request_id uuid(n), one of 100,000 users, and one of 12 levels. */
typedef struct {
  char *path;
  sqlite3 *db;
  int64_t rows;
} Logs;

void make_uuid(int64_t number, char uuid[UUID_BYTES]);

/* Opens a scratch file in WAL mode, which has so many rows. */
Logs open_logs(const char *name, int64_t rows);

Logs make_logs(const char *name, int64_t rows);

/* A copy in a file of its own, on which this SQL has run. */
Logs copy_logs(const Logs *logs, const char *name, const char *sql);
void remove_logs(Logs *logs);

/* Times INSERTs of the next rows, with bound values, in one commit. */
double commit_rows(Logs *logs, sqlite3_stmt *insert, int rows);
sqlite3_stmt *prepare_insert(const Logs *logs);

/* Enters a query that looks up so many random request ids in each round. They are those of even
 * rows among the first `rows`; or if `rows` is negative, of no row. */
Entrant *enter_lookups(Race *race, const char *name, const Logs *logs, const char *table,
                       int64_t rows, int lookups);

/* The work of such an entrant. */
void look_up_requests(Entrant *entrant);

/* The bytes of the pages that are in use. */
int64_t used_bytes(sqlite3 *db);

#endif
