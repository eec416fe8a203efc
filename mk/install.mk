# The shared library, and every way of getting nfcgw onto a system.

VERSION := $(shell sed -n 's/^\#define NFCGW_VERSION "\(.*\)"/\1/p' include/nfcgw.h)
SONAME := libnfcgw.so.0
SHARED := libnfcgw.so.$(VERSION)

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
UNITDIR ?= $(PREFIX)/lib/systemd/system
POLKITDIR ?= $(DATADIR)/polkit-1/rules.d
DOCDIR ?= $(DATADIR)/doc/nfcgw

# Each entry is SOURCE:DESTINATION. The templates get the directories above filled in.
PROGRAMS := $(BUILD)/nfcgw:$(BINDIR)/nfcgw
TEMPLATES := conf/nfcgw.pc.in:$(LIBDIR)/pkgconfig/nfcgw.pc conf/nfcgw.service:$(UNITDIR)/nfcgw.service
PLAIN_FILES := $(BUILD)/$(SHARED):$(LIBDIR)/$(SHARED) \
	$(foreach header,$(wildcard include/*.h),$(header):$(INCLUDEDIR)/$(notdir $(header))) \
	$(foreach schema,$(wildcard conf/schemas/*),$(schema):$(DATADIR)/nfcgw/schemas/$(notdir $(schema))) \
	docs/nfcgw.1:$(DATADIR)/man/man1/nfcgw.1 \
	conf/nfcgw.bash:$(DATADIR)/bash-completion/completions/nfcgw \
	conf/nfcgw.sysusers:$(PREFIX)/lib/sysusers.d/nfcgw.conf \
	conf/70-nfcgw.rules:$(UDEVDIR)/70-nfcgw.rules \
	$(if $(filter pcsc,$(DRIVERS)),conf/70-nfcgw-pcsc.rules:$(POLKITDIR)/70-nfcgw-pcsc.rules) \
	$(foreach page,README.md LICENSE conf/nfcgw.conf $(wildcard docs/*.md docs/*.png docs/examples/*.c), \
		$(page):$(DOCDIR)/$(page))
LINKS := $(SHARED):$(LIBDIR)/$(SONAME) $(SONAME):$(LIBDIR)/libnfcgw.so

FILL_IN = sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|' \
	-e 's|@VERSION@|$(VERSION)|; s|^ExecStart=[^ ]*|ExecStart=$(BINDIR)/nfcgw|'
# Runs $(2) with $$from and $$to set for each entry of $(1).
for_each_entry = set -e; for entry in $(1); do from=$${entry%%:*} to="$(DESTDIR)$${entry\#*:}"; $(2); done
REFRESH_LINKER = if [ -z "$(DESTDIR)" ] && [ "$$(id -u)" = 0 ]; then ldconfig; fi

.PHONY: deb dist install pm3 test-install test-pm3 uninstall

all: $(BUILD)/$(SHARED)

$(BUILD)/$(SHARED): $(call objects,$(LIBRARY_SOURCES)) mk/exports.map
	$(QUIET)$(LINK) -shared -Wl,-soname,$(SONAME),--version-script=mk/exports.map,--no-undefined \
		-o $@ $(filter %.o,$^) $(LIBS)

install: all
	@$(call for_each_entry,$(PROGRAMS),install -D $$from "$$to")
	@$(call for_each_entry,$(PLAIN_FILES) $(TEMPLATES),install -D -m 644 $$from "$$to")
	@$(call for_each_entry,$(TEMPLATES),$(FILL_IN) $$from >"$$to")
	@$(call for_each_entry,$(LINKS),ln -sf $$from "$$to")
	@$(REFRESH_LINKER)
	@echo 'Installed under $(DESTDIR)$(PREFIX)'

uninstall:
	@$(call for_each_entry,$(PROGRAMS) $(PLAIN_FILES) $(TEMPLATES) $(LINKS),rm -f "$$to")
	@[ ! -d "$(DESTDIR)$(DOCDIR)" ] || find "$(DESTDIR)$(DOCDIR)" -type d -empty -delete
	@[ ! -d "$(DESTDIR)$(DATADIR)/nfcgw" ] || find "$(DESTDIR)$(DATADIR)/nfcgw" -type d -empty -delete
	@$(REFRESH_LINKER)

deb: all
	@$(call need,dpkg-shlibdeps,deps-deb)
	+@mk/build-deb $(VERSION) $(BUILD)

dist:
	@mkdir -p $(BUILD)
	git archive --prefix=nfcgw-$(VERSION)/ -o $(BUILD)/nfcgw-$(VERSION).tar.gz HEAD

PM3 := $(BUILD)/pm3
PM3_FOLDER := $(PM3)/init/nfcgw
PM3_ROOT := $(abspath $(PM3))/sysroot

$(PM3_ROOT)/ready: mk/fetch-armhf | $(AFTER_DEPS)
	@$(call need,arm-linux-gnueabihf-gcc,deps-pm3)
	mk/fetch-armhf $(PM3_ROOT)
	@touch $@

# Static, because the PM3's libc is older than any that Debian builds against.
pm3: $(PM3_ROOT)/ready
	@PKG_CONFIG_LIBDIR=$(PM3_ROOT)/usr/lib/arm-linux-gnueabihf/pkgconfig \
		PKG_CONFIG_SYSROOT_DIR=$(PM3_ROOT) $(MAKE) --no-print-directory BUILD=$(PM3) DRIVERS=cvend \
		MQTT=1 CC=arm-linux-gnueabihf-gcc AR=arm-linux-gnueabihf-ar CFLAGS=-Os \
		CPPFLAGS=-DSTATIC_PROGRAM LDLIBS='-lssl -lcrypto' \
		PROGRAM_FLAGS='-static -s' $(PM3)/nfcgw
	@rm -rf $(PM3_FOLDER)
	@install -D -t $(PM3_FOLDER) $(PM3)/nfcgw conf/pm3/run conf/pm3/at-boot
	@install -m 644 -t $(PM3_FOLDER) docs/pm3.md LICENSE
	@echo 'Copy it to the PM3: scp -O -r $(PM3_FOLDER) root@HOST:/init/'

test-install: deb dist
	@$(call need,man,deps-ci)
	@tests/install/udev-rules
	+@tests/install/run $(VERSION) $(abspath $(BUILD))

test-pm3: pm3 $(BUILD)/nfcgw
	@$(call need,qemu-arm,deps-ci)
	@tests/install/pm3 $(PM3)/nfcgw $(BUILD)/nfcgw
	@tests/install/pm3-launcher $(PM3_FOLDER) $(BUILD)/nfcgw
