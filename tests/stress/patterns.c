#include "patterns.h"

/* SQLite's LIKE reads the two of each pair as one character. The second is not valid UTF-8, or is a
 * code that it replaces. */
static const char *const twins[][2] = {
    {"\xC2\xA9", "\xA9"},         {"\xC3\xA9", "\xE0\x83\xA9"},
    {"\xEF\xBF\xBD", "\xFF"},     {"\xEF\xBF\xBD", "\xEF\xBF\xBE"},
    {"\xEF\xBF\xBD", "\xC1\x81"}, {"\xE3\xA9\xA9", "\xC3\xA9\xA9"}};

static const char *const pieces[] = {"%",    "_", "*",   "?",  "[",     "]",    "^",  "-",
                                     " ",    "'", "\\",  "@",  "`",     "{",    "\"", "\u00A0",
                                     "日本", "😀", "1.5", "e+", "Error", "ERROR"};

/* A search box reads those of each list as the same. */
static const char *const spellings[][3] = {{"É", "e\u0301", "e"},
                                           {"Я", "я", "я\u0301"},
                                           {"ОШИБКА", "ошибка", "Ошибка"},
                                           {"ẞ", "ß", "SS"},
                                           {"ΣΟΦΌΣ", "σοφός", "σοφοσ"},
                                           {"Й", "и\u0306", "й"},
                                           {"’", "‘", "'"},
                                           {"Œ", "œ", "oe"},
                                           {"և", "ԵՒ", "եւ"},
                                           {"Ⱥ", "ⱥ", "ⱥ\u0300"},
                                           {"각", "\u1100\u1161\u11A8", "가\u11A8"},
                                           {"ガ", "ｶﾞ", "カ\u3099"},
                                           {"ＡＢ", "ab", "a\u00ADb"},
                                           {"مُحَ", "مح", "مـح"},
                                           {" ", "\r\n\t", "\u3000 "},
                                           {"㌖", "キロメートル", "ｷﾛﾒｰﾄﾙ"}};

static void append_piece(uint64_t *random, const char *twin, sqlite3_str *text) {
  size_t choice = random_below(random, 40);
  if (choice < 4) {
    sqlite3_str_appendall(text, twin);
  } else if (choice < 12) {
    sqlite3_str_appendall(text, PICK(random, pieces));
  } else if (choice > 33) {
    const char *const *list = PICK(random, spellings);
    sqlite3_str_appendall(text, list[random_below(random, 3)]);
  } else {
    sqlite3_str_appendchar(text, 1,
                           (char)(choice == 12 && random_below(random, 8) == 0
                                      ? 0
                                      : "aA0"[choice % 3] + random_below(random, 10)));
  }
}

static void result_text(sqlite3_context *context, sqlite3_str *text) {
  sqlite3_result_text(context, sqlite3_str_length(text) ? sqlite3_str_value(text) : "",
                      sqlite3_str_length(text), SQLITE_TRANSIENT);
  sqlite3_free(sqlite3_str_finish(text));
}

/* A text keeps to one of the twins, so that a pattern for it can keep to the other. */
static void some_text(sqlite3_context *context, int count, sqlite3_value **arguments) {
  static const size_t most_pieces[] = {100000, 20000, 3000, 3000};
  uint64_t random = (uint64_t)sqlite3_value_int64(arguments[0]);
  size_t size = random_below(&random, 120);
  const char *const *pair = PICK(&random, twins), *twin = pair[random_below(&random, 3) == 0];
  sqlite3_str *text = sqlite3_str_new(NULL);
  for (size_t left = random_below(&random, size < COUNT(most_pieces) ? most_pieces[size] : 40);
       left > 0; left--) {
    append_piece(&random, twin, text);
  }
  result_text(context, text);
}

/* If the character at `at` is on this side of a pair, appends its twin and returns its length. */
static size_t append_twin(size_t side, const char *at, sqlite3_str *pattern) {
  for (size_t i = 0; i < COUNT(twins); i++) {
    size_t size = strlen(twins[i][side]);
    if (strncmp(at, twins[i][side], size) != 0 || (at[size] & 0xC0) == 0x80) continue;
    sqlite3_str_appendall(pattern, twins[i][!side]);
    return size;
  }
  return 0;
}

/* Appends something that stands for the character at `at`, and returns that character's length. */
static size_t append_stand_in(uint64_t *random, char op, const char *at, sqlite3_str *pattern) {
  static const char *const classes[] = {"[%.*s]", "[]%.*svwxyz]", "[^]vwxyz]", "[vwxyz%.*s-]",
                                        "[v-z%.*s"};
  size_t size = 1, choice = random_below(random, 24),
         twin = choice > 2 ? append_twin(choice < 20, at, pattern) : 0;
  if (twin) return twin;
  while (*at & 0x80 && (at[size] & 0xC0) == 0x80) size++;
  if (choice < 2 && op != 'M') {
    sqlite3_str_appendchar(pattern, 1, (op == 'L' ? "%_" : "*?")[choice]);
  } else if (op == 'G' && (choice == 2 || *at == '[')) {
    sqlite3_str_appendf(pattern, PICK(random, classes), (int)size, at);
  } else if (op != 'G' && choice < 6 && (*at | 32) >= 'a' && (*at | 32) <= 'z') {
    sqlite3_str_appendchar(pattern, 1, (char)(*at ^ 32));
  } else {
    sqlite3_str_append(pattern, at, (int)size);
  }
  return size;
}

