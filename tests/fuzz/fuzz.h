/* Helpers for the fuzz targets. A failed check aborts, and libFuzzer then saves the input. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "base/bytes.h"
#include "tag/image.h"

typedef void fuzz_fn(const uint8_t *bytes, size_t length);

fuzz_fn fuzz_cvend_wire, fuzz_sl500_wire, fuzz_toypad_wire, fuzz_libnfc_wire, fuzz_pcsc_wire;
fuzz_fn fuzz_cvend_driver, fuzz_sl500_driver, fuzz_toypad_driver, fuzz_libnfc_driver,
    fuzz_pcsc_driver;
fuzz_fn fuzz_any_dump, fuzz_binary, fuzz_native, fuzz_proxmark_json, fuzz_flipper, fuzz_mct,
    fuzz_taginfo, fuzz_taginfo_xml, fuzz_listing, fuzz_hexdump, fuzz_chameleon, fuzz_hex;
fuzz_fn fuzz_ndef, fuzz_trace, fuzz_rpc, fuzz_spool, fuzz_config, fuzz_keys, fuzz_record;

#define REQUIRE(condition, ...) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, __VA_ARGS__))

_Noreturn void fuzz_fail(const char *file, int line, const char *format, ...) NFCGW_PRINTF(3, 4);

/* Returns a copy of exactly that size, so that ASan detects an overread. The caller frees it. */
uint8_t *exact_copy(const uint8_t *bytes, size_t length);
/* The path of a file in memory, which holds these bytes until the next call. */
const char *memory_file(const uint8_t *bytes, size_t length);

/* Valid UTF-8, and no controls but those in `allowed`. */
void require_printable(const char *text, const char *allowed);
/* One strictly valid JSON value on one line. */
void require_json(const char *text);
/* Requires a failure to have its status and a printable message. Returns true on success. */
bool succeeded(enum nfcgw_status status, const struct nfcgw_error *error);
/* Requires the image's JSON and text summary to be well formed. */
void require_presentable(const struct nfcgw_image *image);
/* Requires the same of its page table. This is too slow to run in every target. */
void require_tabulable(const struct nfcgw_image *image);
/* Requires that the image saves in every format that fits it, and loads back unchanged. */
void require_savable(const struct nfcgw_image *image);

#endif
