/* Reads a Parquet schema, and works out each column's name and type. The numbers are those of
 * parquet.thrift, and the rules those of Parquet's LogicalTypes.md. */
#include "parquet_schema.h"

#include "../filter/types.h"

enum {
  STORED_BOOLEAN,
  STORED_INT32,
  STORED_INT64,
  STORED_INT96,
  STORED_FLOAT,
  STORED_DOUBLE,
  STORED_BYTES,
  STORED_FIXED
};

/* What an element says that its values mean: a BloomType, or one of these. */
enum {
  MEANS_LIST = BLOOM_TYPES,
  MEANS_MAP,
  MEANS_INTERVAL,
  MEANS_SIGNED,
  MEANS_UNSIGNED,
  MEANS_UNKNOWN
};

typedef struct {
  int meaning;
  int64_t precision, scale;
} Annotation;

static int converted_meaning(int64_t converted) {
  static const int meanings[] = {
      BLOOM_TEXT,         MEANS_MAP,      MEANS_MAP,      MEANS_LIST,     BLOOM_TEXT,
      BLOOM_DECIMAL,      BLOOM_DATE,     BLOOM_TIME_MS,  BLOOM_TIME_US,  BLOOM_TIMESTAMP_MS,
      BLOOM_TIMESTAMP_US, MEANS_UNSIGNED, MEANS_UNSIGNED, MEANS_UNSIGNED, MEANS_UNSIGNED,
      MEANS_SIGNED,       MEANS_SIGNED,   MEANS_SIGNED,   MEANS_SIGNED,   BLOOM_TEXT,
      BLOOM_BLOB,         MEANS_INTERVAL};
  return (uint64_t)converted < BLOOM_COUNT(meanings) ? meanings[converted] : MEANS_UNKNOWN;
}

/* Reads one member of the union LogicalType. */
static Annotation read_logical_member(BloomThrift *in, int64_t member) {
  static const int meanings[] = {MEANS_UNKNOWN,      BLOOM_TEXT,    MEANS_MAP,    MEANS_LIST,
                                 BLOOM_TEXT,         BLOOM_DECIMAL, BLOOM_DATE,   BLOOM_TIME_MS,
                                 BLOOM_TIMESTAMP_MS, MEANS_UNKNOWN, MEANS_SIGNED, MEANS_UNKNOWN,
                                 BLOOM_TEXT,         BLOOM_BLOB,    BLOOM_UUID};
  int meaning = (uint64_t)member < BLOOM_COUNT(meanings) ? meanings[member] : MEANS_UNKNOWN;
  Annotation annotation = {meaning, 0, 0};
  int64_t unit = 0; /* 1 to 3, from milliseconds to nanoseconds */
  for (BloomThriftField field = {0}; bloom_thrift_next(in, &field);) {
    if (meaning == MEANS_SIGNED && bloom_thrift_is(field, 2, THRIFT_FALSE)) {
      annotation.meaning = MEANS_UNSIGNED;
    } else if (field.type == THRIFT_I32 && (field.id == 1 || field.id == 2)) {
      *(field.id == 1 ? &annotation.scale : &annotation.precision) = bloom_thrift_integer(in);
    } else if (bloom_thrift_is(field, 2, THRIFT_STRUCT)) {
      unit = bloom_thrift_member(in);
    }
  }
  if (meaning == BLOOM_TIME_MS || meaning == BLOOM_TIMESTAMP_MS) {
    annotation.meaning = unit >= 1 && unit <= 3 ? meaning + (int)unit - 1 : MEANS_UNKNOWN;
  }
  return annotation;
}

static Annotation read_logical(BloomThrift *in) {
  Annotation annotation = {MEANS_UNKNOWN, 0, 0};
  for (BloomThriftField field = {0}; bloom_thrift_next(in, &field);) {
    in->bad |= field.type != THRIFT_STRUCT;
    annotation = read_logical_member(in, field.id);
  }
  return annotation;
}

/* A decimal in bytes of varying length may be padded in any way, so its hash cannot be known. */
static BloomType decimal_type(BloomSchemaNode *node, Annotation annotation, int64_t length) {
  int64_t storage = node->physical == STORED_INT32   ? BLOOM_IN_INT32
                    : node->physical == STORED_INT64 ? BLOOM_IN_INT64
                                                     : 0;
  if (node->physical == STORED_FIXED && length <= BLOOM_MOST_DECIMAL_BYTES) storage = length;
  BloomDecimalType decimal = {(uint8_t)annotation.precision, (uint8_t)annotation.scale,
                              (uint8_t)storage};
  if (storage <= 0 || decimal.precision != annotation.precision ||
      decimal.scale != annotation.scale || !bloom_decimal_is_valid(decimal)) {
    return BLOOM_UNTYPED;
  }
  node->decimal = decimal;
  return BLOOM_DECIMAL;
}

static BloomType column_type(BloomSchemaNode *node, Annotation annotation, int64_t length) {
  static const BloomType plain[STORED_FIXED + 1] = {[STORED_INT32] = BLOOM_INT32,
                                                    BLOOM_INT64,
                                                    [STORED_FLOAT] = BLOOM_FLOAT,
                                                    BLOOM_DOUBLE,
                                                    BLOOM_BLOB,
                                                    BLOOM_BLOB};
  int meaning = annotation.meaning;
  if ((uint64_t)node->physical > STORED_FIXED) return BLOOM_UNTYPED;
  BloomType type = plain[node->physical];
  bool is_integer = type == BLOOM_INT32 || type == BLOOM_INT64;
  if (!meaning || (meaning == MEANS_SIGNED && is_integer)) return type;
  if (meaning == MEANS_UNSIGNED && is_integer) {
    return type == BLOOM_INT32 ? BLOOM_UINT32 : BLOOM_UINT64;
  }
  if (meaning == BLOOM_DECIMAL) return decimal_type(node, annotation, length);
  if (meaning == BLOOM_UUID) {
    return node->physical == STORED_FIXED && length == 16 ? BLOOM_UUID : BLOOM_UNTYPED;
  }
  int physical = meaning <= BLOOM_BLOB      ? STORED_BYTES
                 : meaning <= BLOOM_TIME_MS ? STORED_INT32
                                            : STORED_INT64;
  return meaning < BLOOM_TYPES && physical == node->physical ? (BloomType)meaning : BLOOM_UNTYPED;
}