static void pattern_of(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const char *text = (const char *)sqlite3_value_text(arguments[0]);
  if (!text) return;
  char op = (char)*sqlite3_value_text(arguments[1]);
  uint64_t random = (uint64_t)sqlite3_value_int64(arguments[2]);
  size_t size = (size_t)sqlite3_value_bytes(arguments[0]),
         length = 1 + random_below(&random, random_below(&random, 9) ? 24 : 600);
  size_t at = size > length ? random_below(&random, size - length + 1) : 0,
         end = at + length < size ? at + length : size;
  const char *any = op == 'L' ? "%" : op == 'G' ? "*" : "";
  sqlite3_str *pattern = sqlite3_str_new(NULL);
  while (at > 0 && (text[at] & 0xC0) == 0x80 && random_below(&random, 8)) at--;
  if (at > 0 || random_below(&random, 2)) sqlite3_str_appendall(pattern, any);
  while (at < end) at += append_stand_in(&random, op, text + at, pattern);
  if (at < size || random_below(&random, 2)) sqlite3_str_appendall(pattern, any);
  result_text(context, pattern);
}

/* Appends the byte at `at`, or another spelling of what begins there. Returns the bytes that it
 * has passed. */
static size_t append_spelling(uint64_t *random, const char *at, sqlite3_str *typed) {
  for (size_t i = 0; i < 3 * COUNT(spellings); i++) {
    const char *spelling = spellings[i / 3][i % 3];
    if (strncmp(at, spelling, strlen(spelling)) != 0) continue;
    sqlite3_str_appendall(typed, spellings[i / 3][random_below(random, 3)]);
    return strlen(spelling);
  }
  sqlite3_str_append(typed, at, 1);
  return 1;
}

/* Now and then a word begins or ends inside a character. */
static void words_of(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const char *text = (const char *)sqlite3_value_text(arguments[0]);
  if (!text) return;
  uint64_t random = (uint64_t)sqlite3_value_int64(arguments[1]);
  unsigned size = (unsigned)sqlite3_value_bytes(arguments[0]);
  sqlite3_str *typed = sqlite3_str_new(NULL);
  for (unsigned left = 1 + random_below(&random, random_below(&random, 9) ? 2 : 30); left > 0;
       left--) {
    size_t at = random_below(&random, 1 + size / 2), end = at + 1 + random_below(&random, 40);
    bool is_whole = random_below(&random, 8), is_quoted = random_below(&random, 3) == 0;
    while (is_whole && at > 0 && (text[at] & 0xC0) == 0x80) at--;
    sqlite3_str_appendall(typed, is_quoted ? "\"" : "");
    while (at < size && (at < end || (is_whole && (text[at] & 0xC0) == 0x80))) {
      at += append_spelling(&random, text + at, typed);
    }
    sqlite3_str_appendall(typed, is_quoted ? "\" " : " ");
  }
  result_text(context, typed);
}

static void plain_match(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const char *needle = (const char *)sqlite3_value_text(arguments[0]),
             *text = (const char *)sqlite3_value_text(arguments[1]);
  int needle_size = sqlite3_value_bytes(arguments[0]), size = sqlite3_value_bytes(arguments[1]);
  bool found = false;
  for (int at = 0; needle && text && !found && at + needle_size <= size; at++) {
    int same = 0;
    while (same < needle_size && sqlite3_strnicmp(text + at + same, needle + same, 1) == 0) same++;
    found = same == needle_size && (at == 0 || (text[at] & 0xC0) != 0x80);
  }
  if (needle && text) sqlite3_result_int(context, found);
}

void register_patterns(sqlite3 *db) {
  const int flags = SQLITE_UTF8 | SQLITE_DETERMINISTIC;
  sqlite3_create_function(db, "some_text", 1, flags, NULL, some_text, NULL, NULL);
  sqlite3_create_function(db, "pattern_of", 3, flags, NULL, pattern_of, NULL, NULL);
  sqlite3_create_function(db, "words_of", 2, flags, NULL, words_of, NULL, NULL);
  sqlite3_create_function(db, "match", 2, flags, NULL, plain_match, NULL, NULL);
}

static void is_about_as_long(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3_value_text(arguments[0]);
  sqlite3_value_text(arguments[1]);
  sqlite3_result_int(context, sqlite3_value_bytes(arguments[0]) / 4 ==
                                  sqlite3_value_bytes(arguments[1]) / 4);
}

void replace_pattern_function(sqlite3 *db, const char *name) {
  if (sqlite3_create_function(db, name, 2, SQLITE_UTF8, NULL, is_about_as_long, NULL, NULL)) {
    die("cannot replace %s: %s", name, sqlite3_errmsg(db));
  }
}
