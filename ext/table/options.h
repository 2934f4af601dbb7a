/* The arguments of CREATE VIRTUAL TABLE ... USING bloom: those of any filter, and a table's own. */
#ifndef BLOOM_TABLE_OPTIONS_H
#define BLOOM_TABLE_OPTIONS_H

#include "../filter/spec/options.h"
#include "../source/source.h"

typedef struct {
  bool has_source, follows, refuses_overflow, scans_empty;
  uint64_t cache_bytes; /* or 0 */
  int64_t ttl;          /* in milliseconds; or 0 */
} BloomTableSettings;

typedef struct {
  BloomSpec spec;
  BloomTableSettings settings;
  BloomSource source;
} BloomTableOptions;

/* After a failure, `options->settings` has those that came before the fault. */
bool bloom_parse_table_options(const char *text, BloomTableOptions *options, BloomError *error);

#endif
