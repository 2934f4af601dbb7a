/* bench [PART...]: runs the parts that are named, or all the usual ones. A missed target is not an
 * error. */
#include "race.h"

static void bench_million(void) {
  bench_blobs(1000000, true);
}

static void bench_thirty_million(void) {
  bench_blobs(30000000, false);
}

static void bench_thirty_million_indexed(void) {
  bench_blobs(30000000, true);
}

void run_django(const char *script, const char *arguments) {
  char *command = sqlite3_mprintf(
      "python=$(tests/django/python.sh 6.0) && $python -B tests/bench/%s %s", script, arguments);
  fflush(stdout);
  if (system(command) != 0) printf("\nDjango: NOT RUN, or not to its end.\n");
  sqlite3_free(command);
}

static void bench_django(void) {
  run_django("django_orm.py", "");
}

static const char *program;

/* Unlike 3.40, SQLite 3.53 does not copy a large blob again for each row that uses it. */
static void bench_checks_on_both(void) {
  bench_checks();
  char *command = sqlite3_mprintf(
      "folder=$(tests/platforms/sqlite.sh 3.53 -O2) && LD_LIBRARY_PATH=$folder %s checks-joins",
      program);
  fflush(stdout);
  if (system(command) != 0) printf("\nOn a recent SQLite: NOT RUN, or not to its end.\n");
  sqlite3_free(command);
}

typedef struct {
  const char *name;
  void (*run)(void);
  bool only_if_named;
} Part;

static const Part parts[] = {
    {"words", bench_words},
    {"words-growth", bench_words_growth},
    {"autosave", bench_autosave},
    {"million", bench_million},
    {"union", bench_union},
    {"jobs", bench_jobs},
    {"table", bench_tables},
    {"follow", bench_following},
    {"checks", bench_checks_on_both},
    {"checks-joins", bench_checks_in_joins, .only_if_named = true},
    {"tracking", bench_tracking},
    {"live", bench_live},
    {"index", bench_index},
    {"search", bench_search},
    {"search-writes", bench_search_writes},
    {"search-growth", bench_search_growth},
    {"search-indexes", bench_search_indexes},
    {"search-large", bench_large_search, .only_if_named = true},
    {"substrings", bench_substrings_in_logs},
    {"substrings-real", bench_substrings_in_real_text, .only_if_named = true},
    {"search-box", bench_search_box},
    {"django-pages", bench_django_pages},
    {"django", bench_django},
    {"list", bench_list},
    {"lake", bench_lake},
    {"gigabyte", bench_large_table},
    {"little-memory", bench_little_memory},
    {"large-ribbon", bench_large_ribbon},
    {"thirty-million", bench_thirty_million},
    {"thirty-million-indexed", bench_thirty_million_indexed, .only_if_named = true}};

static void run_part(const Part *part) {
  double start = seconds_now();
  part->run();
  printf("\nThe part %s took %.0f s.\n", part->name, seconds_now() - start);
  fflush(stdout);
}

int main(int count, char **arguments) {
  program = arguments[0];
  printf("SQLite %s; medians of interleaved runs\n", sqlite3_libversion());
  for (size_t i = 0; count == 1 && i < COUNT(parts); i++) {
    if (!parts[i].only_if_named) run_part(&parts[i]);
  }
  for (int named = 1; named < count; named++) {
    size_t i = 0;
    while (i < COUNT(parts) && strcmp(arguments[named], parts[i].name) != 0) i++;
    if (i == COUNT(parts)) die("there is no part %s; see tests/bench/README.md", arguments[named]);
    run_part(&parts[i]);
  }
  return 0;
}
