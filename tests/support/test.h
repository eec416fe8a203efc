/* Checks, hex parsing and scratch files. Every test file includes this header. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include <criterion/criterion.h>

#include "base/bytes.h"
#include "base/file.h"
#include "nfcgw.h"

/* Every suite has the same timeout: if parallel tests differ, Criterion loses the longer one. */
#define SUITE(name) TestSuite(name, .timeout = 600)

/*
 * The checks call functions, which keeps Criterion's large macros out of the tests. A failed check
 * ends the test, so call them only on the main thread.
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
/* On a mismatch these also print the message in `error`, a struct nfcgw_error. */
#define CHECK_STATUS(got, wanted, error) check_status(__FILE__, __LINE__, got, wanted, &(error))
#define CHECK_OK(got, error)             CHECK_STATUS(got, NFCGW_OK, error)

/* Ends the test as skipped unless `condition` holds. `reason` says what is missing. */
void skip_unless(bool condition, const char *reason);

/* Sets a text, such as the current loop item, that any later failure prints. */
void check_context(const char *format, ...) NFCGW_PRINTF(1, 2);
_Noreturn void check_failed(const char *file, int line, const char *format, ...) NFCGW_PRINTF(3, 4);
void check_number(const char *file, int line, const char *what, int64_t got, int64_t wanted);
void check_text(const char *file, int line, const char *got, const char *wanted);
void check_has(const char *file, int line, const char *text, const char *part);
void check_hex(const char *file, int line, const uint8_t *bytes, size_t length, const char *hex);
void check_status(const char *file, int line, enum nfcgw_status got, enum nfcgw_status wanted,
                  const struct nfcgw_error *error);

/*
 * Calls `part` with each index below `count`, each in a child process and several at once. Use it
 * for independent parts of a test that mostly wait. A failed check in any part fails the test.
 * Parts share the scratch folder, but not memory. No simulator may be running at the call.
 */
void run_in_parallel(size_t count, void (*part)(size_t index));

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
/* Writes `text` to a file in that folder. */
struct path scratch_file(const char *name, const char *text);
/* A path below $NFCGW_SHARED, by default ../shared. Skips the test when it is missing. */
struct path shared_path(const char *name);

enum {
    ULTRALIGHT_C_AUTH0_PAGE = 0x2A,
    ULTRALIGHT_C_AUTH1_PAGE = 0x2B,
};

#endif
