/* What the schema says of a search now: its source, its fields, and whether it is in step. */
#ifndef BLOOM_INSPECT_H
#define BLOOM_INSPECT_H

#include "../state/search.h"

/* Fills `search->schema` anew, reading through `owner`'s connection. If the source cannot be
 * searched, the error is BLOOM_INVALID. The second function frees it. */
bool bloom_search_inspect(BloomSearch *search, BloomShadow *owner);
void bloom_search_forget_schema(BloomSearch *search);

/* Call as a statement begins to use the table. It inspects the schema if that may have changed. */
bool bloom_search_know_schema(BloomSearch *search);

/* The same, but a missing source is no error: the table is then not in step. */
bool bloom_search_is_in_step(BloomSearch *search, bool *in_step);

/* Fails if the source has lost the column of one of these fields, which are given as bits. */
bool bloom_expect_fields(BloomSearch *search, uint32_t fields);

/* Adds the present names to T_mark, if they are new. Call it only while a statement writes to the
 * table's database. */
bool bloom_keep_names(BloomSearch *search);

#endif
