/* Work that writes more than once, and must be undone as a whole if it fails. SQLite does that for
 * most statements, but inside a transaction not for an INSERT of one row. */
#ifndef BLOOM_JOB_H
#define BLOOM_JOB_H

#include "store.h"

/* For commands, and the like. Where SQLite would not undo the work, bloom_job_nest() runs an INSERT
 * of our own that has a savepoint, and its xUpdate calls bloom_job_start(). */
bool bloom_job_run(BloomStore *store, BloomWork *work, void *data);
bool bloom_job_nest(BloomStore *store, BloomWork *work, void *data);
bool bloom_job_start(BloomStore *store);

/* bloom_store_fill() for an ordinary insert that finds it must rewrite the table. It nests nothing:
 * earlier changes are saved first, so that forgetting memory undoes the work. If the work has had
 * to spill, a failure rolls back the transaction. */
bool bloom_job_refill(BloomStore *store, BloomWork *work, void *data);

#endif
