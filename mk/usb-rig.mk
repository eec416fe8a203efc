# The emulated USB bus for tests/cli/toypad_usb.c. No sanitizers: it runs under umockdev's preload.

USB_RIG_SOURCES := $(call sources,tests/rigs/usb)
USB_RIG_FLAGS = $(call package_flags,umockdev-1.0)

$(BUILD)/usb-rig: $(USB_RIG_SOURCES) $(wildcard tests/rigs/usb/*.h) $(BUILD)/flags
	$(CC) $(SOURCE_FLAGS) $(USB_RIG_FLAGS) $(WARNINGS) -g -o $@ $(USB_RIG_SOURCES) \
		$(call package_libs,umockdev-1.0)

run-tests: $(if $(filter toypad,$(DRIVERS)),$(if $(filter %/toypad_usb.c,$(TESTS)),$(BUILD)/usb-rig))

tidy/tests/rigs/usb/%: CPPFLAGS += $(USB_RIG_FLAGS)
