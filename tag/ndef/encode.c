/* Checks the records that a user wants to write, and encodes them as a message. */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "tag/ndef/wire.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define DIGITS  "0123456789"

enum {
    SSID_MAX = 32,
    PASSPHRASE_MIN = 8,
    PASSPHRASE_MAX = 63,
    HEX_KEY_LENGTH = 64,
};

/* What does not fit is only counted, so that the caller can check the length once, at the end. */
static void put(struct ndef_bytes *out, const void *bytes, size_t length)
{
    if (out->length + length <= sizeof(out->bytes))
        memcpy(out->bytes + out->length, bytes, length);
    out->length += length;
}

static void put_byte(struct ndef_bytes *out, uint8_t byte)
{
    put(out, &byte, sizeof(byte));
}

static void put_string(struct ndef_bytes *out, const char *text)
{
    put(out, text, strlen(text));
}

/* Everything before the payload. */
static void put_header(struct ndef_bytes *out, uint8_t flags, const char *type,
                       size_t payload_length)
{
    const bool is_short = payload_length <= UINT8_MAX;
    uint8_t long_length[sizeof(uint32_t)];

    put_byte(out, is_short ? flags | RECORD_SHORT : flags);
    put_byte(out, (uint8_t)strlen(type));
    store_be32(long_length, (uint32_t)payload_length);
    if (is_short)
        put_byte(out, (uint8_t)payload_length);
    else
        put(out, long_length, sizeof(long_length));
    put_string(out, type);
}

static bool consists_of(const char *text, const char *allowed)
{
    return text[strspn(text, allowed)] == '\0';
}

static enum nfcgw_status put_text(struct ndef_bytes *out, uint8_t flags,
                                  const struct nfcgw_record *record, struct nfcgw_error *error)
{
    const char *language = record->language != NULL ? record->language : "en";
    const size_t length = strlen(language);

    if (length == 0 || length > TEXT_LANGUAGE_LENGTH || !consists_of(language, LETTERS DIGITS "-"))
        return FAIL(error, NFCGW_ERR_USAGE, "\"%s\" is not a language code such as en or pt-BR",
                    language);
    put_header(out, flags | TNF_WELL_KNOWN, "T", 1 + length + strlen(record->value));
    put_byte(out, (uint8_t)length);
    put_string(out, language);
    put_string(out, record->value);
    return NFCGW_OK;
}

static enum nfcgw_status put_uri(struct ndef_bytes *out, uint8_t flags, const char *uri,
                                 struct nfcgw_error *error)
{
    uint8_t best = 0;
    size_t best_length = 0;

    if (uri[0] == '\0')
        return FAIL(error, NFCGW_ERR_USAGE, "the URI is empty");
    for (uint8_t code = 1; ndef_uri_prefix(code)[0] != '\0'; code++) {
        const size_t length = strlen(ndef_uri_prefix(code));

        if (length > best_length && strncmp(uri, ndef_uri_prefix(code), length) == 0) {
            best = code;
            best_length = length;
        }
    }
    put_header(out, flags | TNF_WELL_KNOWN, "U", 1 + strlen(uri) - best_length);
    put_byte(out, best);
    put_string(out, uri + best_length);
    return NFCGW_OK;
}

/* Two or more words with dots between them, each starting with a letter. */
static bool is_package_name(const char *name)
{
    for (const char *dot = name; (dot = strchr(dot, '.')) != NULL;)
        if (strspn(++dot, LETTERS) == 0)
            return false;
    return strspn(name, LETTERS) > 0 && strchr(name, '.') != NULL &&
           consists_of(name, LETTERS DIGITS "_.");
}

static enum nfcgw_status put_app(struct ndef_bytes *out, uint8_t flags, const char *package,
                                 struct nfcgw_error *error)
{
    if (!is_package_name(package))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "\"%s\" is not an Android package name such as com.example.app", package);
    put_header(out, flags | TNF_EXTERNAL, TYPE_APP, strlen(package));
    put_string(out, package);
    return NFCGW_OK;
}

