/* Reading all of a table's filter. */
#ifndef BLOOM_EXPORT_H
#define BLOOM_EXPORT_H

#include "table.h"

/* The table must be ready. The caller frees `blob` in any case. */
bool bloom_table_copy(BloomTable *table, uint64_t most_bytes, BloomBlob *blob);
bool bloom_table_report(BloomTable *table, BloomReport *report);

#endif
