#include "cli/view/meaning.h"

#include <stdio.h>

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
    [PAGE_BEYOND] = "",
};

/* NULL when the page is no part of the toy. */
static const char *toy_meaning(enum nfcgw_toy_kind kind, unsigned page)
{
    if (kind == NFCGW_TOY_NONE || page < LEGO_FIRST_PAGE || page > LEGO_MARKER_PAGE)
        return NULL;
    if (kind == NFCGW_TOY_CHARACTER)
        return page == LEGO_ID_PAGE || page == LEGO_ID_PAGE + 1 ? "character id, encrypted" : NULL;
    if (kind != NFCGW_TOY_VEHICLE && kind != NFCGW_TOY_BLANK)
        return "the toy";
    if (page == LEGO_MARKER_PAGE)
        return "marks a vehicle";
    return page == LEGO_ID_PAGE ? "vehicle id" : "vehicle upgrades";
}

static const char *user_meaning(const struct nfcgw_image *image, unsigned page)
{
    const char *toy = toy_meaning(nfcgw_image_toy(image).kind, page);
    const struct ndef_message message = ndef_find(image);

    if (toy != NULL)
        return toy;
    if (page >= LEGO_NUMBER_PAGE && page < LEGO_NUMBER_PAGE + LEGO_NUMBER_PAGES &&
        lego_looks_genuine(image))
        return "LEGO's copy of the text";
    if (message.state != NDEF_PRESENT)
        return "";
    if (page < message.tlv_offset / NFCGW_PAGE_SIZE)
        return "memory layout";

    const size_t end = (size_t)(message.bytes - image->bytes) + message.length;
    return page * NFCGW_PAGE_SIZE < end ? "NDEF message" : "";
}

static struct meaning block_meaning(unsigned block)
{
    struct meaning meaning = {"UID, maker"};

    if (block > 0)
        snprintf(meaning.text, sizeof(meaning.text), "sector %u%s", classic_sector(block),
                 classic_is_trailer(block) ? " keys" : "");
    return meaning;
}

struct meaning meaning_of(const struct nfcgw_image *image, unsigned page)
{
    struct meaning meaning;

    if (image->tag.family == NFCGW_FAMILY_CLASSIC)
        return block_meaning(page);

    const enum page_role role = chip_page_role(image->chip, page);
    text_copy(meaning.text, sizeof(meaning.text),
              role == PAGE_USER ? user_meaning(image, page) : role_names[role]);
    return meaning;
}
