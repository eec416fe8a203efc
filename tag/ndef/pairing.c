/* Decodes the records that connect a phone to a Wi-Fi network or a Bluetooth device. */
#include <stdio.h>

#include "base/bytes.h"
#include "base/text.h"
#include "tag/ndef/wire.h"

enum {
    BLUETOOTH_ADDRESS_SIZE = 6,
    AD_SHORT_NAME = 0x08,
    AD_COMPLETE_NAME = 0x09,
    AD_LE_ADDRESS = 0x1B,
};

/* Part of a payload. `bytes` is NULL for one that was not found. */
struct span {
    const uint8_t *bytes;
    size_t length;
};

/* The value of the first Wi-Fi attribute with this id. */
static struct span find_attribute(struct span list, uint16_t id)
{
    for (size_t at = 0; at + WSC_HEADER_SIZE <= list.length;) {
        const struct span value = {list.bytes + at + WSC_HEADER_SIZE,
                                   load_be16(list.bytes + at + sizeof(id))};

        if (value.length > list.length - at - WSC_HEADER_SIZE)
            break;
        if (load_be16(list.bytes + at) == id)
            return value;
        at += WSC_HEADER_SIZE + value.length;
    }
    return (struct span){0};
}

/* 0 when the attribute is missing. */
static uint16_t find_number(struct span list, uint16_t id)
{
    const struct span value = find_attribute(list, id);

    return value.length == sizeof(uint16_t) ? load_be16(value.bytes) : 0;
}

static const char *security_name(struct span credential)
{
    static const char *const names[] = {
        [WSC_OPEN] = "open",
        [WSC_SHARED] = "WEP",
        [WSC_WPA] = "WPA",
        [WSC_WPA2] = "WPA2",
        [WSC_WPA | WSC_WPA2] = "WPA/WPA2",
        [WSC_WPA_ENTERPRISE] = "WPA-Enterprise",
        [WSC_WPA2_ENTERPRISE] = "WPA2-Enterprise",
        [WSC_WPA_ENTERPRISE | WSC_WPA2_ENTERPRISE] = "WPA/WPA2-Enterprise",
    };
    const uint16_t type = find_number(credential, WSC_AUTHENTICATION);

    if (type == WSC_OPEN && find_number(credential, WSC_ENCRYPTION) == WSC_ENCRYPTION_WEP)
        return "WEP";
    return type < COUNT_OF(names) ? names[type] : NULL;
}

/* Some writers pad a name or key with NULs. */
static void copy_string(char *out, size_t capacity, struct span value)
{
    if (value.bytes == NULL)
        return;
    while (value.length > 0 && value.bytes[value.length - 1] == '\0')
        value.length--;
    text_repair(out, capacity, value.bytes, value.length);
}

void ndef_decode_wifi(struct ndef_record *record)
{
    const struct span payload = {record->payload, record->payload_length};
    const struct span credential = find_attribute(payload, WSC_CREDENTIAL);
    const struct span ssid = find_attribute(credential, WSC_SSID);

    if (ssid.bytes == NULL)
        return;
    record->kind = NDEF_WIFI;
    record->security = security_name(credential);
    copy_string(record->text, sizeof(record->text), ssid);
    copy_string(record->key, sizeof(record->key), find_attribute(credential, WSC_NETWORK_KEY));
}

/* Bluetooth's EIR and AD structures: a length that counts the type byte, the type, and a value. */
static struct span find_structure(struct span list, uint8_t type)
{
    for (size_t at = 0; at < list.length; at += 1U + list.bytes[at]) {
        const size_t length = list.bytes[at];

        if (length == 0 || length >= list.length - at)
            break;
        if (list.bytes[at + 1] == type)
            return (struct span){list.bytes + at + 2, length - 1};
    }
    return (struct span){0};
}

/* `address` is little-endian, or NULL. */
static void set_device(struct ndef_record *record, const uint8_t *address, struct span structures)
{
    struct span name = find_structure(structures, AD_COMPLETE_NAME);

    if (name.bytes == NULL)
        name = find_structure(structures, AD_SHORT_NAME);
    if (name.bytes == NULL && address == NULL)
        return;
    record->kind = NDEF_BLUETOOTH;
    copy_string(record->text, sizeof(record->text), name);
    if (address != NULL)
        snprintf(record->address, sizeof(record->address), "%02X:%02X:%02X:%02X:%02X:%02X",
                 address[5], address[4], address[3], address[2], address[1], address[0]);
}

/* A length, the address, then structures. The length is not needed, as the record has its own. */
void ndef_decode_bluetooth(struct ndef_record *record)
{
    const size_t head = sizeof(uint16_t) + BLUETOOTH_ADDRESS_SIZE;

    if (record->payload_length >= head)
        set_device(record, record->payload + sizeof(uint16_t),
                   (struct span){record->payload + head, record->payload_length - head});
}

void ndef_decode_bluetooth_le(struct ndef_record *record)
{
    const struct span structures = {record->payload, record->payload_length};
    const struct span address = find_structure(structures, AD_LE_ADDRESS);

    set_device(record, address.length >= BLUETOOTH_ADDRESS_SIZE ? address.bytes : NULL, structures);
}
