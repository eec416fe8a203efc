/* The frames that -v shows. */
#include "base/bytes.h"
#include "base/hex.h"
#include "base/text.h"
#include "core/driver/options.h"

enum {
    SHOWN_BYTES_MAX = 320,
};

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
    if (!call->secret || direction == NFCGW_FROM_READER)
        hex_encode(hex, frame, MIN(length, SHOWN_BYTES_MAX));
    options_notify(device->options, NFCGW_NOTICE_FRAME, "%c %s [%s%s]",
                   direction == NFCGW_TO_READER ? '>' : '<', description, hex,
                   length > SHOWN_BYTES_MAX ? "..." : "");
}
