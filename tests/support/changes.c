#include "tests/support/changes.h"

#include "tag/ndef/ndef.h"

enum nfcgw_status fixture_change(struct reader_fixture *fixture, const struct change *change)
{
    struct nfcgw_plan *plan = NULL;
    enum nfcgw_status status = plan_make(fixture->reader, NULL, change, &plan, &fixture->error);

    if (status == NFCGW_OK)
        status = nfcgw_apply(fixture->reader, plan, &fixture->error);
    nfcgw_plan_free(plan);
    return status;
}

enum nfcgw_status fixture_write_toy(struct reader_fixture *fixture, const char *name)
{
    struct nfcgw_toy toy;

    CHECK_OK(nfcgw_toy_find(&toy, name, &fixture->error), fixture->error);
    return fixture_change(fixture, &(struct change){.kind = CHANGE_TOY, .toy = &toy});
}

enum nfcgw_status fixture_write_text(struct reader_fixture *fixture, const char *text)
{
    const struct nfcgw_record record = {.kind = NFCGW_RECORD_TEXT, .language = "en", .value = text};
    struct ndef_bytes message;

    CHECK_OK(ndef_encode(&message, &record, 1, &fixture->error), fixture->error);
    return fixture_change(
        fixture,
        &(struct change){.kind = CHANGE_NDEF, .bytes = message.bytes, .length = message.length});
}

struct nfcgw_image image_of_tag(struct sim_tag *tag)
{
    struct nfcgw_image image = {.tag.uid = tag->uid};

    image_set_chip(&image, chip_get(tag->chip->type), false);
    for (unsigned page = 0; page < chip_visible_end(chip_get(tag->chip->type)); page++)
        image_set_page(&image, page, tag->memory + page * nfcgw_image_page_size(&image));
    return image;
}

const char *message_of_tag(struct sim_tag *tag)
{
    static struct ndef_record record;
    const struct nfcgw_image image = image_of_tag(tag);
    const struct ndef_message message = ndef_find(&image);
    size_t offset = 0;

    if (message.state == NDEF_PRESENT && message.length == 0)
        return "";
    return ndef_next(&message, &offset, &record) && offset == message.length ? record.text : NULL;
}
