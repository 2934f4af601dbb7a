/* From the value of a term on a key, to a demand on the filters and tests for the rows. */
#ifndef BLOOM_TERMS_H
#define BLOOM_TERMS_H

#include "demands.h"
#include "select.h"

/* What a query wants, once its terms have their values. It starts as zeros. */
typedef struct {
  BloomRowids rowids; /* none, if no row can match */
  BloomQueryShape shape;
  BloomOperand operands[BLOOM_MOST_TESTS]; /* of the shape's tests */
  BloomDemands demands;
} BloomWanted;

/* A term on a key, while its values are read. */
typedef struct {
  const BloomTerm *planned;
  BloomDemand demand;
  bool has_grams;
  BloomTestKind equality; /* for its last value */
  bool helps;             /* the filters can be trusted, and are worth asking */
} BloomKeyTerm;

/* Adds a test of the term's column, and returns its operand, which is empty. */
BLOOM_INLINE BloomOperand *bloom_add_test(BloomWanted *wanted, const BloomKeyTerm *term,
                                          BloomTestKind kind) {
  int test = wanted->shape.count++;
  wanted->shape.tests[test] =
      (BloomTest){term->planned->column, (uint16_t)term->planned->collate, (uint16_t)kind};
  wanted->operands[test] = (BloomOperand){0};
  return &wanted->operands[test];
}

/* Each appends the term's choices and tests. `value` is its argument in xFilter.
 * equality.c is for =, IS and IN, and needles.c for LIKE, GLOB and MATCH. */
bool bloom_add_equality(BloomSearch *search, BloomWanted *wanted, BloomKeyTerm *term,
                        sqlite3_value *value);
bool bloom_add_pattern(BloomSearch *search, BloomWanted *wanted, BloomKeyTerm *term,
                       sqlite3_value *value);

#endif
