# make            build/nfcgw and the library; DRIVERS=... and MQTT=0 leave parts out
# make deps       install the Debian packages that building and testing need
# make demo       read two simulated toys
# make demo-web   serve the page, with simulated readers and taps
# make test       the tests; TESTS=tests/crc/crc.c picks some
# make install    see docs/install.md, also for uninstall, deb, dist and pm3
#
# docs/architecture.md lists the targets for working on nfcgw.

BUILD ?= build
DRIVERS ?= $(notdir $(patsubst %/,%,$(wildcard drivers/*/)))
MQTT ?= 1
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

WITH_MQTT := $(filter-out 0,$(MQTT))

# Each drivers/NAME/driver.mk adds the pkg-config names of what that driver needs.
PACKAGES := libcjson inih libserialport libevent_extra libevent_core libtomcrypt libtommath \
	$(if $(WITH_MQTT),libmosquitto)
-include $(DRIVERS:%=drivers/%/driver.mk)
MODELS := $(notdir $(wildcard $(DRIVERS:%=sim/readers/%)))
SELFTESTS := $(foreach name,$(DRIVERS),$(if $(wildcard cli/devices/$(name)/selftest.c),$(name)))
GROUPS := $(foreach name,$(DRIVERS),$(if $(filter-out %/selftest.c,$(wildcard cli/devices/$(name)/*.c)),$(name)))

WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes \
	-Wmissing-prototypes -Wcast-qual -Wwrite-strings -Wformat=2 -Wvla -Wundef $(if $(WERROR),-Werror)
# _FORTIFY_SOURCE needs optimisation, and hides calls from the sanitizers.
FORTIFY := $(if $(filter -O0 -fsanitize=%,$(CFLAGS)),,-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=3)
HARDENING ?= $(FORTIFY) -fstack-protector-strong -fstack-clash-protection
PROGRAM_FLAGS ?= -pie
DEFINES := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 $(DRIVERS:%=-DWITH_%) $(if $(WITH_MQTT),-DWITH_MQTT) \
	'-DBUILT_DRIVERS(X)=$(foreach name,$(DRIVERS),X($(name)))' \
	'-DBUILT_MODELS(X)=$(foreach name,$(MODELS),X($(name)))' \
	'-DBUILT_SELFTESTS(X)=$(foreach name,$(SELFTESTS),X($(name)))' \
	'-DBUILT_GROUPS(X)=$(foreach name,$(GROUPS),X($(name)))'

# Looked up when a recipe runs, so that `make deps demo` works on a machine that had none of them.
package_flags = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(1)))
package_libs = $(shell $(PKG_CONFIG) --libs $(1))
SOURCE_FLAGS = -std=c11 -I. -Iinclude $(DEFINES) $(call package_flags,$(PACKAGES)) $(CPPFLAGS)
COMPILE = $(CC) $(SOURCE_FLAGS) $(WARNINGS) $(HARDENING) -pthread -fPIC $(CFLAGS)
LINK = $(CC) -pthread -Wl,--as-needed,-z,relro,-z,now,-z,noexecstack $(CFLAGS) $(LDFLAGS)
QUIET = $(if $(V),,@echo "  $@" && )
LIBS = $(call package_libs,$(PACKAGES)) $(LDLIBS)

# Stops a recipe unless the command $(1) exists, and names the goal $(2) that installs it.
need = command -v $(1) >/dev/null || { echo '$(1) is missing. On Debian, run: make $(2)'; false; }

sources = $(sort $(wildcard $(addsuffix /*.c,$(1))))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

LIBRARY_SOURCES := $(call sources,base crc tag tag/* core/* drivers $(DRIVERS:%=drivers/%))
SIM_SOURCES := $(call sources,sim sim/chips $(MODELS:%=sim/readers/%))
NO_MQTT := gateway/mqtt/stub.c
MQTT_SOURCES := $(if $(WITH_MQTT),$(filter-out $(NO_MQTT),$(call sources,gateway/mqtt gateway/mqtt/*)),$(NO_MQTT))
GATEWAY_SOURCES := $(call sources,$(addprefix gateway/,supervisor worker ipc socket hooks web web/routes)) $(MQTT_SOURCES)
PAGE_FILES := $(sort $(wildcard $(addprefix gateway/web/page/*.,html css js svg)))
CLI_SOURCES := $(call sources,cli cli/* $(DRIVERS:%=cli/devices/%))
ARCHIVES := $(addprefix $(BUILD)/,libgateway.a libsim.a libnfcgw.a)

# With one of these among the goals, everything else waits for it.
DEPS_GOALS := deps deps-ci deps-deb deps-fuzz deps-pm3 deps-web
AFTER_DEPS := $(filter $(DEPS_GOALS),$(MAKECMDGOALS))

.PHONY: all clean demo install-packages $(DEPS_GOALS) FORCE
.DELETE_ON_ERROR:

all: $(BUILD)/nfcgw

$(BUILD)/nfcgw: $(call objects,$(CLI_SOURCES)) $(ARCHIVES)
	$(QUIET)$(LINK) $(PROGRAM_FLAGS) -o $@ $^ $(LIBS)

$(BUILD)/libnfcgw.a: $(call objects,$(LIBRARY_SOURCES))
$(BUILD)/libgateway.a: $(call objects,$(GATEWAY_SOURCES)) $(BUILD)/obj/page_files.o
$(BUILD)/libcli.a: $(call objects,$(filter-out cli/main.c,$(CLI_SOURCES)))
$(BUILD)/libsim.a: $(call objects,$(SIM_SOURCES))
$(BUILD)/%.a:
	@rm -f $@
	$(QUIET)$(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	$(QUIET)$(COMPILE) -MMD -MP -c -o $@ $<

# The folder is a prerequisite so that a removed file leaves the program too.
$(BUILD)/page_files.c: mk/embed-page $(PAGE_FILES) $(wildcard gateway/web/page)
	@mkdir -p $(@D)
	$(QUIET)mk/embed-page $(PAGE_FILES) >$@
$(BUILD)/obj/page_files.o: $(BUILD)/page_files.c gateway/web/page_files.h $(BUILD)/flags
	@mkdir -p $(@D)
	$(QUIET)$(COMPILE) -c -o $@ $<

# Changes when the flags do, so that another DRIVERS or CFLAGS rebuilds everything.
$(BUILD)/flags: FORCE | $(AFTER_DEPS)
	@$(PKG_CONFIG) --print-errors --exists $(PACKAGES) || { echo 'On Debian, run: make deps'; false; }
	@mkdir -p $(@D)
	@echo $(COMPILE) $(LINK) | cmp -s - $@ || echo $(COMPILE) $(LINK) >$@

# No other target installs anything. One call serves all the goals, since apt takes a lock.
$(DEPS_GOALS): install-packages
	@:
install-packages:
	@mk/install-packages $(AFTER_DEPS)

demo: $(BUILD)/nfcgw
	@echo; echo '== A home-written toy. Every reader can name it.'
	$< dump --reader=cvend --simulate=open-toy --format=text
	@echo; echo '== A genuine toy. A cVEND cannot send its password, so it stays locked (exit 5).'
	$< dump --reader=cvend --simulate=locked-toy --format=text; test $$? = 5

clean:
	rm -rf $(BUILD)

include $(wildcard mk/*.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
