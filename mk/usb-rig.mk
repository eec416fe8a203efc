# The emulated USB bus for tests/cli/devices/*_usb.c.

USB_RIG_SOURCES := $(call sources,tests/support/usb)
USB_RIG_FLAGS = $(call package_flags,umockdev-1.0)

# Without sanitizers: umockdev keeps its objects until the process ends.
$(BUILD)/usb-rig: $(USB_RIG_SOURCES) $(wildcard tests/support/usb/*.h) $(BUILD)/flags
	$(QUIET)$(CC) $(SOURCE_FLAGS) $(USB_RIG_FLAGS) $(WARNINGS) -g -o $@ $(USB_RIG_SOURCES) \
		$(call package_libs,umockdev-1.0)

test: $(if $(filter %_usb.c,$(TESTS)),$(BUILD)/usb-rig)

tidy/tests/support/usb/%: CPPFLAGS += $(USB_RIG_FLAGS)
