#include "core/driver/support.h"

#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/hex.h"
#include "base/text.h"
#include "core/driver/options.h"

enum {
    SHOWN_BYTES_MAX = 320,
};

struct nfcgw_call reader_call(struct nfcgw_error *error)
{
    return (struct nfcgw_call){.deadline = nfcgw_now() + MILLISECONDS(CALL_BUDGET_MS),
                               .error = error};
}

void nfcgw_candidates_add(struct nfcgw_candidates *candidates, const char *device,
                          const char *description, bool certain)
{
    if (candidates->count == NFCGW_CANDIDATES_MAX)
        return;

    struct nfcgw_candidate *candidate = &candidates->item[candidates->count++];
    text_copy(candidate->device, sizeof(candidate->device), device);
    text_escape(candidate->description, sizeof(candidate->description),
                (const uint8_t *)description, strlen(description));
    candidate->certain = certain;
}

void nfcgw_device_log(const struct nfcgw_device *device, const struct nfcgw_call *call,
                      enum nfcgw_direction direction, const uint8_t *frame, size_t length,
                      const char *format, ...)
{
    char hex[HEX_SIZE(SHOWN_BYTES_MAX)] = "secret";
    char description[NFCGW_NAME_MAX];
    va_list arguments;

    if (!device->options->verbose)
        return;
    va_start(arguments, format);
    text_format_escaped(description, sizeof(description), format, arguments);
    va_end(arguments);
    if (direction == NFCGW_FROM_READER ? !device->options->hide_replies : !call->secret)
        hex_encode(hex, frame, MIN(length, SHOWN_BYTES_MAX));
    options_notify(device->options, NFCGW_NOTICE_FRAME, "%c %s [%s%s]",
                   direction == NFCGW_TO_READER ? '>' : '<', description, hex,
                   length > SHOWN_BYTES_MAX ? "..." : "");
}

enum nfcgw_status link_receive_without_wake(struct nfcgw_link *link, const struct nfcgw_call *call,
                                            nfcgw_time until, uint8_t *bytes, size_t capacity,
                                            size_t *length)
{
    return link->ops->receive_or_wake(link, call, until, -1, bytes, capacity, length);
}
