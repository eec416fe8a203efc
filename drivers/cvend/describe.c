/* Describes IPP messages in text, for the frame log. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "drivers/cvend/messages.h"

static const char *const type_names[UINT8_MAX + 1] = {
    [IPP_VERSION] = "Version",
    [IPP_VERSION_REPLY] = "VersionReply",
    [IPP_STATUS] = "Status",
    [IPP_STATUS_REPLY] = "StatusReply",
    [IPP_HEARTBEAT] = "Heartbeat",
    [IPP_STARTUP] = "Startup",
    [IPP_RESET] = "Reset",
    [0x11] = "ResetReply",
    [IPP_LEDS] = "LEDs",
    [IPP_BUZZER] = "Buzzer",
    [IPP_CARD_RELEASE] = "CardRelease",
    [IPP_ABORT_CARD_HANDLING] = "AbortCardHandling",
    [0x96] = "PutFile",
    [0x97] = "PutFileReply",
    [IPP_GET_FILE] = "GetFile",
    [IPP_GET_FILE_REPLY] = "GetFileReply",
    [0x9A] = "DeleteFile",
    [0x9B] = "DeleteFileReply",
    [IPP_FILE_INFO] = "FileInfo",
    [0x9D] = "FileInfoReply",
    [IPP_FILE_LIST] = "FileList",
    [IPP_FILE_LIST_REPLY] = "FileListReply",
    [0xAA] = "SetTime",
    [0xAB] = "SetTimeReply",
    [0xAC] = "ITSOData",
    [0xAD] = "ITSODataReply",
    [0xAE] = "ITSOCtrl",
    [0xAF] = "ITSOCtrlReply",
    [IPP_ISO_READ] = "ISORead",
    [0xB3] = "ISOCardReleased",
    [IPP_APDU] = "APDUProx",
    [0xB5] = "APDUProxReply",
    [0xB6] = "SAMCtrl",
    [0xB7] = "SAMCtrlReply",
    [IPP_DESFIRE_READ] = "DESFireRead",
    [0xBA] = "DESFireUnknown",
    [IPP_DESFIRE_REMOVED] = "DESFireCardRemoved",
    [IPP_DESFIRE] = "DESFireCommand",
    [0xBD] = "DESFireCommandReply",
    [IPP_UNHANDLED_CARD] = "UnhandledCard",
    [0xCE] = "GenericUnknown",
    [0xD0] = "EMV",
    [0xD1] = "EMVStatus",
    [IPP_ULTRALIGHT] = "UltralightCommand",
    [IPP_ULTRALIGHT_REPLY] = "UltralightReply",
    [IPP_CARD_FUNCTION] = "ProxCardFunction",
    [IPP_CARD_FUNCTION_REPLY] = "ProxCardFunctionReply",
    [0xE6] = "GirogoUnknown",
    [IPP_SECURITY] = "SecurityServices",
    [IPP_SECURITY_REPLY] = "SecurityServicesReply",
    [0xEA] = "ClassicUnknown",
    [IPP_LOG] = "Log",
};

static const char *const ultralight_codes[] = {
    [IPP_ULTRALIGHT_CARD_IN] = "card in",
    [IPP_ULTRALIGHT_CARD_OUT] = "card out",
    [IPP_ULTRALIGHT_READ] = "read",
    [IPP_ULTRALIGHT_WRITE] = "write",
    [IPP_ULTRALIGHT_KEY] = "authenticate with a key",
    [IPP_ULTRALIGHT_KEY_INDEX] = "authenticate with an index",
    [IPP_ULTRALIGHT_KEY_BOTH] = "authenticate with an index and a key",
    [IPP_ULTRALIGHT_ABORT] = "abort",
};

static const char *const ultralight_statuses[] = {
    [IPP_ULTRALIGHT_OK] = "ok",
    [IPP_ULTRALIGHT_FAILED] = "failed",
    [IPP_ULTRALIGHT_BAD_PARAMETERS] = "bad parameters",
};

static const char *const function_names[] = {
    [IPP_FUNCTION_VDV_KA] = "vdvka",
    [IPP_FUNCTION_CLASSIC] = "classic",
    [IPP_FUNCTION_ISO] = "iso",
    [IPP_FUNCTION_DESFIRE] = "desfire",
    [IPP_FUNCTION_GIROGO] = "girogo",
    [IPP_FUNCTION_ITSO] = "itso",
    [IPP_FUNCTION_ULTRALIGHT] = "ultralight",
};

static const char *const log_levels[] = {"unknown", "info", "warning", "error"};

#define WORD(words, index) ((index) < COUNT_OF(words) ? (words)[index] : "unknown")

const char *ipp_type_name(uint8_t type)
{
    return type_names[type];
}

const char *ipp_function_name(uint32_t function)
{
    return function < COUNT_OF(function_names) ? function_names[function] : NULL;
}

const char *ipp_log_level_name(uint8_t level)
{
    return WORD(log_levels, level);
}

NFCGW_PRINTF(2, 3) static void add(struct ipp_description *out, const char *format, ...)
{
    const size_t used = strlen(out->text);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(out->text + used, sizeof(out->text) - used, format, arguments);
    va_end(arguments);
}

static void add_ultralight(struct ipp_description *out, const struct ipp_message *message)
{
    const uint8_t *body = message->body;

    add(out, ": %s", WORD(ultralight_codes, body[0]));
    if (message->length < IPP_ULTRALIGHT_DATA_AT)
        return;
    if (message->reply_to != 0)
        add(out, " %s, %zu bytes", WORD(ultralight_statuses, body[1]),
            message->length - IPP_ULTRALIGHT_DATA_AT);
    else if (body[0] == IPP_ULTRALIGHT_READ && message->length > 2)
        add(out, " page 0x%02X, count %u", body[1], body[2]);
    else if (body[0] == IPP_ULTRALIGHT_WRITE)
        add(out, " page 0x%02X", body[1]);
}

static void add_body(struct ipp_description *out, const struct ipp_message *message)
{
    const uint8_t *body = message->body;

    if (message->type == IPP_ULTRALIGHT || message->type == IPP_ULTRALIGHT_REPLY)
        add_ultralight(out, message);
    else if (message->type == IPP_CARD_FUNCTION && message->length == 4)
        add(out, ": %s function %u", body[3] != 0 ? "enable" : "disable", load_be16(body));
    else if (message->type == IPP_LOG)
        add(out, ": %s: %.*s", ipp_log_level_name(body[0]), (int)message->length - 1,
            (const char *)body + 1);
}

struct ipp_description ipp_describe(const struct ipp_message *message)
{
    struct ipp_description out = {""};
    struct nfcgw_tag card;

    if (ipp_type_name(message->type) != NULL)
        add(&out, "%s #%u", ipp_type_name(message->type), message->seq);
    else
        add(&out, "type 0x%02X #%u", message->type, message->seq);
    if (message->reply_to != 0)
        add(&out, " to #%u", message->reply_to);
    if (message->length > 0)
        add_body(&out, message);
    ipp_event_of(message, &card);
    if (card.uid.length > 0)
        add(&out, ", UID %s", nfcgw_uid_format(&card.uid).text);
    return out;
}
