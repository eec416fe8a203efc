PACKAGES += libpcsclite
