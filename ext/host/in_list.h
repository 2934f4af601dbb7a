/* The whole list of `column IN (...)` as one argument of xFilter. That needs SQLite 3.38, both when
 * we are compiled and when we run. Otherwise SQLite calls xFilter for each value. */
#ifndef BLOOM_IN_LIST_H
#define BLOOM_IN_LIST_H

#include "api.h"

static inline bool bloom_sees_in_lists(void) {
  return SQLITE_VERSION_NUMBER >= 3038000 && sqlite3_libversion_number() >= 3038000;
}

/* For xBestIndex: if the term is an IN whose list we can have, asks for that and returns true. */
static inline bool bloom_take_in_list(sqlite3_index_info *info, int term) {
#if SQLITE_VERSION_NUMBER >= 3038000
  return bloom_sees_in_lists() && sqlite3_vtab_in(info, term, 1);
#else
  return false;
#endif
}

/* Moves `*value` on to the next of such a list, or from NULL to the first. It is good until the
 * next call. Returns SQLITE_OK, SQLITE_DONE or an error. */
static inline int bloom_in_list_next(sqlite3_value *list, sqlite3_value **value) {
#if SQLITE_VERSION_NUMBER >= 3038000
  return *value ? sqlite3_vtab_in_next(list, value) : sqlite3_vtab_in_first(list, value);
#else
  return SQLITE_DONE;
#endif
}

#endif
