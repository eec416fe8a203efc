# libFuzzer, with ASan and UBSan, on a copy of the library that clang builds. See docs/fuzzing.md.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 60
FUZZ_JOBS ?= $(shell nproc)
FUZZ_TARGETS ?= $$($(FUZZ_BUILD)/fuzzer)
FUZZ_FLAGS ?=
FUZZ_BUILD := $(BUILD)/fuzz
FUZZ_CHECK_RUNS := 2000

# Takes the folder for the inputs that the targets grow, and libFuzzer's flags.
run_fuzzers = printf '%s\n' $(FUZZ_TARGETS) | \
	xargs -P $(FUZZ_JOBS) -I {} tests/fuzz/run $(FUZZ_BUILD) $(1) {} $(2) $(FUZZ_FLAGS)

.PHONY: fuzz fuzz-check fuzz-build

fuzz: fuzz-build
	@$(call run_fuzzers,$(FUZZ_BUILD)/corpus,-max_total_time=$(FUZZ_SECONDS) -max_len=8192)

fuzz-check: fuzz-build
	@rm -rf $(FUZZ_BUILD)/check
	@$(call run_fuzzers,$(FUZZ_BUILD)/check,-seed=1 -runs=$(FUZZ_CHECK_RUNS))

fuzz-build: $(FUZZ_BUILD)/seeds.made | $(AFTER_DEPS)
	@$(call need,$(FUZZ_CC),deps-fuzz)
	@$(MAKE) --no-print-directory BUILD=$(FUZZ_BUILD) CC='$(FUZZ_CC)' \
		CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link' $(FUZZ_BUILD)/fuzzer

$(FUZZ_BUILD)/seeds.made: $(BUILD)/nfcgw tests/fuzz/make-seeds $(wildcard tests/fuzz/seeds/*/*)
	@mkdir -p $(@D)
	@tests/fuzz/make-seeds $< $(FUZZ_BUILD)/seeds
	@touch $@

$(BUILD)/fuzzer: $(call objects,$(call sources,tests/fuzz)) $(BUILD)/virtual-clock.o $(BUILD)/libcli.a $(ARCHIVES)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

# Linked ahead of the library's own copy, so that a driver's waits take no time.
$(BUILD)/virtual-clock.o: base/clock.c base/clock.h $(BUILD)/flags
	@$(COMPILE) -U_FORTIFY_SOURCE -Dclock_gettime=virtual_clock_gettime -Dppoll=virtual_ppoll \
		-c -o $@ $<
