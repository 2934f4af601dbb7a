/* What a query wants, once its terms have their values. */
#ifndef BLOOM_WANTED_H
#define BLOOM_WANTED_H

#include "demands.h"
#include "query.h"

/* It starts as zeros. */
typedef struct {
  BloomRowids rowids; /* none, if no row can match */
  BloomQueryShape shape;
  BloomOperand operands[BLOOM_MOST_TESTS]; /* of the shape's tests */
  BloomDemands demands;
} BloomWanted;

/* Takes the arguments of xFilter. The table must be ready. */
bool bloom_wanted_read(BloomSearch *search, const BloomPlan *plan, sqlite3_value **arguments,
                       BloomWanted *wanted);
void bloom_wanted_free(BloomWanted *wanted);

#endif
