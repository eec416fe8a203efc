PACKAGES += libusb-1.0
