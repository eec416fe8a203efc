# What tests/support/pcscd.c loads into its private pcscd. Without sanitizers, which pcscd lacks.

# Nothing that make runs may reach this machine's own pcscd.
export PCSCLITE_CSOCK_NAME := /nonexistent/pcscd.comm

PCSCD_RIG := $(addprefix $(BUILD)/pcscd-,handler.so redirect.so)
PCSCD_RIG_FLAGS = $(call package_flags,libpcsclite)

$(BUILD)/pcscd-handler.so: $(addprefix sim/readers/pcsc/,frame.c frame.h slot.h)
$(PCSCD_RIG): $(BUILD)/pcscd-%.so: tests/support/pcscd/%.c $(BUILD)/flags
	$(QUIET)$(CC) $(SOURCE_FLAGS) $(PCSCD_RIG_FLAGS) $(WARNINGS) -g -pthread -shared -fPIC -o $@ \
		$(filter %.c,$^)

test: $(if $(filter pcsc,$(DRIVERS)),$(PCSCD_RIG))

tidy/tests/support/pcscd/%: CPPFLAGS += $(PCSCD_RIG_FLAGS)
