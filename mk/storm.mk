# `make storm` dumps random tags with random faults, DUMPS times on each driver or on one DRIVER.

DUMPS ?= 2500
SEED ?= 1
DRIVER ?=

.PHONY: storm run-storm

storm: | $(AFTER_DEPS)
	@$(MAKE) --no-print-directory BUILD=$(BUILD)/sanitized CFLAGS='$(SANITIZE)' run-storm

run-storm: $(BUILD)/storm
	LIBNFC_AUTO_SCAN=false $< $(DUMPS) $(SEED) $(DRIVER)

$(BUILD)/storm: $(call objects,$(call sources,tests/rigs/storm) tests/support/dice.c) $(ARCHIVES)
	@$(LINK) -o $@ $^ $(LIBS)
