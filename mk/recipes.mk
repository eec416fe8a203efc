# `make test-recipes` runs the commands of docs/recipes.md against the simulator.

.PHONY: test-recipes

test-recipes: $(BUILD)/nfcgw
	@$(call need,jq,deps)
	@tests/recipes/run $(BUILD)
