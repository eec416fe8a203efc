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

$(BUILD)/libbench.a: $(call objects,$(call sources,tests/bench/support) tests/support/proxy.c)

# nfcgw with a driver that stands in for very many readers. The archive's table is then not linked.
bench-gateway: | $(BUILD)/nfcgw-light
$(BUILD)/nfcgw-light: $(call objects,tests/bench/gateway/light/driver.c $(CLI_SOURCES)) $(ARCHIVES)
	$(QUIET)$(LINK) $(PROGRAM_FLAGS) -o $@ $^ $(LIBS)
