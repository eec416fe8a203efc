# Checks /metrics with Prometheus's own tool, which `make test` must not need.

.PHONY: test-metrics test-web

test-web: test-metrics

test-metrics: $(BUILD)/nfcgw | $(AFTER_DEPS)
	@$(call need,promtool,deps-web)
	@tests/web/metrics $<
