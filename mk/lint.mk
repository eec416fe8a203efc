FILES ?= $(shell find $(wildcard base cli core crc docs drivers gateway include sim tag tests) \
	-name '*.[ch]')
TIDY_TARGETS := $(addprefix tidy/,$(filter %.c,$(FILES)))

SCRIPTS = conf/nfcgw.bash tests/install/common $(shell grep -rlE '^#!.*(/| )(ba)?sh$$' .ci conf mk tests)

.PHONY: format lint lint-includes lint-scripts $(TIDY_TARGETS)

format:
	@clang-format -i $(FILES)

# With FILES, only those are checked.
lint: $(if $(filter file,$(origin FILES)),lint-includes lint-scripts) $(TIDY_TARGETS)
	@clang-format --dry-run --Werror $(FILES)

lint-includes:
	@mk/check-includes

lint-scripts: | $(AFTER_DEPS)
	@shellcheck -x $(SCRIPTS)

# clang-tidy counts the warnings that it hides, so its output is shown only on failure.
$(TIDY_TARGETS): tidy/%: | $(AFTER_DEPS)
	@output=$$(clang-tidy --quiet $* -- $(SOURCE_FLAGS) 2>&1) || { printf '%s\n' "$$output"; false; }
