# make          the library, build/bloom.so        make install   under PREFIX and DESTDIR
# make demo     build it and show it at work       make dist      packages, in build/dist/
# make test     the quick tests                    make playground   a page to try it in a browser
# tests/README.md lists the other checks.

BUILD ?= build
CFLAGS ?= -O2
PREFIX ?= /usr/local
NEED := ext/packages/need.sh

VERSION := $(shell sed -n 's/.*SQLITE_BLOOM_VERSION "\(.*\)"/\1/p' ext/bloom.h)
SOURCES := $(sort $(shell find ext -name '*.c'))
HEADERS := $(sort $(shell find ext -name '*.h'))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)

# On a Mac, Homebrew's packages come before Apple's.
BREWED := $(shell ext/packages/homebrew.sh)
ifneq (,$(BREWED))
  override CPPFLAGS += $(BREWED:%=-I%/include)
  override LDFLAGS += $(BREWED:%=-L%/lib)
  export PATH := $(shell printf '%s/bin:' $(BREWED))$(PATH)
  PYTHON ?= python3
endif

# Sizes come from floating point, and a fused multiply-add would make them differ by processor.
COMPILE = $(CC) -std=c11 -ffp-contract=off $(CPPFLAGS) $(CFLAGS)

TARGET := $(shell $(CC) -dumpmachine)
ifneq (,$(findstring mingw,$(TARGET)))
  LIBRARY := $(BUILD)/bloom.dll
  SHARED := -shared -static-libgcc
else ifneq (,$(findstring apple,$(TARGET)))
  LIBRARY := $(BUILD)/bloom.dylib
  SHARED := -dynamiclib
else
  LIBRARY := $(BUILD)/bloom.so
  # If loading fails half-way SQLite unloads the library, and later calls what was registered.
  SHARED := -shared -Wl,-z,nodelete
endif

.PHONY: all headers demo playground clean
.DELETE_ON_ERROR:

all: $(LIBRARY)

$(LIBRARY): $(OBJECTS)
	$(COMPILE) $(SHARED) $(LDFLAGS) -o $@ $^ -lm

$(BUILD)/ext/%.o: ext/%.c $(HEADERS) | headers
	@mkdir -p $(@D)
	$(COMPILE) -fPIC -fvisibility=hidden -c -o $@ $<

# At -O2, GCC does not unroll XXH3's inner loop, which halves the speed of every checksum. Clang
# does, and lacks this option.
UNROLL = $(shell $(CC) -Werror -fpeel-loops -E -x c - </dev/null >/dev/null 2>&1 && echo -fpeel-loops)
$(BUILD)/ext/filter/blob.o $(BUILD)/ext/filter/simd/portable.o $(BUILD)/libsqlite-bloom.a: COMPILE += $(UNROLL)

headers:
	@CC="$(COMPILE)" $(NEED) --check libsqlite3-dev libxxhash-dev

demo:
	@$(NEED) libsqlite3-dev libxxhash-dev sqlite3 wamerican
	@$(MAKE) -s all
	@sqlite3 -bail < sql/demo.sql

playground: $(BUILD)/sqlite-bloom.c
	sql/playground/build.sh $(BUILD)

clean:
	rm -rf $(BUILD)

include ext/packages/packages.mk
include tests/tests.mk
