#include "core/driver/field.h"

#include <string.h>

#include "base/error.h"

bool field_next_change(struct nfcgw_field *field, struct field_change *change)
{
    if (field->change_count == 0)
        return false;
    *change = field->changes[field->oldest];
    field->oldest = (field->oldest + 1) % FIELD_CHANGES_MAX;
    field->change_count--;
    return true;
}

bool field_has_departure(const struct nfcgw_field *field, const struct nfcgw_tag *tag)
{
    for (size_t i = 0; i < field->change_count; i++) {
        const struct field_change *change =
            &field->changes[(field->oldest + i) % FIELD_CHANGES_MAX];

        if (!change->arrived && nfcgw_uid_equal(&change->tag.uid, &tag->uid))
            return true;
    }
    return false;
}

static void record_change(struct nfcgw_field *field, const struct nfcgw_tag *tag, bool arrived)
{
    struct field_change dropped;

    if (field->change_count == FIELD_CHANGES_MAX)
        field_next_change(field, &dropped);
    field->changes[(field->oldest + field->change_count++) % FIELD_CHANGES_MAX] =
        (struct field_change){.tag = *tag, .arrived = arrived, .time = nfcgw_now()};
}

static struct nfcgw_tag *find_present(struct nfcgw_tags *present, const struct nfcgw_tag *tag)
{
    for (size_t i = 0; i < present->count; i++)
        if (present->tag[i].slot == tag->slot && nfcgw_uid_equal(&present->tag[i].uid, &tag->uid))
            return &present->tag[i];
    return NULL;
}

void nfcgw_device_tag_arrived(struct nfcgw_device *device, const struct nfcgw_tag *tag)
{
    struct nfcgw_tags *present = &device->field->present;
    struct nfcgw_tag *known = find_present(present, tag);

    device->field->may_be_asleep = false;
    if (known != NULL) {
        *known = *tag;
    } else if (present->count < NFCGW_TAGS_MAX) {
        present->tag[present->count++] = *tag;
        record_change(device->field, tag, true);
    }
}

void nfcgw_device_tag_left(struct nfcgw_device *device, const struct nfcgw_tag *tag)
{
    struct nfcgw_tags *present = &device->field->present;
    struct nfcgw_tag *known = find_present(present, tag);

    if (known == NULL)
        return;
    record_change(device->field, known, false);
    present->count--;
    memmove(known, known + 1, (size_t)(present->tag + present->count - known) * sizeof(*known));
}

const struct nfcgw_tags *nfcgw_device_tags(const struct nfcgw_device *device)
{
    return &device->field->present;
}

bool nfcgw_device_has_news(const struct nfcgw_device *device)
{
    return device->field->change_count > 0;
}

void nfcgw_device_set_may_be_asleep(struct nfcgw_device *device)
{
    device->field->may_be_asleep = true;
}

void field_append_sleep_advice(struct nfcgw_error *error)
{
    if (error == NULL)
        return;
    error_append(error, "%sa reader of this kind that sees no tag may be asleep",
                 error->message[0] != '\0' ? "; " : "");
    nfcgw_error_add_hint(error, NFCGW_HINT_RESTART_READER);
}
