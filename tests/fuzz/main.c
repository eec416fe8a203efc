/* One program holds every target. --target=NAME picks one; without that it lists them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/clock.h"
#include "tests/fuzz/fuzz.h"

#define TARGET_OPTION "--target="

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

static const struct {
    const char *name;
    fuzz_fn *run;
} targets[] = {
    {"cvend-driver", fuzz_cvend_driver},
    {"sl500-driver", fuzz_sl500_driver},
    {"toypad-driver", fuzz_toypad_driver},
    {"libnfc-driver", fuzz_libnfc_driver},
    {"pcsc-driver", fuzz_pcsc_driver},
    {"any-dump", fuzz_any_dump},
    {"binary", fuzz_binary},
    {"native", fuzz_native},
    {"proxmark-json", fuzz_proxmark_json},
    {"flipper", fuzz_flipper},
    {"mct", fuzz_mct},
    {"taginfo", fuzz_taginfo},
    {"taginfo-xml", fuzz_taginfo_xml},
    {"listing", fuzz_listing},
    {"hexdump", fuzz_hexdump},
    {"chameleon", fuzz_chameleon},
    {"hex", fuzz_hex},
    {"ndef", fuzz_ndef},
    {"trace", fuzz_trace},
    {"rpc", fuzz_rpc},
#ifdef WITH_MQTT
    {"spool", fuzz_spool},
#endif
    {"config", fuzz_config},
    {"keys", fuzz_keys},
    {"record", fuzz_record},
    {"cvend-wire", fuzz_cvend_wire},
    {"sl500-wire", fuzz_sl500_wire},
    {"toypad-wire", fuzz_toypad_wire},
    {"libnfc-wire", fuzz_libnfc_wire},
    {"pcsc-wire", fuzz_pcsc_wire},
};

static fuzz_fn *chosen;

static void choose(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        if (strcmp(targets[i].name, name) == 0)
            chosen = targets[i].run;
    if (chosen == NULL) {
        fprintf(stderr, "there is no target \"%s\"; leave out " TARGET_OPTION " for a list\n",
                name);
        exit(EXIT_FAILURE);
    }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the prototype is libFuzzer's */
int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    for (int i = 1; i < *count; i++)
        if (strncmp((*arguments)[i], TARGET_OPTION, strlen(TARGET_OPTION)) == 0)
            choose((*arguments)[i] + strlen(TARGET_OPTION));
    if (chosen != NULL)
        return 0;
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        puts(targets[i].name);
    exit(*count == 1 ? EXIT_SUCCESS : EXIT_FAILURE);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    virtual_clock_reset();
    chosen(bytes, length);
    return 0;
}
