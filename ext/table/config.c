/* Encodes and decodes the config row, and reads the redo rows that release 1.0 could leave. A table
 * without a log has the config row of format 1. */
#include "config.h"

#include "../filter/format.h"
#include "../filter/kinds/kinds.h"
#include "expiry.h"

enum {
  AT_ROOT = BLOOM_HEADER_BYTES,
  AT_LOG = AT_ROOT + BLOOM_ROOT_BYTES,
  LOG_FIELDS = 6,
  AT_WAITING = AT_LOG + 8 * LOG_FIELDS,
  WAITING_BYTES = 5,
  MOST_CONFIG_BYTES = AT_WAITING + BLOOM_MOST_WAITING * WAITING_BYTES
};

static bool decode_log(const BloomRow *row, size_t size, BloomPayloadConfig *config) {
  const uint8_t *at = row->bytes + AT_LOG;
  BloomLogRows *log = &config->log;
  BloomFold *fold = &config->fold;
  if (size > MOST_CONFIG_BYTES || (size - AT_WAITING) % WAITING_BYTES != 0) return false;
  *log = (BloomLogRows){bloom_get64(at), bloom_get64(at + 8), bloom_get64(at + 16)};
  *fold = (BloomFold){bloom_get64(at + 24), bloom_get64(at + 32), bloom_get64(at + 40)};
  for (at = row->bytes + AT_WAITING; at < row->bytes + size; at += WAITING_BYTES) {
    BloomPatch patch = bloom_get32(at) | (uint64_t)at[4] << 32;
    if (patch >= bloom_patch(8 * config->size, false)) return false;
    config->waiting[config->waiting_count++] = patch;
  }
  return log->first <= fold->steps && fold->steps < BLOOM_MAX(log->end, 1) &&
         log->end <= UINT64_C(1) << 62 && log->end - log->first <= BLOOM_MAX_LOG_ROWS &&
         fold->slice < BLOOM_MAX_LOG_ROWS;
}

/* Returns the size of the row. */
static size_t encode_log(uint8_t *row, const BloomPayload *payload) {
  const BloomLogRows *log = &payload->log.rows;
  const BloomFold *fold = &payload->fold;
  const uint64_t fields[LOG_FIELDS] = {log->first,  log->end,    log->checksum,
                                       fold->steps, fold->slice, fold->slice_chunks};
  uint8_t *at = row + AT_LOG;
  BLOOM_ASSERT(payload->pending_count <= BLOOM_MOST_WAITING);
  for (size_t i = 0; i < LOG_FIELDS; i++, at += 8) bloom_put64(at, fields[i]);
  for (size_t i = 0; i < payload->pending_count; i++, at += WAITING_BYTES) {
    bloom_put64(at, payload->pending[i]); /* the next field overwrites the three high bytes */
  }
  return (size_t)(at - row);
}

bool bloom_decode_config(BloomShadow *shadow, const BloomRow *row, BloomTableConfig *config) {
  BloomShape *shape = &config->shape;
  bool has_log = row->size >= AT_WAITING;
  bool valid = bloom_read_header(row->bytes, row->size, has_log, shape, shadow->error);
  if (!valid && shadow->error->cause == BLOOM_TOO_NEW) return false;
  size_t size = valid ? row->size - bloom_period_bytes(shape->kind) : 0;
  if (valid && (has_log ? size >= AT_WAITING : size == AT_LOG) && shape->kind != &bloom_shapeless) {
    uint64_t sum = bloom_payload_checksum(row->bytes);
    config->period = size < row->size ? bloom_get64(row->bytes + size) : 0;
    config->payload = (BloomPayloadConfig){
        .size = bloom_payload_bytes(shape), .root.sum = sum, .log.checksum = sum};
    memcpy(config->payload.root.bits, row->bytes + AT_ROOT, BLOOM_ROOT_BYTES);
    if (!has_log || decode_log(row, size, &config->payload)) return true;
  }
  return bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0, "does not describe a filter");
}

