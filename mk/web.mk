# The page's demo, its tests in a browser, and its picture. Only the demo works without `make deps-web`.

PORT ?= 8080
# Not under $(BUILD), since tests/web/tsconfig.json names this folder.
WEB_TOOLS := build/web-tools
WEB_BIN := $(WEB_TOOLS)/node_modules/.bin
WEB_ENV = NODE_PATH=$(abspath $(WEB_TOOLS))/node_modules NFCGW=$(abspath $(BUILD))/nfcgw \
	CHROMIUM="$$(command -v chromium)"

.PHONY: demo-web lint-web page-picture test-web web-tools-installed

deps-web: $(WEB_TOOLS)/installed

# A copy of the lock file, made once its packages are installed.
$(WEB_TOOLS)/installed: tests/web/package.json tests/web/package-lock.json | install-packages
	@install -D -m 644 -t $(@D) $^
	npm ci --prefix $(@D) --include=dev --ignore-scripts --no-audit --no-fund
	@cp tests/web/package-lock.json $@

web-tools-installed: | $(AFTER_DEPS)
	@$(call need,chromium,deps-web)
	@cmp -s tests/web/package-lock.json $(WEB_TOOLS)/installed || \
		{ echo "The page's tools are missing or outdated. Run: make deps-web"; false; }

demo-web: $(BUILD)/nfcgw
	@tests/web/demo $< $(PORT)

lint-web: web-tools-installed
	@$(WEB_ENV) $(WEB_BIN)/eslint --config tests/web/eslint.config.js --max-warnings 0 gateway/web/page tests/web
	@$(WEB_BIN)/tsc --project tests/web/tsconfig.page.json
	@$(WEB_BIN)/tsc --project tests/web/tsconfig.json

test-web: $(BUILD)/nfcgw lint-web
	@$(WEB_ENV) node --test-reporter=spec $(TEST_FLAGS) tests/web/page.test.js

page-picture: $(BUILD)/nfcgw web-tools-installed
	$(WEB_ENV) node tests/web/picture.js $< $(BUILD)/page.png
	pngquant --force --nofs --speed 1 --strip --output docs/page.png $(BUILD)/page.png
