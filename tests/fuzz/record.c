/* The fuzz target for the shared library's records, which come from the broker. */
#include <stdlib.h>
#include <string.h>

#include "core/library/record.h"
#include "tests/fuzz/fuzz.h"

void fuzz_record(const uint8_t *bytes, size_t length)
{
    struct nfcgw_error error = {0};
    struct record record, again;
    struct nfcgw_uid uid;

    REQUIRE(nfcgw_uid_parse(&uid, "0471675A544280", NULL) == NFCGW_OK, "the UID was refused");
    if (!succeeded(record_parse(&record, &uid, (const char *)bytes, length, &error), &error))
        return;
    require_printable(record.label, "");

    char *text = record_print(&record);
    REQUIRE(text != NULL, "out of memory");
    require_json(text);
    REQUIRE(record_parse(&again, &uid, text, strlen(text), &error) == NFCGW_OK, "%s: %s", text,
            error.message);
    REQUIRE(!record_any_part_wins(&record, &again) && !record_any_part_wins(&again, &record),
            "the record changed when it was printed: %s", text);
    free(text);
}
