/* From a name to a table, for the functions that take one. */
#ifndef BLOOM_LOOKUP_H
#define BLOOM_LOOKUP_H

#include "store.h"

/* Finds the table that the first argument names, as a FROM clause would. The name is tried whole,
 * and then as `schema.table`; either part may be quoted. A NULL `class` takes any that has a
 * report(). Returns NULL if it fails.
 *
 * The calling statement may hold no lock on the table's database, so this takes one. Until
 * bloom_unpin(), only this connection can change the table. */
BloomStore *bloom_pin(BloomCall *call, const BloomStoreClass *class);
void bloom_unpin(void *pinned);

/* The same for a table that the caller has already. A failure goes to its own error. */
bool bloom_pin_store(BloomStore *store);

/* Whether the statement that has just pinned the table, or opened a cursor on it, was reading it
 * already. If that cannot be told, the answer is false. */
bool bloom_statement_reads_again(const BloomStore *store);

#endif