static const char *other_type(int64_t physical, int meaning) {
  if (meaning == MEANS_INTERVAL) return "interval";
  if (physical == STORED_BOOLEAN) return "boolean";
  return physical == STORED_INT96 ? "int96" : "other";
}

/* A writer may give the new logicalType, the old converted_type, or both. The new one counts. */
static void read_schema_node(BloomThrift *in, BloomSchemaNode *node) {
  enum {
    TYPE = 1,
    LENGTH,
    REPETITION,
    NAME,
    CHILDREN,
    CONVERTED,
    SCALE,
    PRECISION,
    LOGICAL = 10,
    REPEATED = 2
  };
  int64_t numbers[PRECISION + 1] = {[TYPE] = -1, [CONVERTED] = -1};
  Annotation annotation = {0};
  for (BloomThriftField field = {0}; bloom_thrift_next(in, &field);) {
    if (field.type == THRIFT_I32 && field.id >= TYPE && field.id <= PRECISION) {
      numbers[field.id] = bloom_thrift_integer(in);
    } else if (bloom_thrift_is(field, NAME, THRIFT_BINARY)) {
      node->name = bloom_thrift_binary(in, &node->name_size);
    } else if (bloom_thrift_is(field, LOGICAL, THRIFT_STRUCT)) {
      annotation = read_logical(in);
    }
  }
  if (!annotation.meaning && numbers[CONVERTED] != -1) {
    annotation =
        (Annotation){converted_meaning(numbers[CONVERTED]), numbers[PRECISION], numbers[SCALE]};
  }
  in->bad |= !node->name || numbers[CHILDREN] < 0;
  node->children = numbers[CHILDREN];
  node->physical = node->children ? -1 : numbers[TYPE];
  node->is_list = annotation.meaning == MEANS_LIST;
  node->is_map = annotation.meaning == MEANS_MAP;
  node->is_repeated = numbers[REPETITION] == REPEATED;
  node->type = column_type(node, annotation, numbers[LENGTH]);
  node->other_type = other_type(node->physical, annotation.meaning);
}

static bool name_ends_in(const BloomSchemaNode *node, const char *end) {
  size_t size = strlen(end);
  return node->name_size >= size && memcmp(node->name + node->name_size - size, end, size) == 0;
}

/* A list is a group, a repeated group in it, and the element in that. Old writers leave out the
 * last level, and then give the repeated group several fields, or one of two names. */
static bool is_scaffolding(const BloomSchemaNode *nodes, const BloomSchemaNode *node) {
  const BloomSchemaNode *parent = &nodes[node->parent];
  if (node->is_repeated && (parent->is_list || parent->is_map)) return true;
  bool is_element =
      (parent->name_size == 5 && name_ends_in(parent, "array")) || name_ends_in(parent, "_tuple");
  return parent->is_repeated && nodes[parent->parent].is_list && parent->children == 1 &&
         !is_element;
}

bool bloom_read_schema(BloomThrift *in, BloomSchema *schema, BloomError *error) {
  struct {
    size_t node, name_bytes;
    int64_t left;
  } groups[BLOOM_MOST_NESTING + 1] = {{.left = 1}};
  size_t depth = 0;
  uint64_t count = bloom_thrift_list(in, THRIFT_STRUCT);
  if (count > BLOOM_MOST_NODES) return bloom_refuse(error, "the schema has over a million fields");
  if (!(schema->nodes = bloom_calloc((count + 1) * sizeof *schema->nodes))) {
    return bloom_no_memory(error);
  }
  for (; schema->count < count; schema->count++) {
    BloomSchemaNode *node = &schema->nodes[schema->count];
    read_schema_node(in, node);
    if ((in->bad |= groups[depth].left-- == 0)) return true;
    node->parent = groups[depth].node;
    node->unnamed = schema->count == 0 || is_scaffolding(schema->nodes, node);
    schema->columns += node->physical >= 0;
    size_t name_bytes = groups[depth].name_bytes + node->name_size + 1;
    if (name_bytes > BLOOM_MOST_NAME_BYTES) {
      return bloom_refuse(error, "a column's name is over 64 KB long");
    }
    if (node->children > 0) {
      if (depth++ == BLOOM_MOST_NESTING) {
        return bloom_refuse(error, "the schema is nested over 64 deep");
      }
      groups[depth].node = schema->count;
      groups[depth].name_bytes = name_bytes;
      groups[depth].left = node->children;
    }
    while (depth > 0 && groups[depth].left == 0) depth--;
  }
  in->bad |= groups[depth].left != 0;
  return true;
}

size_t bloom_column_name(const BloomSchema *schema, size_t node,
                         uint8_t name[BLOOM_MOST_NAME_BYTES]) {
  const BloomSchemaNode *own = &schema->nodes[node];
  size_t size = node ? bloom_column_name(schema, own->parent, name) : 0;
  if (own->unnamed) return size;
  if (size) name[size++] = '.';
  memcpy(name + size, own->name, own->name_size);
  return size + own->name_size;
}
