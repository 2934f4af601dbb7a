/* What the test programs and the benchmarks share. Each helper ends the program if it fails. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include "../../sql/playground/series.h"

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

_Noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The library under test: $BLOOM_LIBRARY, or build/bloom. */
const char *library_path(void);

/* Opens a database and loads the library as a user's program does. It also adds url(n), a
 * different URL of about 60 bytes for each n, and series(start, stop), a table of `value`. */
sqlite3 *open_database(const char *path);
void allow_files(sqlite3 *db);
void close_database(sqlite3 *db);

/* These take sqlite3_mprintf()'s formats. */
void run(sqlite3 *db, const char *format, ...);
sqlite3_stmt *prepare(sqlite3 *db, const char *format, ...);
int64_t query_integer(sqlite3 *db, const char *format, ...);
double query_real(sqlite3 *db, const char *format, ...);

/* Puts the table `fresh` in the place of `name` and restores its triggers, as SQLite's manual says.
 * Some migrations drop and restore all triggers, indexes and views. */
void replace_table(sqlite3 *db, const char *name, const char *fresh, bool restores_all);

/* Returns a file's bytes and a NUL, for free(). */
char *read_file(const char *path, size_t *size);
void write_file(const char *path, const void *bytes, size_t size);

/* A path in a folder of this process's own, which is removed at exit. Free it with sqlite3_free. */
char *scratch_path(const char *name);
void remove_database(const char *path);

/* Writes url(number). */
enum { URL_BYTES = 80 };
void make_url(uint64_t number, char url[URL_BYTES]);

/* Runs a statement to its end, and resets it. Returns its number of rows. */
int64_t run_prepared(sqlite3_stmt *statement);

/* The next number of a seeded sequence; and the same, brought below a bound. */
uint64_t next_random(uint64_t *state);
unsigned random_below(uint64_t *state, unsigned bound);

/* One element of an array, by that sequence. */
#define PICK(random, array) ((array)[random_below(random, COUNT(array))])

double seconds_now(void);

/* Counts a check, and prints it if it failed. summary() prints the totals and gives an
 * exit code. */
bool check(bool passed, const char *format, ...) __attribute__((format(printf, 2, 3)));
int summary(void);

/* A VFS on top of the default one, made the default. It counts bytes, and can fail on request. */
typedef struct {
  int64_t read, written;
  int64_t countdown; /* the call that brings this to 0 fails; 0 is off */
  bool keeps_failing, fired;
  int write_error; /* for a failed write; 0 to fail reads instead */
} Disk;

extern Disk disk;
void watch_disk(void);
bool fails_now(Disk *device);

/* That VFS's clock, in milliseconds since 1970; or the real one, while `now` is 0. */
typedef struct {
  int64_t now, step; /* it moves on by `step` each time that it is read */
} Clock;

extern Clock test_clock;

#endif
