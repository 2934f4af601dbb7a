/* Saving a payload. */
#ifndef BLOOM_FOLD_H
#define BLOOM_FOLD_H

#include "payload.h"

/* Writes the changes, but for a few that may wait. The config row must follow. */
bool bloom_payload_save(BloomPayload *payload, BloomSave how);

/* The most rows that the log may hold inside a transaction. */
uint64_t bloom_payload_most_log_rows(const BloomPayload *payload);

#endif
