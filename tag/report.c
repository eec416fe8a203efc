#include "tag/report.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/json.h"
#include "base/uid.h"
#include "tag/lego/lego.h"
#include "tag/signature.h"

static void add_uid(cJSON **object, const struct nfcgw_tag *tag)
{
    if (tag->uid.length > 0)
        json_add_hex(object, "uid", tag->uid.bytes, tag->uid.length);
    else
        json_add(object, "uid", cJSON_CreateNull());
    if (tag->pad != NFCGW_PAD_NONE)
        json_add_text(object, "pad", pad_name(tag->pad));
}

void report_add_label(cJSON **object, const struct nfcgw_image *image)
{
    if (image->label[0] != '\0')
        json_add_text(object, "label", image->label);
}

cJSON *report_origin(const struct origin *origin)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "name", origin->name);
    json_add_text(&object, "driver", origin->driver);
    json_add_text(&object, "device", origin->device);
    if (origin->simulated)
        json_add_bool(&object, "simulated", true);
    return object;
}

static void add_signature_valid(cJSON **object, const struct nfcgw_image *image)
{
    const enum signature_state state = signature_check(image).state;

    if (state == SIGNATURE_NO_MEMORY)
        json_add(object, "signature_valid", NULL); /* fails the whole object */
    else if (state == SIGNATURE_VALID || state == SIGNATURE_INVALID)
        json_add_bool(object, "signature_valid", state == SIGNATURE_VALID);
}

static void add_chip_details(cJSON **object, const struct nfcgw_image *image)
{
    if (uid_is_random(&image->tag.uid))
        json_add_bool(object, "uid_random", true);

    /* The ATQA and SAK that the whole Ultralight family has are left out. */
    const bool usual = image->tag.family == NFCGW_FAMILY_ULTRALIGHT && image->tag.sak == 0 &&
                       image->tag.atqa == ULTRALIGHT_ATQA;

    if (!usual && image->tag.atqa != 0) {
        uint8_t atqa[sizeof(image->tag.atqa)];

        store_be16(atqa, image->tag.atqa);
        json_add_hex(object, "atqa", atqa, sizeof(atqa));
    }
    if (!usual && (image->tag.atqa | image->tag.sak) != 0)
        json_add_hex(object, "sak", &image->tag.sak, sizeof(image->tag.sak));
    if (image->chip != NULL && image->chip->more_sectors)
        json_add_bool(object, "sector_0_only", true);
    if (image->has_version)
        json_add_hex(object, "chip_version", image->version, sizeof(image->version));
    if (image->has_signature)
        json_add_hex(object, "signature", image->signature, sizeof(image->signature));
    add_signature_valid(object, image);
}

static cJSON *report_head(const struct nfcgw_image *image, bool complete)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "format", REPORT_FORMAT);
    json_add_number(&object, "version", REPORT_VERSION);
    if (image->origin.driver[0] != '\0')
        json_add(&object, "reader", report_origin(&image->origin));
    add_uid(&object, &image->tag);
    report_add_label(&object, image);
    json_add_text(&object, "type", nfcgw_image_type(image));
    json_add_bool(&object, "type_inferred", image->type_inferred);
    json_add_bool(&object, "complete", complete);
    json_add_text(&object, "auth", auth_name(image->auth));
    add_chip_details(&object, image);
    return object;
}

/* Hex with "??" for each unknown byte, or null when the whole page is unknown. */
static cJSON *report_page(const uint8_t *bytes, const bool *known, size_t size)
{
    char hex[HEX_SIZE(NFCGW_BLOCK_SIZE)];

    if (memchr(known, true, size) == NULL)
        return cJSON_CreateNull();
    hex_encode(hex, bytes, size);
    for (size_t i = 0; i < size; i++)
        if (!known[i])
            memset(hex + 2 * i, '?', 2);
    return cJSON_CreateString(hex);
}

static cJSON *report_memory(const uint8_t *bytes, const bool *known, size_t size, unsigned first,
                            unsigned end)
{
    cJSON *array = cJSON_CreateArray();

    for (unsigned page = first; page < end; page++)
        json_add(&array, NULL, report_page(bytes + page * size, known + page * size, size));
    return array;
}

static void add_memory(cJSON **object, const struct nfcgw_image *image, unsigned first,
                       unsigned end)
{
    json_add(object, image_is_classic(image) ? "blocks" : "pages",
             report_memory(image->bytes, image->known, nfcgw_image_page_size(image), first,
                           MIN(end, PAGES_MAX)));
}

static void add_counters(cJSON **object, const struct extras *extras)
{
    cJSON *counters = cJSON_CreateArray();

    for (unsigned i = 0; i < COUNTER_COUNT; i++)
        json_add_number(&counters, NULL, extras_counter(extras, i));
    json_add(object, "counters", counters);
}

