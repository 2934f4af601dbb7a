/* Reading all of a table's filter, which is ready. */
#ifndef BLOOM_EXPORT_H
#define BLOOM_EXPORT_H

#include "../filter/blob.h"
#include "../filter/report.h"
#include "table.h"

/* The caller frees `blob` in any case. `limit` is as for bloom_blob_make(). */
bool bloom_table_copy(BloomTable *table, uint64_t limit, BloomBlob *blob);
bool bloom_table_report(BloomTable *table, BloomReport *report);

#endif
