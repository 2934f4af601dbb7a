#include "texts.h"

#include <time.h>

static char *allocate(size_t size) {
  char *bytes = calloc(size, 1);
  if (!bytes) die("out of memory");
  return bytes;
}

/* Over a third of each line is random: a UUID, an address and three numbers. */
Texts log_texts(void) {
  enum { BYTES = 105000000, LINE_BYTES = 200 };
  static const char *const levels[] = {"INFO", "INFO", "INFO", "INFO", "WARN", "ERROR"};
  static const char *const methods[] = {"GET", "GET", "GET", "GET", "POST", "PUT"};
  static const char *const things[] = {"users", "orders",   "products",
                                       "carts", "invoices", "search"};
  static const int statuses[] = {200, 200, 200, 200, 200, 302, 404, 500};
  Texts texts = {"logs", allocate(BYTES + LINE_BYTES), 0, 15};
  uint64_t random = 1;
  for (int64_t row = 1, now = 1790000000000; texts.size < BYTES;
       row++, now += random_below(&random, 40)) {
    char uuid[UUID_BYTES], date[24];
    time_t seconds = now / 1000;
    make_uuid(row, uuid);
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", gmtime(&seconds));
    texts.size +=
        1 + (size_t)snprintf(
                texts.bytes + texts.size, LINE_BYTES,
                "%s.%03dZ %s 10.%u.%u.%u %s /api/v2/%s/%u %d %ums user=%u request=%s", date,
                (int)(now % 1000), PICK(&random, levels), random_below(&random, 256),
                random_below(&random, 256), random_below(&random, 256), PICK(&random, methods),
                PICK(&random, things), random_below(&random, 1000000), PICK(&random, statuses),
                random_below(&random, 900), random_below(&random, 100000), uuid);
  }
  return texts;
}

bool has_texts(const char *part, const char *names) {
  char *command = sqlite3_mprintf(
      "for text in %s; do tests/bench/texts.sh $text >/dev/null || exit; done", names);
  bool has = system(command) == 0;
  if (!has) printf("\n%s: NOT RUN. Its text comes from Debian; try apt-get update.\n", part);
  sqlite3_free(command);
  return has;
}

/* A row ends at each zero, and at the start of each `separator`, if there is one. */
static Texts read_texts(const char *name, const char *file, const char *separator,
                        double most_percent) {
  enum { MOST_BYTES = 500000000 };
  char *command = sqlite3_mprintf("tests/bench/texts.sh %s", file);
  Texts texts = {name, allocate(MOST_BYTES + 1), 0, most_percent};
  FILE *input = popen(command, "r");
  if (!input || !(texts.size = fread(texts.bytes, 1, MOST_BYTES, input)) || pclose(input) != 0) {
    die("%s failed", command);
  }
  for (char *at = texts.bytes; separator && at < texts.bytes + texts.size; at++) {
    if (*at == *separator && strncmp(at, separator, strlen(separator)) == 0) *at = '\0';
  }
  sqlite3_free(command);
  return texts;
}

Texts package_texts(void) {
  return read_texts("packages", "packages", NULL, 25);
}

Texts code_by_line(void) {
  return read_texts("code by line", "code", "\n", 25);
}

Texts code_by_file(void) {
  return read_texts("code by file", "code", NULL, 25);
}

Texts prose_texts(void) {
  return read_texts("prose", "prose", "\n\n", 25);
}

Texts prose_by_line(void) {
  return read_texts("prose by line", "prose", "\n", 25);
}

Texts russian_texts(void) {
  return read_texts("Russian", "russian", "\n\n", 25);
}

Texts german_texts(void) {
  return read_texts("German", "german", "\n\n", 25);
}

Texts chinese_texts(void) {
  return read_texts("Chinese", "chinese", "\n\n", 25);
}

int64_t append_texts(sqlite3 *db, const Texts *texts, size_t *at, int64_t most) {
  sqlite3_stmt *insert = prepare(db, "INSERT INTO texts VALUES (NULL, ?)");
  int64_t rows = 0;
  run(db, "BEGIN");
  for (size_t size; rows < most && *at < texts->size; *at += size + 1) {
    if (!(size = strlen(texts->bytes + *at))) continue;
    sqlite3_bind_text(insert, 1, texts->bytes + *at, (int)size, SQLITE_STATIC);
    run_prepared(insert);
    rows++;
  }
  run(db, "COMMIT");
  sqlite3_finalize(insert);
  return rows;
}
