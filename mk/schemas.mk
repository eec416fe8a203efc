# `make test-schemas` validates the program's real output against conf/schemas.

.PHONY: test-schemas

test-schemas: $(BUILD)/nfcgw
	@$(call need,jsonschema,deps-ci)
	@tests/schemas/run $(abspath $<)
