#include "tag/memory_map.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "base/text.h"
#include "tag/classic.h"
#include "tag/lego/lego.h"
#include "tag/ndef/ndef.h"

static const char *const role_names[] = {
    [PAGE_UID] = "UID",
    [PAGE_STATIC_LOCK] = "UID check, static lock bits",
    [PAGE_CC] = "capability container",
    [PAGE_USER] = "",
    [PAGE_DYNAMIC_LOCK] = "dynamic lock bits",
    [PAGE_COUNTER] = "counter",
    [PAGE_AUTH0] = "config: first guarded page",
    [PAGE_ACCESS] = "config: access",
    [PAGE_PWD] = "password",
    [PAGE_PACK] = "answer to the password",
    [PAGE_KEY] = "key",
    [PAGE_SYSTEM] = "system",
    [PAGE_BEYOND] = "",
};

static const char *user_meaning(const struct nfcgw_image *image, unsigned page)
{
    const char *toy = lego_page_meaning(image, nfcgw_image_toy(image).kind, page);
    const struct ndef_message message = ndef_find(image);

    if (toy != NULL)
        return toy;
    if (message.state != NDEF_PRESENT)
        return "";
    if (page < message.first_page)
        return "memory layout";
    return page < message.end_page ? "NDEF message" : "";
}

static bool is_key_byte(const struct nfcgw_image *image, unsigned page, size_t offset)
{
    if (!image_is_classic(image))
        return chip_page_is_secret(image->chip, page);
    return classic_is_trailer(page) && (offset < TRAILER_ACCESS || offset >= TRAILER_KEY_B);
}

static void fill_bytes(struct memory_row *row, const struct nfcgw_image *image, unsigned page,
                       enum memory_keys keys)
{
    const size_t group = image_is_classic(image) ? 4 : 1; /* bytes between spaces */
    const size_t size = nfcgw_image_page_size(image);
    const struct ndef_message message = ndef_find(image);
    bool secret[IMAGE_BYTES_MAX] = {false};
    char *hex = row->hex;

    ndef_mark_wifi(&message, secret);
    row->unread = row->zero = true;
    for (size_t i = 0; i < size; i++) {
        const uint8_t byte = image->bytes[page * size + i];
        const bool known = image->known[page * size + i];
        char digits[HEX_SIZE(1)];

        if (i > 0 && i % group == 0)
            *hex++ = ' ';
        if (secret[page * size + i] ||
            (known && keys == KEYS_HIDDEN && is_key_byte(image, page, i))) {
            hex = stpcpy(hex, "**");
            row->ascii[i] = '*';
            row->unread = row->zero = false;
            continue;
        }
        hex = stpcpy(hex, known ? hex_encode(digits, &byte, 1) : "??");
        if (!known)
            row->ascii[i] = ' ';
        else if (isascii(byte) && isprint(byte))
            row->ascii[i] = (char)byte;
        else
            row->ascii[i] = '.';
        row->unread &= !known;
        row->zero &= known && byte == 0;
    }
}

struct memory_row memory_row_at(const struct nfcgw_image *image, unsigned page,
                                enum memory_keys keys)
{
    struct memory_row row = {.lock = lock_state(image, page)};

    fill_bytes(&row, image, page, keys);
    if (image_is_classic(image)) {
        if (page == 0)
            text_copy(row.meaning, sizeof(row.meaning), "UID, maker");
        else
            snprintf(row.meaning, sizeof(row.meaning), "sector %u%s", classic_sector(page),
                     classic_is_trailer(page) ? " keys" : "");
        return row;
    }

    const enum page_role role = chip_page_role(image->chip, page);
    const char *meaning = role == PAGE_USER ? user_meaning(image, page) : role_names[role];
    const char *gap = chip_page_is_secret(image->chip, page) ? "never readable" : "not read";
    if (row.unread && meaning[0] != '\0')
        snprintf(row.meaning, sizeof(row.meaning), "%s (%s)", meaning, gap);
    else
        text_copy(row.meaning, sizeof(row.meaning), row.unread ? gap : meaning);
    return row;
}
