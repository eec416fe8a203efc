#include "tests/bench/gateway/tags.h"

#include <stdio.h>
#include <string.h>

#include "base/json.h"
#include "base/text.h"
#include "sim/chips/samples.h"

enum {
    CHARACTERS = 40,
    FIRST_VEHICLE = 1000,
    VEHICLES = 150,
};

static void make_toy(struct sim_tag *tag, struct sample_tag *sample_tag, enum tag_sort sort,
                     const struct nfcgw_uid *uid, uint32_t serial)
{
    const bool vehicle = sort == SORT_VEHICLE;
    const struct nfcgw_toy toy = {
        .kind = vehicle ? NFCGW_TOY_VEHICLE : NFCGW_TOY_CHARACTER,
        .id = vehicle ? FIRST_VEHICLE + serial % VEHICLES : 1 + serial % CHARACTERS,
    };

    snprintf(sample_tag->label.text, sizeof(sample_tag->label.text), "%s %u",
             vehicle ? "vehicle" : "character", toy.id);
    if (sort != SORT_LOCKED_TOY) {
        sim_tag_open_toy(tag, CHIP_NTAG213, uid, &toy);
        return;
    }
    snprintf(sample_tag->locked.text, sizeof(sample_tag->locked.text), "9%06uS0115",
             serial % 1000000);
    sim_tag_genuine_toy(tag, uid, &toy, sample_tag->locked.text);
}

static void make_ndef(struct sim_tag *tag, struct label *label, const struct nfcgw_uid *uid,
                      uint32_t serial)
{
    /* One English text record of twelve characters. */
    static const uint8_t head[] = {0x03, 0x13, 0xD1, 0x01, 0x0F, 'T', 0x02, 'e', 'n'};

    snprintf(label->text, sizeof(label->text), "tag %08X", serial);
    sim_tag_new(tag, CHIP_NTAG215, uid);
    stpcpy(stpcpy(mempcpy(sim_tag_page(tag, FIRST_USER_PAGE), head, sizeof(head)), label->text),
           "\xFE");
}

struct sample_tag sample_tag_make(struct sim_tag *tag, enum tag_sort sort, uint32_t serial)
{
    const struct nfcgw_uid uid = {sort == SORT_CLASSIC ? 4 : 7,
                                  {sort == SORT_CLASSIC ? 0x5A : 0x04, (uint8_t)(serial >> 16),
                                   (uint8_t)(serial >> 8), (uint8_t)serial, (uint8_t)sort, 0x21,
                                   0x80}};
    struct sample_tag sample_tag = {.uid = nfcgw_uid_format(&uid)};

    if (sort == SORT_CLASSIC) {
        sim_tag_new(tag, CHIP_CLASSIC_1K, &uid);
        sample_tag.label = (struct label){"Classic 1K"};
    } else if (sort == SORT_NDEF) {
        make_ndef(tag, &sample_tag.label, &uid, serial);
    } else {
        make_toy(tag, &sample_tag, sort, &uid, serial);
    }
    return sample_tag;
}

struct label label_of_event(const cJSON *event)
{
    const cJSON *lego = cJSON_GetObjectItem(event, "lego");
    const cJSON *id = cJSON_GetObjectItem(lego, "id");
    const char *kind = json_text(lego, "kind");
    const char *text = json_text(cJSON_GetArrayItem(cJSON_GetObjectItem(event, "ndef"), 0), "text");
    struct label label = {""};

    if (text == NULL)
        text = json_text(event, "type");
    if (kind != NULL && cJSON_IsNumber(id))
        snprintf(label.text, sizeof(label.text), "%s %d", kind, id->valueint);
    else if (text != NULL)
        text_copy(label.text, sizeof(label.text), text);
    return label;
}
