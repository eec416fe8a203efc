# `make test` builds a second copy of everything, with sanitizers, and runs the tests on that.

TESTS ?= $(call sources,tests/unit tests/cli)
TEST_FLAGS ?=
WHOLE_SUITE := $(and $(filter file,$(origin TESTS)),$(if $(TEST_FLAGS),,yes))
SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
SHIMS := $(BUILD)/ptyshim.so $(BUILD)/shortage.so

.PHONY: test run-tests

test: | $(AFTER_DEPS)
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZE)' run-tests

# Leaks only fail a Criterion test when ASan aborts. The tests mostly wait, hence the many jobs.
run-tests: $(BUILD)/tests $(if $(filter tests/cli/%,$(TESTS)),$(BUILD)/nfcgw $(SHIMS))
	$(if $(WHOLE_SUITE),@$(MAKE) --no-print-directory run-storm)
	NFCGW_BUILD=$(abspath $(BUILD)) ASAN_OPTIONS=abort_on_error=1 $< --jobs=4 $(TEST_FLAGS)

$(BUILD)/tests: $(call objects,$(TESTS)) $(BUILD)/libsupport.a $(ARCHIVES) FORCE
	@$(LINK) -o $@ $(filter-out FORCE,$^) $(LIBS) $(call package_libs,criterion)

$(BUILD)/libsupport.a: $(call objects,$(call sources,tests/support))

$(BUILD)/shortage.so: tests/rigs/shortage.h
$(SHIMS): $(BUILD)/%.so: tests/rigs/%.c $(BUILD)/flags
	$(QUIET)$(CC) $(SOURCE_FLAGS) $(WARNINGS) -shared -fPIC -o $@ $<
