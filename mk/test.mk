# `make test` runs the tests on the ordinary build, and `make test-sanitized` on a copy under ASan and UBSan.

TESTS ?= $(call sources,$(addprefix tests/,base crc tag core drivers drivers/* gateway sim cli cli/devices))
TEST_FLAGS ?=
# The tests mostly wait, hence the many jobs. Under the sanitizers they mostly compute.
TEST_JOBS ?= 16
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
SHIMS := $(addprefix $(BUILD)/,ptyshim.so i2cshim.so oom.so)

.PHONY: test test-sanitized

test-sanitized: | $(AFTER_DEPS)
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZE)' TEST_JOBS=8 test

# Leaks only fail a Criterion test when ASan aborts.
test: $(BUILD)/tests $(BUILD)/nfcgw $(SHIMS)
	NFCGW_BUILD=$(abspath $(BUILD)) ASAN_OPTIONS=abort_on_error=1 $< --jobs=$(TEST_JOBS) $(TEST_FLAGS)

$(BUILD)/tests: $(call objects,$(TESTS)) $(BUILD)/libsupport.a $(BUILD)/libcli.a $(ARCHIVES) FORCE
	@$(LINK) -o $@ $(filter-out FORCE,$^) $(LIBS) $(call package_libs,criterion)

$(BUILD)/libsupport.a: $(call objects,$(call sources,tests/support))

$(BUILD)/oom.so: tests/support/preload/oom.h
$(SHIMS): $(BUILD)/%.so: tests/support/preload/%.c $(BUILD)/flags
	$(QUIET)$(CC) $(SOURCE_FLAGS) $(WARNINGS) -shared -fPIC -o $@ $<