/* CREATE fills a table that has a source, so a mixed copy of one may have no stray chunk to show
 * it. Such a table keeps a second config row, whose id comes from the content. If the original
 * differs from what CREATE made, the copy ends up with two of those. */
static bool save_seal(BloomShadow *shadow, const uint8_t *bytes, size_t size) {
  int64_t id = (int64_t)(bloom_checksum(bytes, size, 0) >> 2) + 1;
  return bloom_shadow_delete(shadow, BLOOM_CONFIG_TABLE, 1, INT64_MAX) &&
         bloom_shadow_write(shadow, BLOOM_CONFIG_TABLE, id, bytes, size, NULL);
}

bool bloom_save_config(BloomTable *table) {
  BloomStore *store = &table->store;
  const BloomPayload *payload = &table->payload;
  uint8_t bytes[MOST_CONFIG_BYTES + sizeof table->period];
  bool has_log = bloom_payload_has_log(payload);
  size_t size = has_log ? encode_log(bytes, payload) : AT_LOG;
  bloom_put64(bytes + size, table->period);
  size += bloom_period_bytes(table->filter.shape.kind);
  bloom_write_header(bytes, &table->filter.shape, has_log, payload->maps.root.sum);
  memcpy(bytes + AT_ROOT, payload->maps.root.bits, BLOOM_ROOT_BYTES);
  bool seals = table->settings.has_source && !has_log &&
               (size != store->config.size || memcmp(bytes, store->config.bytes, size) != 0);
  return (!seals || save_seal(&store->shadow, bytes, size)) &&
         bloom_store_write_config(store, bytes, size);
}

static bool mixed_rows(BloomShadow *shadow) {
  return bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0,
                              "does not belong with the other rows, as after .clone (copy with "
                              ".backup or VACUUM INTO)");
}

bool bloom_check_one_origin(BloomMaps *maps) {
  BloomShadow *shadow = maps->shadow;
  uint64_t config_rows, strays = 0;
  return bloom_shadow_count(shadow, BLOOM_CONFIG_TABLE, &config_rows) &&
         (!bloom_maps_are_empty(maps) || bloom_shadow_count(shadow, BLOOM_CHUNKS_TABLE, &strays)) &&
         ((config_rows <= 2 && strays == 0) || mixed_rows(shadow));
}

/* Release 1.0 may have left keys in redo rows, where the log now is. They are applied in memory, in
 * bulk mode, so that the next save folds them in and a reader writes nothing. */
static bool replay_redo_row(BloomFilter *filter, BloomShadow *shadow, const BloomRow *row) {
  enum { ADD, REMOVE, CHANGE_BYTES = 9 };
  const BloomKind *kind = filter->shape.kind;
  for (size_t at = 0; at < row->size; at += CHANGE_BYTES) {
    unsigned code = row->bytes[at];
    BloomKeyOperation *change = code == ADD ? kind->add : code == REMOVE ? kind->remove : NULL;
    if (!change || row->size - at < CHANGE_BYTES) {
      return bloom_shadow_corrupt(shadow, BLOOM_LOG_TABLE, row->id, "holds an impossible change");
    }
    if (change(filter, bloom_get64(row->bytes + at + 1)) == BLOOM_FAILED) return false;
  }
  return true;
}

bool bloom_replay_redo(BloomFilter *filter) {
  BloomPayload *payload = (BloomPayload *)filter->chunks;
  BloomShadow *shadow = &payload->store->shadow;
  BloomRow row;
  for (int64_t id = 0; bloom_shadow_read_next(shadow, BLOOM_LOG_TABLE, id, &row); id++) {
    if (row.size == 0) return true;
    if (bloom_is_log_row(&row)) return mixed_rows(shadow);
    if (row.id != id) return bloom_shadow_corrupt(shadow, BLOOM_LOG_TABLE, id, "is missing");
    bloom_payload_begin_bulk(payload);
    if (!replay_redo_row(filter, shadow, &row)) return false;
  }
  return false;
}