static void add_extras(cJSON **object, const struct nfcgw_image *image)
{
    const struct extras *extras = &image->extras;

    if (extras->page_count > 0)
        json_add(object, image_is_classic(image) ? "extra_blocks" : "extra_pages",
                 report_memory(extras->bytes, extras->known, nfcgw_image_page_size(image), 0,
                               extras->page_count));
    if (!all_zero((const uint8_t *)extras->counters, sizeof(extras->counters)))
        add_counters(object, extras);
    if (!all_zero(extras->tearing, sizeof(extras->tearing)))
        json_add_hex(object, "tearing", extras->tearing, sizeof(extras->tearing));
    if (!all_zero(extras->tbo, sizeof(extras->tbo)))
        json_add_hex(object, "tbo", extras->tbo, sizeof(extras->tbo));
    if (extras->failed_auths > 0)
        json_add_number(object, "failed_auths", extras->failed_auths);
    if (extras->ats_length > 0)
        json_add_hex(object, "ats", extras->ats, extras->ats_length);
    if (extras->flipper_lines[0] != '\0')
        json_add_text(object, "flipper_lines", extras->flipper_lines);
}

static void add_contents(cJSON **object, const struct nfcgw_image *image)
{
    report_add_ndef(object, image);
    json_add(object, "lego", report_lego(image));
}

cJSON *report_dump(const struct nfcgw_image *image)
{
    cJSON *object = report_head(image, nfcgw_image_complete(image));

    add_memory(&object, image, 0, nfcgw_image_page_count(image));
    add_extras(&object, image);
    add_contents(&object, image);
    return object;
}

cJSON *report_info(const struct nfcgw_image *image)
{
    cJSON *object =
        report_head(image, image->auth == NFCGW_AUTH_NOT_NEEDED || image->auth == NFCGW_AUTH_OK);

    add_contents(&object, image);
    return object;
}

cJSON *report_pages(const struct nfcgw_image *image, unsigned first, unsigned last)
{
    cJSON *object = report_uid(&image->tag);

    json_add_number(&object, "first", first);
    add_memory(&object, image, first, last + 1);
    return object;
}

cJSON *report_uid(const struct nfcgw_tag *tag)
{
    cJSON *object = cJSON_CreateObject();

    add_uid(&object, tag);
    return object;
}

static void add_vehicle(cJSON **object, const struct nfcgw_toy *toy)
{
    char upgrades[HEX_SIZE(sizeof(toy->upgrades))];

    json_add(object, "rebuild",
             toy->name != NULL ? cJSON_CreateNumber(toy->rebuild) : cJSON_CreateNull());
    snprintf(upgrades, sizeof(upgrades), "%" PRIX64, toy->upgrades);
    json_add_text(object, "upgrades", toy->has_upgrades ? upgrades : NULL);
}

cJSON *report_lego(const struct nfcgw_image *image)
{
    const struct nfcgw_toy toy = nfcgw_image_toy(image);
    const char *seen = nfcgw_image_seen(image);
    uint8_t password[NFCGW_PASSWORD_SIZE];

    if (toy.kind == NFCGW_TOY_NONE || !nfcgw_lego_password(&image->tag.uid, password))
        return cJSON_CreateNull();

    cJSON *object = cJSON_CreateObject();
    json_add_text(&object, "kind", lego_kind_name(toy.kind));
    if (toy.kind == NFCGW_TOY_CHARACTER || toy.kind == NFCGW_TOY_VEHICLE) {
        json_add_number(&object, "id", toy.id);
        json_add_text(&object, "name", toy.name);
        json_add_text(&object, "world", toy.world);
    }
    if (toy.kind == NFCGW_TOY_VEHICLE)
        add_vehicle(&object, &toy);
    json_add_hex(&object, "password", password, sizeof(password));
    if (image->lego_password != LEGO_PASSWORD_UNCHECKED)
        json_add_bool(&object, "password_ok", image->lego_password == LEGO_PASSWORD_ACCEPTED);
    json_add_text(&object, "source", seen != NULL ? "library" : "tag");
    if (seen != NULL)
        json_add_text(&object, "seen", seen);
    return object;
}

cJSON *report_catalogue_entry(const struct catalogue_entry *entry)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "kind", lego_kind_name(entry->kind));
    json_add_number(&object, "id", entry->id);
    json_add_text(&object, "name", entry->name);
    json_add_text(&object, "world", entry->world);
    if (entry->kind == NFCGW_TOY_VEHICLE) {
        json_add_number(&object, "rebuild", entry->rebuild);
        json_add_number(&object, "base_id", entry->base_id);
    }
    return object;
}

char *nfcgw_image_json(const struct nfcgw_image *image)
{
    return json_finish(report_dump(image));
}
