/* Reads and checks the options of bloom_list. */
#include "options.h"

#include "../../filter/spec/pairs.h"

/* A value of an option that is a word. A list of them ends with a NULL word. */
typedef struct {
  const char *word;
  int meaning;
} OptionWord;

static const OptionWord separator_words[] = {
    {"comma", ','}, {"semicolon", ';'}, {"tab", '\t'},  {"\\t", '\t'},
    {"bar", '|'},   {"pipe", '|'},      {"space", ' '}, {"blanks", BLOOM_RUNS_OF_BLANKS},
    {NULL, 0}};

/* Returns what the value means, whatever its case and its hyphens, or else 0. */
static int meaning_of(const OptionWord *words, const char *value) {
  BloomPhrase word = bloom_lower_case(value);
  for (char *hyphen; (hyphen = strpbrk(word.text, "-_"));) {
    memmove(hyphen, hyphen + 1, strlen(hyphen));
  }
  while (words->word && strcmp(words->word, word.text) != 0) words++;
  return words->meaning;
}

const char *bloom_separator_name(char separator) {
  const OptionWord *known = separator_words;
  while (known->word && known->meaning != separator) known++;
  BLOOM_ASSERT(known->word);
  return known->word;
}

/* Returns the value's one ASCII character, or 0 if it is something else or one of `refused`. */
static char one_character(const char *value, const char *refused) {
  return (char)(strlen(value) == 1 && !(*value & 0x80) && !strchr(refused, *value) ? *value : 0);
}

static const char *set_format(void *target, const char *value, BloomPhrase *scratch) {
  BloomListOptions *options = target;
  static const OptionWord words[] = {
      {"raw", BLOOM_RAW_LIST}, {"hosts", BLOOM_HOSTS_LIST}, {NULL, 0}};
  options->format = (BloomListFormat)meaning_of(words, value);
  return options->format ? NULL : "raw or hosts";
}

static const char *set_separator(void *target, const char *value, BloomPhrase *scratch) {
  BloomListOptions *options = target;
  options->separator = (char)meaning_of(separator_words, value);
  if (!options->separator) options->separator = one_character(value, "\"\r\n");
  return options->separator ? NULL
                            : "one ASCII character, or comma, semicolon, tab, bar, space or blanks";
}

static const char *set_quote(void *target, const char *value, BloomPhrase *scratch) {
  BloomListOptions *options = target;
  static const OptionWord words[] = {{"none", 'n'}, {"double", '"'}, {"\"", '"'}, {NULL, 0}};
  int quote = meaning_of(words, value);
  options->quote_given = true;
  options->no_quotes = quote == 'n';
  return quote ? NULL : "none or double";
}

static const char *set_comment(void *target, const char *value, BloomPhrase *scratch) {
  BloomListOptions *options = target;
  options->comment_given = true;
  size_t size = strlen(value);
  bool is_long = size > 1 && size < sizeof options->comment && strspn(value, "#%*-/:;") == size;
  bool is_mark = is_long || one_character(value, "\", \t\r\n");
  memcpy(options->comment, is_mark ? value : "", is_mark ? size + 1 : 1);
  return is_mark || strcmp(bloom_lower_case(value).text, "none") == 0
             ? NULL
             : "none, or one ASCII character that is no blank, comma or quote, or a mark like //";
}

/* Windows-1252 differs from Latin-1 only where that has control codes, which no list holds. */
static const char *set_encoding(void *target, const char *value, BloomPhrase *scratch) {
  BloomListOptions *options = target;
  static const OptionWord words[] = {{"utf8", BLOOM_UTF8},
                                     {"utf16", BLOOM_UTF16},
                                     {"utf16le", BLOOM_UTF16LE},
                                     {"utf16be", BLOOM_UTF16BE},
                                     {"windows1252", BLOOM_WINDOWS_1252},
                                     {"cp1252", BLOOM_WINDOWS_1252},
                                     {"latin1", BLOOM_WINDOWS_1252},
                                     {"iso88591", BLOOM_WINDOWS_1252},
                                     {NULL, 0}};
  options->encoding = (BloomEncoding)meaning_of(words, value);
  return options->encoding ? NULL : "utf-8, utf-16, utf-16le, utf-16be, windows-1252 or latin1";
}

bool bloom_parse_list_options(BloomListOptions *options, const char *text, size_t size,
                              BloomError *error) {
  static const BloomOption setters[] = {{"separator", set_separator}, {"encoding", set_encoding},
                                        {"format", set_format},       {"quote", set_quote},
                                        {"comment", set_comment},     {0}};
  return bloom_parse_options(&(BloomOptionSet){options, .options = setters}, text, size, error);
}

bool bloom_check_list_options(const BloomListOptions *options, BloomError *error) {
  bool is_delimited = bloom_is_delimited(options),
       quotes = options->quote_given && !options->no_quotes;
  if (options->format && (is_delimited || options->separator || quotes)) {
    return bloom_refuse(error, "format=%s has no columns, separator or quotes; leave those out",
                        options->format == BLOOM_RAW_LIST ? "raw" : "hosts");
  }
  if (options->format == BLOOM_RAW_LIST && *options->comment) {
    return bloom_refuse(error, "format=raw takes no line for a comment; leave out comment=");
  }
  return is_delimited || (!options->separator && !quotes) ||
         bloom_refuse(error, "%s needs a column; give its name, or its number from 1",
                      options->separator ? "separator=" : "quote=double");
}
