#include "gateway/ipc/events.h"

#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"
#include "core/reader/reader.h"
#include "gateway/ipc/status.h"
#include "tag/lego/lego.h"
#include "tag/report.h"

cJSON *event_contents(const struct nfcgw_image *image, const struct nfcgw_error *read_error)
{
    const struct nfcgw_toy toy = nfcgw_image_toy(image);
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "type", nfcgw_image_type(image));
    report_add_label(&object, image);
    json_add(&object, "lego", report_lego(image));
    if (!lego_is_identified(&toy))
        report_add_ndef(&object, image);
    if (read_error != NULL) {
        json_add_text(&object, "error", read_error->message);
        failure_add_hints(&object, read_error);
    }
    if (image->origin.simulated)
        json_add_bool(&object, "simulated", true);
    return object;
}

cJSON *event_reader_details(const struct nfcgw_reader *reader)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "driver", reader->driver->name);
    json_add_text(&object, "device", reader->path);
    json_add_text(&object, "model", text_or_null(reader->device->model));
    if (reader->options.simulated)
        json_add_bool(&object, "simulated", true);
    return object;
}

static const char *const kind_names[] = {
    [EVENT_READER_UP] = "reader-up",
    [EVENT_READER_DOWN] = "reader-down",
    [EVENT_TAG] = "tag",
    [EVENT_TAG_GONE] = "tag-gone",
};

bool event_kind_by_name(const char *name, enum event_kind *kind)
{
    for (*kind = 0; name != NULL && *kind < COUNT_OF(kind_names); ++*kind)
        if (strcmp(name, kind_names[*kind]) == 0)
            return true;
    return false;
}

cJSON *event_gone_details(const cJSON *contents)
{
    static const char *const keys[] = {"lego", "label", "ndef"};
    cJSON *object = cJSON_CreateObject();

    for (size_t i = 0; i < COUNT_OF(keys); i++)
        json_copy_member(&object, keys[i], contents);
    return object;
}

const char *event_tag_name(const cJSON *event)
{
    const char *label = json_text(event, "label");

    return label != NULL ? label : json_text(cJSON_GetObjectItem(event, "lego"), "name");
}

cJSON *event_object(const struct gateway_event *event, const struct nfcgw_tag *tag, cJSON *details)
{
    cJSON *object = cJSON_CreateObject();

    json_add_text(&object, "event", kind_names[event->kind]);
    json_add_text(&object, "time", event->time);
    json_add_text(&object, "reader", event->reader);
    if (tag != NULL)
        json_add_text(&object, "uid", nfcgw_uid_format(&tag->uid).text);
    if (tag != NULL && tag->pad != NFCGW_PAD_NONE)
        json_add_text(&object, "pad", pad_name(tag->pad));
    if (event->kind == EVENT_TAG)
        json_add_bool(&object, "at_start", event->at_start);

    if (details == NULL)
        json_add_text(&object, "error", "out of memory");

    /* Move the members of `details`. Each cJSON member carries its key, so none is given here. */
    while (details != NULL && details->child != NULL)
        json_add(&object, NULL, cJSON_DetachItemViaPointer(details, details->child));
    cJSON_Delete(details);
    json_add_text(&object, "gateway", event->gateway);
    json_add_text(&object, "run", event->run);
    json_add_number(&object, "seq", (double)event->seq);
    return object;
}
