/* What every test file includes. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include <criterion/criterion.h>

#include "base/bytes.h"
#include "base/file.h"
#include "nfcgw.h"

/* One timeout for all: Criterion loses the longer one when tests in parallel differ. */
#define SUITE(name) TestSuite(name, .timeout = 120)

/*
 * Checks as functions, which keeps Criterion's large macros out of the tests. Each ends the test
 * when it fails, so call them on the main thread.
 */
#define CHECK(condition)                                                                           \
    ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, "%s", #condition))
#define CHECKF(condition, ...)                                                                     \
    ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, __VA_ARGS__))
#define CHECK_EQ(got, wanted)                                                                      \
    check_number(__FILE__, __LINE__, #got, (int64_t)(got), (int64_t)(wanted))
#define CHECK_TEXT(got, wanted)       check_text(__FILE__, __LINE__, got, wanted)
#define CHECK_HAS(text, part)         check_has(__FILE__, __LINE__, text, part)
#define CHECK_HEX(bytes, length, hex) check_hex(__FILE__, __LINE__, bytes, length, hex)
/* These show `error`, a struct nfcgw_error, when the status is another. */
#define CHECK_STATUS(got, wanted, error) check_status(__FILE__, __LINE__, got, wanted, &(error))
#define CHECK_OK(got, error)             CHECK_STATUS(got, NFCGW_OK, error)

/* Names the case at hand in the message of any later failure. */
void check_context(const char *format, ...) NFCGW_PRINTF(1, 2);
_Noreturn void check_failed(const char *file, int line, const char *format, ...) NFCGW_PRINTF(3, 4);
void check_number(const char *file, int line, const char *what, int64_t got, int64_t wanted);
void check_text(const char *file, int line, const char *got, const char *wanted);
void check_has(const char *file, int line, const char *text, const char *part);
void check_hex(const char *file, int line, const uint8_t *bytes, size_t length, const char *hex);
void check_status(const char *file, int line, enum nfcgw_status got, enum nfcgw_status wanted,
                  const struct nfcgw_error *error);

struct bytes {
    size_t length;
    uint8_t data[1024];
};

struct bytes from_hex(const char *hex);
struct nfcgw_uid uid_of(const char *hex);

struct path {
    char text[PATH_MAX];
};

/* A path in a folder of this test's own, which is removed when the test ends. */
struct path scratch_path(const char *name);
/* Writes a file there. */
struct path scratch_file(const char *name, const char *text);
/* A path below $NFCGW_SHARED, by default ../shared. Skips the test when it is missing. */
struct path shared_path(const char *name);

#endif
