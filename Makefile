# make          build/mgre and build/libmgre.a
# make test     every test; `make check T=model/schemes` runs one suite
# make bench    speed and memory beside other solvers; `make bench T=arrays` runs one topic
# make conformance SAMPLES=DIR   public models against their expected values; T=prism for one suite
# make fuzz     each parser for ten minutes; `make fuzz T=net FUZZ_SECONDS=60` for less
# make lint     formatting and static analysis
# make install  under PREFIX (/usr/local); also uninstall, dist and installcheck
# make clean

BUILD ?= build
CFLAGS ?= -O2
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
	-Wmissing-prototypes -Wformat=2 -Wundef -Wvla
LANGUAGE = -std=c11 -D_POSIX_C_SOURCE=200809L -Iinclude -Isrc -I$(BUILD)/generated
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fno-math-errno -fvisibility=hidden -pthread \
	$(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -pthread
LDLIBS = -lm

CLI_SOURCES := $(wildcard src/cli/*.c src/cli/*/*.c)
LIB_SOURCES := $(filter-out $(CLI_SOURCES),$(wildcard src/*/*.c src/*/*/*.c))
SCHEMES := $(sort $(wildcard schemes/*.mspn))
TEST_SOURCES := $(wildcard tests/*/*_test.c tests/*/*/*_test.c)
SUPPORT_SOURCES := $(wildcard tests/support/*.c)
objects = $(1:%.c=$(BUILD)/obj/%.o)
LIB_OBJECTS := $(call objects,$(LIB_SOURCES))
TESTS := $(TEST_SOURCES:%.c=$(BUILD)/%)

# All cores, unless -j says otherwise or `clean` would race with the other goals.
ifeq ($(MAKELEVEL)$(filter clean,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell getconf _NPROCESSORS_ONLN)
endif

.PHONY: all test check bench conformance fuzz lint format clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/mgre $(BUILD)/libmgre.a

$(BUILD)/mgre: $(call objects,$(CLI_SOURCES)) $(BUILD)/libmgre.a
	$(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/libmgre.a: $(LIB_OBJECTS)
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c | $(BUILD)/has-compiler
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

# $(call need,HEADER,PACKAGES) installs or names the packages, unless the header compiles.
need = @mkdir -p $(@D) && \
	{ $(CC) $(CPPFLAGS) -include $(1) -E -x c /dev/null >/dev/null 2>&1 || .ci/need $(2); } && touch $@

$(BUILD)/has-compiler:
	$(call need,stdio.h,gcc libc6-dev)

$(BUILD)/has-cmocka: | $(BUILD)/has-compiler
	$(call need,cmocka.h,libcmocka-dev)

$(call objects,$(TEST_SOURCES) $(SUPPORT_SOURCES)): | $(BUILD)/has-cmocka

# Each scheme becomes {"name", "file", bytes}. The folder's date shows that one was removed.
$(BUILD)/generated/schemes.inc: $(SCHEMES) schemes
	@mkdir -p $(@D)
	for file in $(SCHEMES); do \
		name=$$(basename $$file .mspn); \
		echo "{\"$$name\", \"$$name.mspn\", (const unsigned char[]){"; \
		od -An -v -tu1 $$file | sed 's/[0-9][0-9]*/&,/g'; \
		echo '0}},'; \
	done > $@

$(BUILD)/obj/src/model/schemes.o: $(BUILD)/generated/schemes.inc

$(BUILD)/obj/tests/%.o: LANGUAGE += -Itests
$(BUILD)/obj/tests/release/client_test.o: LANGUAGE := -Itests/release/include -Itests $(LANGUAGE)

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(call objects,$(SUPPORT_SOURCES)) $(BUILD)/libmgre.a
	@mkdir -p $(@D)
	$(LINK) -o $@ $(filter %.o,$^) $(filter %.a,$^) -lcmocka $(LDLIBS)

# This suite holds the whole program, and takes the place of its allocator.
WRAPPED = main malloc calloc realloc strdup strndup free pthread_create
$(BUILD)/tests/faults/faults_test: $(call objects,$(CLI_SOURCES))
$(BUILD)/tests/faults/faults_test: private LINK += $(WRAPPED:%=-Wl,--wrap=%)

$(BUILD)/examples/%: $(BUILD)/obj/examples/%.o $(BUILD)/libmgre.a
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/tests/cli/examples_test.run: $(patsubst %.c,$(BUILD)/%,$(wildcard examples/*.c))

# Suites run side by side. The output of one is shown, whole, if a test in it fails or is skipped.
%.run: % $(BUILD)/mgre
	@MGRE=$(BUILD)/mgre $< > $<.log 2>&1; echo $$? > $<.status; \
	if grep -qx 0 $<.status && ! grep -q SKIPPED $<.log; then echo "ok $<"; \
	else echo "$<" | cat - $<.log; fi

test: $(TESTS:=.run)
	@tests/totals.sh $(TESTS)

check: $(T:%=$(BUILD)/tests/%_test.run)
	@tests/totals.sh $(^:.run=)

# Debian's python3-scipy belongs to the system's Python, which may not be the first on the path.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
BENCHES := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*_bench.c))

$(BUILD)/obj/tests/bench/%.o: override CFLAGS += -O3 -march=native -ffp-contract=fast

$(BENCHES): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/obj/src/cli/heap.o $(BUILD)/libmgre.a
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LDLIBS)

bench: all $(BENCHES)
	SAMPLES='$(SAMPLES)' $(PYTHON) -B tests/bench/bench.py $(BUILD) $(T)

conformance: all
	$(PYTHON) -B tests/conformance/conformance.py $(BUILD)/mgre '$(SAMPLES)' $(T)

FUZZ_SECONDS ?= 600
# Clang's check of pointers refuses NULL + 0, which is how a loop finds the end of an empty list.
FUZZ_FLAGS = -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize=pointer-overflow \
	-fno-sanitize-recover=all

$(BUILD)/fuzzer: $(BUILD)/obj/tests/fuzz/fuzzer.o $(call objects,tests/fuzz/parsers.c) $(LIB_OBJECTS)
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(LDLIBS)

fuzz: all
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(FUZZ_FLAGS)' $(BUILD)/fuzz/fuzzer
	tests/fuzz/run.sh $(BUILD) $(FUZZ_SECONDS) $(T)

C_FILES = $(wildcard include/*/*.h src/*/*.[ch] src/*/*/*.[ch] tests/*/*.[ch] tests/*/*/*.[ch] \
	examples/*.c)

# At its default depth the analyzer takes several minutes.
ANALYZER ?= -Xclang -analyzer-config -Xclang max-nodes=25000
TIDY_FLAGS = $(LANGUAGE) -Itests -fno-caret-diagnostics $(ANALYZER)
CLIENT = tests/release/client_test.c

format:
	clang-format -i $(C_FILES)

lint: $(BUILD)/generated/schemes.inc
	clang-format --dry-run --Werror $(C_FILES)
	printf '%s\n' $(filter-out $(CLIENT),$(filter %.c,$(C_FILES))) | xargs -P "$$(nproc)" -I{} \
		clang-tidy --quiet {} -- $(TIDY_FLAGS)
	clang-tidy --quiet $(CLIENT) -- -Itests/release/include $(TIDY_FLAGS)
	shellcheck .ci/* $(wildcard examples/setup examples/*.sh tests/*.sh tests/*/*.sh)
	flake8 tests/bench tests/conformance
	mypy --strict --cache-dir=$(BUILD)/mypy tests/bench
	mypy --strict --cache-dir=$(BUILD)/mypy-conformance tests/conformance

clean:
	rm -rf $(BUILD)

include src/install.mk
-include $(wildcard $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)
