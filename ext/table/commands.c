/* The commands that are inserted into a `bloom` table. One that fails leaves it as it was. */
#include "../filter/combine.h"
#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../filter/spec/sizing.h"
#include "../host/arguments.h"
#include "fill.h"
#include "module.h"

static bool run_rebuild(BloomStore *store, void *blob) {
  return bloom_store_fill(store, bloom_table_fill, NULL);
}

/* A filter with no payload gives only its shape. */
static bool fill_from(BloomStore *store, void *filter) {
  BloomTable *table = (BloomTable *)store;
  const BloomFilter *from = filter;
  return bloom_table_reset(table, &from->shape) &&
         (!from->flat ||
          (bloom_table_merge(table, from->flat, bloom_or_bits) && bloom_check_rules(table)));
}

static bool run_clear(BloomStore *store, void *blob) {
  BloomTable *table = (BloomTable *)store;
  if (!bloom_table_ready(table)) return false;
  BloomShape shape = table->filter.shape, first;
  shape.keys = 0;
  if (shape.kind->first_capacity) { /* it goes back to the size that it grew from */
    BloomSpec spec = {.shape = shape};
    spec.shape.bits = 0;
    if (bloom_size(&spec, BLOOM_TO_BUILD, &first, &store->error)) shape.bits = first.bits;
  }
  return bloom_store_fill(store, fill_from, &(BloomFilter){.shape = shape});
}

static bool run_load(BloomStore *store, void *blob) {
  if (((const BloomFilter *)blob)->shape.kind == &bloom_shapeless) return run_clear(store, NULL);
  return bloom_store_fill(store, fill_from, blob);
}

static bool run_merge(BloomStore *store, void *blob) {
  BloomTable *table = (BloomTable *)store;
  const BloomFilter *from = blob;
  if (!bloom_table_ready(table)) return false;
  if (from->shape.kind == &bloom_shapeless) return true;
  BloomShape shape = table->filter.shape;
  if (!bloom_combine_shapes(&shape, &from->shape, &store->error) || !bloom_store_change(store) ||
      !bloom_table_merge(table, from->flat, shape.kind->unite)) {
    return false;
  }
  table->filter.shape = shape;
  return bloom_check_rules(table);
}

static bool run_optimize(BloomStore *store, void *blob) {
  BloomTable *table = (BloomTable *)store;
  if (!bloom_table_ready(table) || !bloom_store_change(store)) return false;
  bloom_payload_begin_bulk(&table->payload);
  return bloom_store_save(store, BLOOM_SAVE_TO_COMMIT);
}

static const struct {
  const char *name;
  BloomWork *run;
  bool takes_blob;
  bool needs_job; /* it can fail half-way through changing the filter's content */
} table_commands[] = {
    {.name = "merge", .run = run_merge, .takes_blob = true, .needs_job = true},
    {.name = "load", .run = run_load, .takes_blob = true, .needs_job = true},
    {.name = "clear", .run = run_clear, .needs_job = true},
    {.name = "rebuild", .run = run_rebuild, .needs_job = true},
    {.name = "integrity-check", .run = bloom_vtab_check},
    {.name = "optimize", .run = run_optimize},
};

bool bloom_table_command(BloomTable *table, sqlite3_value *command, sqlite3_value *argument) {
  BloomStore *store = &table->store;
  const char *name = (const char *)sqlite3_value_text(command);
  if (!name) return bloom_no_memory(&store->error);
  for (size_t i = 0; i < BLOOM_COUNT(table_commands); i++) {
    if (sqlite3_stricmp(name, table_commands[i].name) != 0) continue;
    BloomFilter blob;
    BloomWork *run = table_commands[i].run;
    if (table_commands[i].takes_blob) {
      if (!bloom_read_blob(argument, BLOOM_WHOLE, &blob, &store->error)) return false;
    } else if (sqlite3_value_type(argument) != SQLITE_NULL) {
      return bloom_refuse(&store->error, "'%s' takes no key; leave it out", table_commands[i].name);
    }
    return table_commands[i].needs_job ? bloom_job_run(store, run, &blob) : run(store, NULL);
  }
  return bloom_refuse(&store->error,
                      "unknown command '%s'; the commands are merge, load, clear, rebuild, "
                      "integrity-check, optimize",
                      bloom_text_excerpt(name).text);
}
