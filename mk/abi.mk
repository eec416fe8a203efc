# `make test-abi` checks the shared library against the release whose files are in tests/abi/release.

.PHONY: test-abi

# This file is read before install.mk names the shared library, hence `all`.
test-abi: all
	@CC='$(CC)' CXX='$(CXX)' tests/abi/run $(abspath $(BUILD)) $(SHARED) $(SONAME)
