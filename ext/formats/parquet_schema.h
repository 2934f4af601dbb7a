/* The schema in a Parquet footer: a tree of groups, whose leaves are the columns. */
#ifndef BLOOM_PARQUET_SCHEMA_H
#define BLOOM_PARQUET_SCHEMA_H

#include "../filter/filter.h"
#include "thrift.h"

enum { BLOOM_MOST_NESTING = 64, BLOOM_MOST_NODES = 1000000, BLOOM_MOST_NAME_BYTES = 65536 };

typedef struct {
  const uint8_t *name; /* in the footer */
  size_t name_size;
  size_t parent;
  int64_t children; /* 0 for a column */
  int64_t physical; /* Parquet's number for how a column is stored */
  bool is_list, is_map, is_repeated;
  bool unnamed; /* it is only the scaffolding of a list or a map */

  BloomType type; /* BLOOM_UNTYPED if we cannot answer for it */
  BloomDecimalType decimal;
  const char *other_type; /* then its name */
} BloomSchemaNode;

/* The nodes are in the file's order: the root first, and each group before its children. */
typedef struct {
  BloomSchemaNode *nodes; /* for bloom_free(), also after a failure */
  size_t count, columns;
} BloomSchema;

/* Reads a list of SchemaElement. If that is malformed it succeeds, but sets `in->bad`. */
bool bloom_read_schema(BloomThrift *in, BloomSchema *schema, BloomError *error);

/* Writes the name that a user would type, as in "address.city", and returns its length. */
size_t bloom_column_name(const BloomSchema *schema, size_t node,
                         uint8_t name[BLOOM_MOST_NAME_BYTES]);

#endif
