/* What the filters are asked: a clause of the predicate for each term that they can help with. */
#ifndef BLOOM_CLAUSES_H
#define BLOOM_CLAUSES_H

#include "plan.h"
#include "predicate.h"

/* Replaces what the predicate holds. The table must be ready. */
bool bloom_build_predicate(BloomSearch *search, const BloomPlan *plan, BloomPredicate *predicate);

#endif
