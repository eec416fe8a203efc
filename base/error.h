/* Helpers to report, pass on and extend a struct nfcgw_error. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include "nfcgw_driver.h"

/* Returns from the calling function if `call` fails. Use only where nothing needs freeing. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const enum nfcgw_status try_status = (call);                                               \
        if (try_status != NFCGW_OK)                                                                \
            return try_status;                                                                     \
    } while (0)

/* nfcgw_fail in a form that lets compilers and analysers see which status comes back. */
#define FAIL(error, status, ...)                                                                   \
    ((void)nfcgw_fail(error, status, __VA_ARGS__), (enum nfcgw_status)(status))
#define FAIL_HINT(error, status, hint, ...)                                                        \
    ((void)nfcgw_fail(error, status, __VA_ARGS__), nfcgw_error_add_hint(error, hint),              \
     (enum nfcgw_status)(status))
#define FAIL_MEMORY(error) FAIL(error, NFCGW_ERR_MEMORY, "out of memory")

/* All hints of an error, with bit N for hint N. */
uint64_t error_hints(const struct nfcgw_error *error);
/* A stable word for a hint, such as "irreversible"; NULL past the last hint. */
const char *error_hint_name(enum nfcgw_hint hint);

/* Add words before or after the message that is already there. */
void error_prepend(struct nfcgw_error *error, const char *format, ...) NFCGW_PRINTF(2, 3);
void error_append(struct nfcgw_error *error, const char *format, ...) NFCGW_PRINTF(2, 3);
/* Changes the status `from` into `to`, in the result and in `error`. Others pass unchanged. */
enum nfcgw_status error_recast(struct nfcgw_error *error, enum nfcgw_status status,
                               enum nfcgw_status from, enum nfcgw_status to);

#endif
