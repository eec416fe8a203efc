/* Finds a reader by its exact name, or as a client means it: by the rules of the command line. */
#include <string.h>

#include "base/error.h"
#include "gateway/supervisor/gateway.h"

bool gateway_reader_named(const struct gateway *gateway, const char *name,
                          struct gateway_reader *reader)
{
    for (size_t i = 0; i < gateway_reader_count(gateway); i++) {
        *reader = gateway_reader_at(gateway, i);
        if (strcmp(reader->name, name) == 0)
            return true;
    }
    return false;
}

/* From the worst to the best. */
enum match {
    MATCH_NONE,
    MATCH_UNNAMED,
    MATCH_DRIVER,
    MATCH_NAME_IN_ANY_CASE,
    MATCH_NAME,
};

static enum match match_at(const struct gateway *gateway, size_t index, const char *name)
{
    const struct gateway_reader reader = gateway_reader_at(gateway, index);

    if (strcmp(name, reader.name) == 0)
        return MATCH_NAME;
    if (strcasecmp(name, reader.name) == 0)
        return MATCH_NAME_IN_ANY_CASE;
    if (strcasecmp(name, reader.settings->driver->name) == 0)
        return MATCH_DRIVER;
    return name[0] == '\0' ? MATCH_UNNAMED : MATCH_NONE;
}

enum nfcgw_status gateway_find_reader(const struct gateway *gateway, const char *name,
                                      size_t *index, struct nfcgw_error *error)
{
    const size_t count = gateway_reader_count(gateway);
    enum match best = MATCH_NONE;
    size_t equally_good = 0;

    if (count == 0)
        return FAIL(error, NFCGW_ERR_ABSENT, "the gateway has no reader yet; plug one in");
    for (size_t i = 0; i < count; i++) {
        const enum match match = match_at(gateway, i, name);

        if (match > best) {
            best = match;
            equally_good = 0;
            *index = i;
        }
        equally_good += match == best;
    }
    if (best != MATCH_NONE && equally_good == 1)
        return NFCGW_OK;

    const enum nfcgw_status status =
        best == MATCH_NONE
            ? FAIL(error, NFCGW_ERR_USAGE, "the gateway has no reader \"%s\"; it has", name)
            : FAIL(error, NFCGW_ERR_AMBIGUOUS, "say which reader; the gateway has");
    const char *separator = "";
    for (size_t i = 0; i < count; i++) {
        if (match_at(gateway, i, name) == best) {
            error_append(error, "%s %s", separator, gateway_reader_at(gateway, i).name);
            separator = ",";
        }
    }
    return status;
}
