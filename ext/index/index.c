/* Encodes, reads and writes the rows of the entries table. */
#include "index.h"

/* A row begins with the filter's header. */
enum {
  ENTRY_AT_PLACE = BLOOM_HEADER_BYTES,
  ENTRY_AT_NAME = ENTRY_AT_PLACE + 8,
  ENTRY_BYTES = ENTRY_AT_NAME + 8
};

typedef enum { ENTRY_OF_ID, ENTRY_FROM_ID, ENTRY_OF_NAME, ENTRY_ADD, ENTRY_MOVE } EntrySql;

/* Binds `name`, unless it is NULL, as the fourth parameter. Returns NULL if it fails. */
static sqlite3_stmt *entry_sql(BloomShadow *shadow, EntrySql which, sqlite3_value *name) {
  static const char *const formats[] = {
      [ENTRY_OF_ID] = "SELECT id, checksum, data, name FROM %s WHERE id = ?",
      [ENTRY_FROM_ID] = "SELECT id, checksum, data, name FROM %s WHERE id >= ? ORDER BY id",
      [ENTRY_OF_NAME] = "SELECT id, checksum, data, name FROM %s WHERE name = ?4",
      [ENTRY_ADD] = "REPLACE INTO %s(id, checksum, data, name) VALUES (?, ?, ?, ?)",
      [ENTRY_MOVE] = "UPDATE OR IGNORE %s SET checksum = ?2, data = ?3 WHERE id = ?1",
  };
  sqlite3_stmt *statement = bloom_shadow_prepare(shadow, BLOOM_ENTRIES_TABLE,
                                                 BLOOM_OWN_STATEMENT + which, formats[which]);
  int rc = statement && name ? sqlite3_bind_value(statement, 4, name) : SQLITE_OK;
  return rc == SQLITE_OK || bloom_host_error(shadow->error, shadow->db, rc) ? statement : NULL;
}

static bool entry_corrupt(BloomIndex *index, int64_t id, const char *how) {
  return bloom_shadow_corrupt(&index->store.shadow, BLOOM_ENTRIES_TABLE, id, how);
}

static bool read_name(BloomIndex *index, sqlite3_value *name, BloomValue *plain) {
  return bloom_read_value(name, sqlite3_value_type(name), plain, &index->store.error);
}

/* A real's value is left out, because a dump and its restoring may move it by one bit. */
static uint64_t name_checksum(const BloomValue *name) {
  uint8_t integer[8];
  bloom_put64(integer, (uint64_t)name->integer);
  if (name->bytes) return bloom_checksum(name->bytes, name->size, name->type);
  return bloom_checksum(integer, sizeof integer, name->type);
}

/* Names pass through UTF-8, and in a UTF-16 database SQLite's conversion changes a surrogate with
 * no partner, U+FFFE and U+FFFF. Text of a UTF-8 database is changed, if at all, by the first
 * conversion here, so it always passes. */
bool bloom_entry_check_name(BloomIndex *index, sqlite3_value *name) {
  if (sqlite3_value_type(name) != SQLITE_TEXT) return true;
  sqlite3_value *given = sqlite3_value_dup(name), *converted = NULL;
  const void *before = given ? sqlite3_value_text16(given) : NULL, *after = NULL;
  if (before && (converted = sqlite3_value_dup(given)) && sqlite3_value_text(converted)) {
    after = sqlite3_value_text16(converted);
  }
  bool same = after && sqlite3_value_bytes16(given) == sqlite3_value_bytes16(converted) &&
              memcmp(before, after, (size_t)sqlite3_value_bytes16(given)) == 0;
  sqlite3_value_free(given);
  sqlite3_value_free(converted);
  if (!after) return bloom_no_memory(&index->store.error);
  return same ||
         bloom_refuse(&index->store.error, "the name is not valid Unicode text; give it as a blob");
}

/* Release 1.1 stored such a name with U+FFFD in it, under the checksum of the name as given. */
static bool may_be_converted(const BloomValue *name) {
  return name->type == BLOOM_VALUE_TEXT && strstr((const char *)name->bytes, "\xEF\xBF\xBD");
}

static bool reads_as_number(const BloomValue *name) {
  int64_t integer;
  return name->type == BLOOM_VALUE_TEXT && bloom_numeric_type(name, &integer) != BLOOM_VALUE_TEXT;
}

void bloom_entry_clear(BloomEntry *entry) {
  sqlite3_value_free(entry->name);
  entry->name = NULL;
  entry->id = 0;
}

static bool decode_entry(BloomIndex *index, const BloomRow *row, BloomEntry *entry) {
  BloomValue name;
  if (row->size == 0) return true;
  if (!read_name(index, entry->name, &name)) return false;
  if (row->size != ENTRY_BYTES || row->id <= 0 || row->id >= BLOOM_MOST_IDS) {
    return entry_corrupt(index, row->id, "does not describe a filter");
  }
  if (name_checksum(&name) != bloom_get64(row->bytes + ENTRY_AT_NAME) && !may_be_converted(&name)) {
    return entry_corrupt(index, row->id, "has a damaged name");
  }
  uint64_t place = bloom_get64(row->bytes + ENTRY_AT_PLACE);
  entry->id = row->id;
  entry->place.segment = (int64_t)(place / BLOOM_MOST_SLOTS);
  entry->place.slot = (unsigned)(place % BLOOM_MOST_SLOTS);
  memcpy(entry->header, row->bytes, sizeof entry->header);
  return true;
}

