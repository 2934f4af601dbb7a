/* What a query wants, once its terms have their values. */
#ifndef BLOOM_WANTED_H
#define BLOOM_WANTED_H

#include "query.h"

/* A group is read only if its filter has one of a term's hashes. */
typedef struct {
  int key;
  size_t first, end;    /* in `hashes` */
  bool asks_for_number; /* then the hash that marks an odd number will do too */
} BloomDemand;

/* It starts as zeros. */
typedef struct {
  BloomRowids rowids; /* none, if no row can match */
  BloomQueryShape shape;
  sqlite3_value *values[BLOOM_MOST_TERMS]; /* of the shape's tests */
  BloomDemand demands[BLOOM_MOST_TERMS];
  int demand_count;
  uint64_t *hashes;
  size_t hash_count, hash_room;
} BloomWanted;

/* Takes the arguments of xFilter. The table must be ready. */
bool bloom_wanted_read(BloomSearch *search, const BloomPlan *plan, sqlite3_value **arguments,
                       BloomWanted *wanted);
void bloom_wanted_free(BloomWanted *wanted);

#endif
