# The emulated USB bus for tests/cli/toypad_usb.c.

USB_RIG_SOURCES := $(call sources,tests/rigs/usb)
USB_RIG_FLAGS = $(call package_flags,umockdev-1.0)

# Without sanitizers: umockdev keeps its objects until the process ends.
$(BUILD)/usb-rig: $(USB_RIG_SOURCES) $(wildcard tests/rigs/usb/*.h) $(BUILD)/flags
	$(QUIET)$(CC) $(SOURCE_FLAGS) $(USB_RIG_FLAGS) $(WARNINGS) -g -o $@ $(USB_RIG_SOURCES) \
		$(call package_libs,umockdev-1.0)

ifneq ($(and $(filter toypad,$(DRIVERS)),$(filter %/toypad_usb.c,$(TESTS))),)
run-tests: $(BUILD)/usb-rig
endif

tidy/tests/rigs/usb/%: CPPFLAGS += $(USB_RIG_FLAGS)
