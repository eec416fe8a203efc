# Each tests/bench/NAME/ is one program, which measures the optimised build/nfcgw.

BENCH_FLAGS ?=
BENCHES := $(filter-out support,$(notdir $(patsubst %/,%,$(wildcard tests/bench/*/))))

.PHONY: bench $(BENCHES:%=bench-%)

bench: bench-speed

$(BENCHES:%=bench-%): bench-%: $(BUILD)/bench-% $(BUILD)/nfcgw
	$^ $(BENCH_FLAGS)

$(foreach name,$(BENCHES),$(eval \
	$(BUILD)/bench-$(name): $(call objects,$(call sources,tests/bench/$(name)))))
$(BENCHES:%=$(BUILD)/bench-%): $(BUILD)/libbench.a $(ARCHIVES)
	$(QUIET)$(LINK) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(LIBS)

$(BUILD)/libbench.a: $(call objects,$(call sources,tests/bench/support))
