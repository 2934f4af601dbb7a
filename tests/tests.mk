# The checks; README.md in this folder says what each is for. A variant of the library is built by
# running make again with another BUILD.

PYTHON ?= /usr/bin/python3
SCRIPTS ?= $(sort $(wildcard tests/logic/*.test))
# Two scripts take half of the time, and only repeat the others' paths for millions of rows.
LONG_SCRIPTS = $(filter %/rates.test %/rates_large.test,$(SCRIPTS))
SHORT_SCRIPTS = $(filter-out $(LONG_SCRIPTS),$(SCRIPTS))
SUPPORT := $(wildcard tests/support/*.[ch] sql/playground/series.[ch])
SQLITE ?= -lsqlite3
FUZZ_SECONDS ?= 300
BROWSERS ?= firefox chromium
NODE_MODULES := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/sqlite-bloom/node/node_modules
FUZZERS := blob index list options parquet search table words

WARNINGS := -Werror -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes -Wvla \
  -Wcast-align -Wundef -Wno-unused-parameter
DEBUG := -O1 -g -DBLOOM_DEBUG
SANITIZE := $(DEBUG) -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
POSIX := -D_DEFAULT_SOURCE -D_DARWIN_C_SOURCE
LINK = $(COMPILE) $(POSIX) $(LDFLAGS) -o $@ $(filter-out %.h,$^)
PYTEST = PYTHONDONTWRITEBYTECODE=1 $(PYTHON) -m pytest -q -p no:cacheprovider
VARIANT = $(MAKE) -s BUILD=$(BUILD)/$@
WITH_ASSERTS = $(MAKE) -s BUILD=$(BUILD)/debug CFLAGS="$(DEBUG)"

export PYTHON
export BLOOM_LIBRARY := $(abspath $(LIBRARY))

.PHONY: test test-logic test-long test-short test-integration test-unit test-search test-asserts test-stress \
  test-faults test-sanitizers test-threads test-portable test-platforms test-packages \
  test-django test-playground fuzz coverage lint bench bench-billion

$(BUILD)/runner: $(wildcard tests/runner/*.[ch]) $(SUPPORT) | $(LIBRARY)
	$(LINK) $(SQLITE)
$(BUILD)/unit: $(wildcard tests/unit/*.[ch]) $(filter $(BUILD)/ext/filter/% $(BUILD)/ext/text/%,$(OBJECTS))
	$(LINK) -lcmocka -lm
$(BUILD)/%: tests/stress/%.c $(SUPPORT) | $(LIBRARY)
	$(LINK) $(SQLITE) -pthread $(LDLIBS)
$(BUILD)/host: LDLIBS += -ldl
$(BUILD)/search: $(wildcard tests/stress/patterns.[ch] tests/stress/queries.[ch] tests/stress/orders.[ch])
$(BUILD)/fuzz-%: tests/fuzz/%.c tests/fuzz/fuzz.c tests/fuzz/spoil.c $(SUPPORT) $(OBJECTS)
	$(LINK) $(SQLITE) -lm -fsanitize=fuzzer
$(BUILD)/bench: $(filter-out %/billion.c,$(wildcard tests/bench/*.[ch])) $(SUPPORT) | $(LIBRARY)
	$(LINK) $(SQLITE) -lbloom
$(BUILD)/billion: tests/bench/billion.c $(SUPPORT) | $(LIBRARY)
	$(LINK) $(SQLITE)

test:
	@$(NEED) libsqlite3-dev libxxhash-dev libcmocka-dev sqlite3 wamerican python3-pytest python3-xxhash
	@$(MAKE) -s -j2 all $(BUILD)/runner
	@$(MAKE) -s -j2 test-short test-integration test-long test-search test-unit

test-integration: $(BUILD)/runner $(LIBRARY)
	$(PYTEST) tests/integration

test-asserts:
	+@$(WITH_ASSERTS) test-unit test-short test-search

test-logic: $(BUILD)/runner $(LIBRARY)
	$< $(SCRIPTS)

# Its two halves, for two cores.
test-long: $(BUILD)/runner $(LIBRARY)
	$(if $(LONG_SCRIPTS),$< $(LONG_SCRIPTS))
test-short: $(BUILD)/runner $(LIBRARY)
	$(if $(SHORT_SCRIPTS),$< $(SHORT_SCRIPTS))

test-unit: $(BUILD)/unit
	$<

test-search: $(BUILD)/search $(LIBRARY)
	$< $(SEEDS)

test-stress: $(BUILD)/model $(BUILD)/crash $(BUILD)/host $(BUILD)/search $(LIBRARY)
	$(BUILD)/host
	$(BUILD)/model 20
	$(BUILD)/search 40
	$(BUILD)/crash

test-faults: $(BUILD)/faults $(LIBRARY)
	$< $(STRIDE)

test-sanitizers:
	+$(VARIANT) CFLAGS="$(SANITIZE)" STRIDE=23 test-logic test-faults test-search $(BUILD)/$@/model \
	  SCRIPTS="$(SHORT_SCRIPTS)"
	BLOOM_LIBRARY=$(BUILD)/$@/bloom $(BUILD)/$@/model

test-threads:
	+$(VARIANT) CFLAGS="$(DEBUG) -fsanitize=thread" $(BUILD)/$@/threads all
	BLOOM_LIBRARY=$(BUILD)/$@/bloom $(BUILD)/$@/threads

# No vector code and no 128-bit integers, in a locale with a decimal comma.
test-portable:
	@$(NEED) locales
	mkdir -p $(BUILD)/$@ && localedef -i de_DE -f UTF-8 $(BUILD)/$@/comma
	+LOCPATH=$(abspath $(BUILD)/$@) LC_ALL=comma $(VARIANT) test-logic \
	  CPPFLAGS="-DBLOOM_PORTABLE -U__SIZEOF_INT128__" \
	  SCRIPTS="$(patsubst %,tests/logic/%.test,format_1 format_3 format_5 sets parquet options sizing sparse search_substrings text)"

test-platforms:
	tests/platforms/run.sh $(BUILD)
	$(PYTEST) tests/platforms

# The cross-compilers come first, so that every package is made.
test-packages:
	tests/platforms/prepare.sh
	tests/packages/prepare.sh
	tests/packages/drivers/prepare.sh
	+$(MAKE) -s dist
	BLOOM_DIST=$(abspath $(BUILD)/dist) $(PYTEST) tests/packages

# The Python package, laid out as pip installs it.
$(BUILD)/python: $(LIBRARY) $(shell find ext/packages/python/sqlite_bloom -name '*.py')
	rm -rf $@ && mkdir $@
	cp -R ext/packages/python/sqlite_bloom $@
	cp $(LIBRARY) $@/sqlite_bloom

test-django: $(BUILD)/python
	@$(NEED) sqlite3 python3-pytest postgresql
	PYTHONPATH=$(abspath $<) $(PYTEST) tests/django/test_*.py

test-playground: playground $(LIBRARY)
	@$(NEED) $(BROWSERS:firefox=firefox-esr) sqlite3 fonts-dejavu-core
	for browser in $(BROWSERS); do \
	  echo "In $$browser"; \
	  NODE_PATH=$$(tests/lint/tools.sh) PLAYGROUND=$(BUILD)/playground PLAYGROUND_BROWSER=$$browser \
	    node --test --test-reporter=spec tests/playground/*.test.cjs || exit; \
	done

fuzz:
	@$(NEED) libsqlite3-dev libxxhash-dev clang libclang-rt-dev
	+$(VARIANT) CC=clang CFLAGS="$(SANITIZE) -fsanitize=fuzzer-no-link -DSQLITE_CORE" \
	  $(FUZZERS:%=$(BUILD)/$@/fuzz-%)
	tests/fuzz/run.sh $(BUILD)/$@ $(FUZZ_SECONDS) $(FUZZERS)

coverage:
	@$(NEED) libsqlite3-dev libxxhash-dev libcmocka-dev gcovr
	rm -f $(OBJECTS:$(BUILD)/%.o=$(BUILD)/$@/%.gcda)
	+$(VARIANT) CFLAGS="$(DEBUG) --coverage" STRIDE=$(or $(STRIDE),11) test-logic test-faults \
	  SCRIPTS="$(SHORT_SCRIPTS)"
	gcovr --filter ext/ --fail-under-line 95 $(BUILD)/$@

C_FILES = $(shell find ext sql tests -name '*.[ch]')

lint: $(BUILD)/sqlite-bloom.c $(OBJECTS)
	@$(NEED) libsqlite3-dev libxxhash-dev libcmocka-dev libbloom-dev clang clang-format clang-tidy \
	  flake8 mypy shellcheck unicode-data
	$(PYTHON) ext/text/unicode.py | diff ext/text/unicode.h -
	tests/lint/includes.sh
	@tests/lint/units.sh $(OBJECTS)
	clang-format --dry-run --Werror $(C_FILES)
	$(CC) -std=c11 -fsyntax-only $(WARNINGS) -DBLOOM_DEBUG $(SOURCES)
	clang -std=c11 -fsyntax-only $(WARNINGS) $(SOURCES) $(BUILD)/sqlite-bloom.c
	printf '%s\n' $(filter %.c,$(C_FILES)) | xargs -P2 -I{} clang-tidy --quiet {} -- -std=c11 $(POSIX) \
	  -DBLOOM_DEBUG -idirafter ext -fno-caret-diagnostics
	$(PYTHON) -m flake8 ext tests
	$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy --config-file .mypy.ini ext/packages/python ext/text
	tests/lint/javascript.sh
	shellcheck .ci/run $(shell find ext sql tests -name '*.sh')

bench:
	@$(NEED) libsqlite3-dev libxxhash-dev libbloom-dev
	@tests/packages/prepare.sh
	@$(MAKE) -s all $(BUILD)/bench $(BUILD)/python
	NODE_PATH=$(NODE_MODULES) PYTHONPATH=$(BUILD)/python $(BUILD)/bench $(PARTS)

bench-billion: $(BUILD)/billion $(LIBRARY)
	$< $(KEYS)
