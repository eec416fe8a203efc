PACKAGES += libnfc