static void put_attribute(struct ndef_bytes *out, uint16_t id, const void *value, size_t length)
{
    uint8_t header[WSC_HEADER_SIZE];

    store_be16(header, id);
    store_be16(header + sizeof(id), (uint16_t)length);
    put(out, header, sizeof(header));
    put(out, value, length);
}

static bool is_wpa_key(const char *key)
{
    const size_t length = strlen(key);

    if (length == HEX_KEY_LENGTH)
        return consists_of(key, DIGITS "abcdefABCDEF");
    return length >= PASSPHRASE_MIN && length <= PASSPHRASE_MAX &&
           text_is_utf8((const uint8_t *)key, length);
}

static enum nfcgw_status put_wifi(struct ndef_bytes *out, uint8_t flags,
                                  const struct nfcgw_record *record, struct nfcgw_error *error)
{
    static const uint8_t any_address[] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF};
    static const uint8_t network_index = 1;
    const bool is_open = record->key == NULL;
    const uint8_t authentication[] = {0, is_open ? WSC_OPEN : WSC_WPA2};
    const uint8_t encryption[] = {0, is_open ? WSC_ENCRYPTION_NONE : WSC_ENCRYPTION_AES};
    const char *key = is_open ? "" : record->key;
    const size_t ssid_length = strlen(record->value);
    struct ndef_bytes credential = {0};

    if (ssid_length == 0 || ssid_length > SSID_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "a Wi-Fi network's name has 1 to %d bytes, not %zu",
                    SSID_MAX, ssid_length);
    if (!is_open && !is_wpa_key(key))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "a Wi-Fi key is %d to %d bytes of text, or %d hex digits", PASSPHRASE_MIN,
                    PASSPHRASE_MAX, HEX_KEY_LENGTH);

    put_attribute(&credential, WSC_NETWORK_INDEX, &network_index, sizeof(network_index));
    put_attribute(&credential, WSC_SSID, record->value, ssid_length);
    put_attribute(&credential, WSC_AUTHENTICATION, authentication, sizeof(authentication));
    put_attribute(&credential, WSC_ENCRYPTION, encryption, sizeof(encryption));
    put_attribute(&credential, WSC_NETWORK_KEY, key, strlen(key));
    put_attribute(&credential, WSC_MAC_ADDRESS, any_address, sizeof(any_address));
    put_header(out, flags | TNF_MIME, TYPE_WIFI, WSC_HEADER_SIZE + credential.length);
    put_attribute(out, WSC_CREDENTIAL, credential.bytes, credential.length);
    return NFCGW_OK;
}

static enum nfcgw_status put_record(struct ndef_bytes *out, uint8_t flags,
                                    const struct nfcgw_record *record, struct nfcgw_error *error)
{
    if (record->value == NULL)
        return FAIL(error, NFCGW_ERR_USAGE, "a record has no value");
    if (!text_is_utf8((const uint8_t *)record->value, strlen(record->value)))
        return FAIL(error, NFCGW_ERR_USAGE, "the message is not valid UTF-8");
    switch (record->kind) {
    case NFCGW_RECORD_TEXT:
        return put_text(out, flags, record, error);
    case NFCGW_RECORD_URI:
        return put_uri(out, flags, record->value, error);
    case NFCGW_RECORD_APP:
        return put_app(out, flags, record->value, error);
    case NFCGW_RECORD_WIFI:
        return put_wifi(out, flags, record, error);
    }
    return FAIL(error, NFCGW_ERR_USAGE, "there is no record kind %d", (int)record->kind);
}

enum nfcgw_status ndef_encode(struct ndef_bytes *message, const struct nfcgw_record *records,
                              size_t count, struct nfcgw_error *error)
{
    message->length = 0;
    if (count == 0)
        return FAIL(error, NFCGW_ERR_USAGE, "a message needs at least one record");
    for (size_t i = 0; i < count; i++) {
        const uint8_t flags = (i == 0 ? RECORD_FIRST : 0) | (i == count - 1 ? RECORD_LAST : 0);

        TRY(put_record(message, flags, &records[i], error));
    }
    if (message->length > sizeof(message->bytes))
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "the message does not fit: no tag has room for %zu bytes; nothing was written",
                    message->length);
    return NFCGW_OK;
}
