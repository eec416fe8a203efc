# The emulated USB bus for tests/cli/toypad_usb.c, and an nfcgw that sees it in place of the real one.

USB_RIG_SOURCES := $(call sources,tests/rigs/usb)
USB_RIG_FLAGS = $(call package_flags,umockdev-1.0)

# Without sanitizers: umockdev keeps its objects until the process ends.
$(BUILD)/usb/rig: $(USB_RIG_SOURCES) $(wildcard tests/rigs/usb/*.h) $(BUILD)/flags
	@mkdir -p $(@D)
	$(CC) $(SOURCE_FLAGS) $(USB_RIG_FLAGS) $(WARNINGS) -g -o $@ $(USB_RIG_SOURCES) \
		$(call package_libs,umockdev-1.0)

$(BUILD)/usb/nfcgw: tests/rigs/usb/nfcgw.sh
	install -D $< $@

ifneq ($(and $(filter toypad,$(DRIVERS)),$(filter %/toypad_usb.c,$(TESTS))),)
run-tests: $(BUILD)/usb/rig $(BUILD)/usb/nfcgw
endif

tidy/tests/rigs/usb/%: CPPFLAGS += $(USB_RIG_FLAGS)
