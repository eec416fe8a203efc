# `make stress` dumps random tags with random faults, DUMPS times on each driver or on one DRIVER.
# `make sweep` applies each fault to each frame of each job in turn, or runs one CASE.

DUMPS ?= 2500
SEED ?= 1
DRIVER ?=
CASE ?=

.PHONY: stress run-stress sweep run-sweep

stress sweep: | $(AFTER_DEPS)
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZE)' run-$@

run-stress: $(BUILD)/stress
	LIBNFC_AUTO_SCAN=false $< $(DUMPS) $(SEED) $(DRIVER)

$(BUILD)/stress: $(call objects,$(call sources,tests/stress) tests/support/rng.c) $(ARCHIVES)
	@$(LINK) -o $@ $^ $(LIBS)

run-sweep: $(BUILD)/sweep
	LIBNFC_AUTO_SCAN=false $< $(CASE)

$(BUILD)/sweep: $(call objects,$(call sources,tests/sweep)) $(ARCHIVES)
	@$(LINK) -o $@ $^ $(LIBS)
