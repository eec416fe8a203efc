# The emulated USB bus for tests/cli/*_usb.c, and the I2C bus for tests/cli/libnfc_i2c.c.

USB_RIG_SOURCES := $(call sources,tests/rigs/usb)
USB_RIG_FLAGS = $(call package_flags,umockdev-1.0)

# Without sanitizers: umockdev keeps its objects until the process ends.
$(BUILD)/usb-rig: $(USB_RIG_SOURCES) $(wildcard tests/rigs/usb/*.h) $(BUILD)/flags
	$(QUIET)$(CC) $(SOURCE_FLAGS) $(USB_RIG_FLAGS) $(WARNINGS) -g -o $@ $(USB_RIG_SOURCES) \
		$(call package_libs,umockdev-1.0)

$(BUILD)/i2cshim.so: tests/rigs/i2cshim.c $(BUILD)/flags
	$(QUIET)$(CC) $(SOURCE_FLAGS) $(WARNINGS) -shared -fPIC -o $@ $<

run-tests: $(if $(filter $(DRIVERS:%=tests/cli/%_usb.c),$(TESTS)),$(BUILD)/usb-rig)
run-tests: $(if $(filter tests/cli/libnfc_i2c.c,$(TESTS)),$(BUILD)/i2cshim.so)

tidy/tests/rigs/usb/%: CPPFLAGS += $(USB_RIG_FLAGS)
