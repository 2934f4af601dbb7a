/* What a group's filter must have for a query to read the group: a tree of AND and OR, with hashes
 * for leaves. clauses.c builds it from the terms, and probe.c asks the filters about it.
 *
 * The nodes lie in one array, each before its children. The root is an AND that is not stored; its
 * children are the *clauses*. So `id IN ('a', 'b') AND body LIKE '%errors%'` is:
 *
 *     OR                  OR
 *       hash of 'a'         AND
 *       hash of 'b'           gram 'error'
 *                             gram 'rrors' */
#ifndef BLOOM_PREDICATE_H
#define BLOOM_PREDICATE_H

#include "../../filter/base.h"

typedef enum {
  BLOOM_AND,
  BLOOM_OR,
  BLOOM_HAS_HASH,        /* `value` is the hash of a field's value */
  BLOOM_HAS_GRAM,        /* `value` is the hash of a gram */
  BLOOM_HAS_NONCANONICAL /* `value` is a field; see hashes.h */
} BloomNodeKind;

typedef struct {
  BloomNodeKind kind;
  uint32_t size; /* the nodes of its subtree, with itself; its next sibling comes after them */
  uint64_t value;
} BloomNode;

/* It starts as zeros, and with no nodes passes every group. Free `nodes` in the end. To drop the
 * last clause, set `count` back to where that began. */
typedef struct {
  BloomNode *nodes;
  size_t count, room;
  bool has_grams;
  bool is_folded;     /* as the search was when it was built; it holds only for that format */
  bool out_of_memory; /* so nodes are missing, and it must not be used */
} BloomPredicate;

/* Appends a node, and returns its number. For an AND or an OR, append its children next, and then
 * close it. */
static inline size_t bloom_add_node(BloomPredicate *predicate, BloomNodeKind kind, uint64_t value) {
  BloomNode *nodes =
      bloom_room_for_one(predicate->nodes, predicate->count, &predicate->room, sizeof *nodes);
  predicate->out_of_memory |= !nodes;
  if (!nodes) return predicate->count;
  predicate->nodes = nodes;
  predicate->has_grams |= kind == BLOOM_HAS_GRAM;
  nodes[predicate->count] = (BloomNode){kind, 1, value};
  return predicate->count++;
}

static inline void bloom_close_node(BloomPredicate *predicate, size_t node) {
  if (!predicate->out_of_memory) predicate->nodes[node].size = (uint32_t)(predicate->count - node);
}

#endif