static bool read_entry(BloomIndex *index, sqlite3_stmt *query, BloomEntry *entry) {
  BloomRow row;
  bloom_entry_clear(entry);
  return bloom_shadow_read_by(&index->store.shadow, query, BLOOM_ENTRIES_TABLE, &row,
                              &entry->name) &&
         decode_entry(index, &row, entry);
}

static bool read_entry_at(BloomIndex *index, EntrySql which, int64_t id, BloomEntry *entry) {
  sqlite3_stmt *query = entry_sql(&index->store.shadow, which, NULL);
  if (query) sqlite3_bind_int64(query, 1, id);
  return read_entry(index, query, entry);
}

/* It tries the id itself first, for the reason in ../store/shadow.c. */
bool bloom_entry_read_next(BloomIndex *index, int64_t id, BloomEntry *entry) {
  return read_entry_at(index, ENTRY_OF_ID, id, entry) &&
         (entry->id || read_entry_at(index, ENTRY_FROM_ID, id, entry));
}

/* Reading the name turns it to UTF-8. Bound as UTF-16, it would lose a leading U+FEFF. */
bool bloom_entry_find(BloomIndex *index, sqlite3_value *name, BloomEntry *entry) {
  BloomValue plain;
  return read_name(index, name, &plain) &&
         read_entry(index, entry_sql(&index->store.shadow, ENTRY_OF_NAME, name), entry);
}

bool bloom_entry_find_id(BloomIndex *index, int64_t id, BloomEntry *entry) {
  bool ok = bloom_entry_read_next(index, id, entry);
  if (entry->id != id) entry->id = 0;
  return ok;
}

bool bloom_entry_read(BloomIndex *index, int64_t id, BloomEntry *entry) {
  return bloom_entry_find_id(index, id, entry) &&
         (entry->id || entry_corrupt(index, id, "is missing"));
}

static bool misplaced(BloomShadow *shadow, int64_t id) {
  return bloom_shadow_corrupt(shadow, BLOOM_ENTRIES_TABLE, id, BLOOM_MISMATCH("its segment"));
}

bool bloom_entry_read_member(BloomIndex *index, BloomSegment *segment, unsigned slot,
                             BloomEntry *entry) {
  return bloom_entry_read(index, bloom_members(segment)[slot], entry) &&
         ((entry->place.segment == segment->id && entry->place.slot == slot) ||
          misplaced(&index->store.shadow, entry->id));
}

static uint64_t place_number(BloomPlace place) {
  return (uint64_t)place.segment * BLOOM_MOST_SLOTS + place.slot;
}

bool bloom_entry_add(BloomIndex *index, const BloomEntry *entry, sqlite3_value *name) {
  uint8_t row[ENTRY_BYTES];
  BloomValue plain;
  if (!read_name(index, name, &plain)) return false;
  memcpy(row, entry->header, sizeof entry->header);
  bloom_put64(row + ENTRY_AT_PLACE, place_number(entry->place));
  bloom_put64(row + ENTRY_AT_NAME, name_checksum(&plain));
  index->config.entries++;
  index->config.numeric_names += reads_as_number(&plain);
  BloomShadow *shadow = &index->store.shadow;
  return bloom_shadow_write_by(shadow, entry_sql(shadow, ENTRY_ADD, name), BLOOM_ENTRIES_TABLE,
                               entry->id, row, sizeof row, NULL);
}

bool bloom_entry_delete(BloomIndex *index, const BloomEntry *entry) {
  BloomValue plain;
  if (!read_name(index, entry->name, &plain)) return false;
  index->config.entries--;
  index->config.numeric_names -= reads_as_number(&plain);
  return bloom_shadow_delete(&index->store.shadow, BLOOM_ENTRIES_TABLE, entry->id, entry->id);
}

bool bloom_entry_move(BloomShadow *shadow, int64_t id, BloomPlace from, BloomPlace to) {
  BloomRow row;
  if (!bloom_shadow_read(shadow, BLOOM_ENTRIES_TABLE, id, &row)) return false;
  if (row.size != ENTRY_BYTES || bloom_get64(row.bytes + ENTRY_AT_PLACE) != place_number(from)) {
    return misplaced(shadow, id);
  }
  bloom_put64(row.bytes + ENTRY_AT_PLACE, place_number(to));
  return bloom_shadow_write_by(shadow, entry_sql(shadow, ENTRY_MOVE, NULL), BLOOM_ENTRIES_TABLE, id,
                               row.bytes, row.size, NULL);
}

bool bloom_entries_are_whole(BloomIndex *index) {
  uint64_t count;
  if (index->entries_counted) return true;
  if (!bloom_shadow_count(&index->store.shadow, BLOOM_ENTRIES_TABLE, &count)) return false;
  index->entries_counted = count == index->config.entries;
  return index->entries_counted ||
         bloom_shadow_corrupt(&index->store.shadow, BLOOM_CONFIG_TABLE, 0,
                              "counts another number of entries than there are");
}

BloomSegment *bloom_entry_segment(BloomIndex *index, const BloomEntry *entry, BloomSegment *own) {
  BloomShadow *shadow = &index->store.shadow;
  BloomPlace place = entry->place;
  BloomSegment *segment = own;
  BloomRow row;
  own->members = NULL;
  if (index->segments.list.is_current) {
    segment = bloom_segments_find(&index->segments.list, place.segment);
  } else if (!bloom_shadow_read(shadow, BLOOM_CONFIG_TABLE, place.segment, &row) ||
             !bloom_segment_decode(&index->segments, &row, own)) {
    return NULL;
  }
  if (segment && place.slot < segment->slots && bloom_members(segment)[place.slot] == entry->id) {
    return segment;
  }
  misplaced(shadow, entry->id);
  return NULL;
}
