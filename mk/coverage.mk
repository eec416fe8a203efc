# `make coverage` runs the tests on a copy built for gcov, and prints line coverage by folder.
# It needs gcovr.

COVERAGE := $(BUILD)/coverage
PRODUCT := base cli core crc drivers gateway tag

.PHONY: coverage

coverage: | $(AFTER_DEPS)
	@mkdir -p $(COVERAGE) && find $(COVERAGE) -name '*.gcda' -delete
	$(CC) -D_GNU_SOURCE -fPIC -c -o $(COVERAGE)/exits.o tests/support/preload/coverage.c
	@$(MAKE) --no-print-directory BUILD=$(COVERAGE) CFLAGS='-O0 --coverage -fprofile-update=atomic' \
		LDFLAGS='$(COVERAGE)/exits.o -Wl,--wrap=_exit,--wrap=raise' test
	@gcovr $(PRODUCT:%=--filter %/) --txt $(COVERAGE)/lines.txt --csv $(COVERAGE)/files.csv $(COVERAGE)
	@awk -F, 'NR > 1 { sub("/.*", "", $$1); all[$$1] += $$2; run[$$1] += $$3; \
			all["total"] += $$2; run["total"] += $$3 } \
		END { for (f in all) printf "%-8s %5d of %5d lines  %.1f%%\n", \
			f, run[f], all[f], 100 * run[f] / all[f] }' $(COVERAGE)/files.csv | sort
	@echo 'The lines that never ran are listed in $(COVERAGE)/lines.txt'
