FILES ?= $(shell find $(wildcard base cli core crc docs drivers gateway include sim tag tests) \
	-name '*.[ch]')
TIDY_TARGETS := $(addprefix tidy/,$(filter %.c,$(FILES)))

.PHONY: format lint $(TIDY_TARGETS)

format:
	@clang-format -i $(FILES)

lint: $(TIDY_TARGETS)
	@clang-format --dry-run --Werror $(FILES)

# clang-tidy counts the warnings that it hides, so its output is shown only on failure.
$(TIDY_TARGETS): tidy/%: | $(AFTER_DEPS)
	@output=$$(clang-tidy --quiet $* -- $(SOURCE_FLAGS) 2>&1) || { printf '%s\n' "$$output"; false; }
