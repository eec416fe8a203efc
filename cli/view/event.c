#include "cli/view/event.h"

#include <string.h>
#include <time.h>

#include "base/json.h"
#include "cli/hints.h"
#include "gateway/ipc/status.h"

/* Shows the toy, or else the first NDEF record. False when neither can be put in words. */
static bool show_toy_or_record(const struct view *view, const cJSON *object, enum style style)
{
    const cJSON *lego = cJSON_GetObjectItem(object, "lego");
    const cJSON *record = cJSON_GetArrayItem(cJSON_GetObjectItem(object, "ndef"), 0);
    const char *ssid = json_text(cJSON_GetObjectItem(record, "wifi"), "ssid");
    const char *address = json_text(cJSON_GetObjectItem(record, "bluetooth"), "address");

    if (json_text(lego, "name") != NULL)
        view_span(view, style, "  %s", json_text(lego, "name"));
    else if (json_text(lego, "kind") != NULL)
        view_span(view, style == STYLE_GOOD ? STYLE_WARNING : style, "  LEGO tag, %s",
                  json_text(lego, "kind"));
    else if (json_text(record, "text") != NULL)
        view_span(view, style, "  \"%s\"", json_text(record, "text"));
    else if (json_text(record, "uri") != NULL)
        view_span(view, style, "  %s", json_text(record, "uri"));
    else if (ssid != NULL)
        view_span(view, style, "  Wi-Fi \"%s\"", ssid);
    else if (address != NULL)
        view_span(view, style, "  Bluetooth %s", address);
    else
        return false;
    return true;
}

static void show_contents(const struct view *view, const cJSON *object)
{
    if (show_toy_or_record(view, object, STYLE_GOOD)) {
        if (json_text(cJSON_GetObjectItem(object, "lego"), "seen") != NULL)
            view_span(view, STYLE_FAINT, ", from the library");
    } else if (json_text(object, "error") != NULL) {
        view_span(view, STYLE_WARNING, "  not read: %s", json_text(object, "error"));
    } else {
        view_span(view, STYLE_PLAIN, "  %s", json_text_or(object, "type", "of unknown type"));
    }
}

static void show_tag(const struct view *view, const struct gateway_event *event)
{
    const bool came = event->kind == EVENT_TAG;
    const enum style style = came ? STYLE_STRONG : STYLE_FAINT;
    const char *label = json_text(event->object, "label");
    const char *pad = json_text(event->object, "pad");

    view_span(view, style, "%-4s  %s", came ? "tag" : "gone", json_text(event->object, "uid"));
    if (label != NULL)
        view_span(view, style, "  %s", label);
    if (came)
        show_contents(view, event->object);
    else
        show_toy_or_record(view, event->object, STYLE_FAINT);
    if (pad != NULL)
        view_span(view, STYLE_FAINT, " (%s)", pad);
    if (came && event->at_start)
        view_span(view, STYLE_FAINT, ", already there");
}

static void show_reader(const struct view *view, const struct gateway_event *event)
{
    const char *device = json_text(event->object, "device");

    if (event->kind == EVENT_READER_DOWN) {
        view_span(view, STYLE_WARNING, "down  %s", hints_message(event->cause).text);
        return;
    }
    view_span(view, STYLE_PLAIN, "up    %s", json_text_or(event->object, "model", "reader"));
    if (cJSON_HasObjectItem(event->object, "simulated"))
        view_span(view, STYLE_FAINT, ", simulated");
    else if (device != NULL && device[0] != '\0')
        view_span(view, STYLE_FAINT, " at %s", device);
}

struct local_time {
    char date[sizeof("2026-12-20")];
    char clock[sizeof("23:59:59")];
};

static struct local_time local_time_of(const char *utc)
{
    struct local_time text = {"", ""};
    struct tm parts = {0};

    if (utc == NULL || strptime(utc, "%Y-%m-%dT%H:%M:%S", &parts) == NULL)
        return text;

    const time_t moment = timegm(&parts);
    if (localtime_r(&moment, &parts) != NULL) {
        strftime(text.date, sizeof(text.date), "%Y-%m-%d", &parts);
        strftime(text.clock, sizeof(text.clock), "%H:%M:%S", &parts);
    }
    return text;
}

void view_event(const struct view *view, const struct gateway_event *event)
{
    view_span(view, STYLE_FAINT, "%s  ", local_time_of(event->time).clock);
    view_span(view, STYLE_PLAIN, "%-8s  ", event->reader);
    if (event->kind == EVENT_TAG || event->kind == EVENT_TAG_GONE)
        show_tag(view, event);
    else
        show_reader(view, event);
    fputc('\n', view->out);
}

void view_history(const struct view *view, const cJSON *events)
{
    struct local_time previous = {"", ""};

    if (events->child == NULL)
        view_paragraph(view, "No events.");
    for (const cJSON *object = events->child; object != NULL; object = object->next) {
        struct nfcgw_error cause;
        struct gateway_event event = {.reader = json_text(object, "reader"),
                                      .time = json_text(object, "time"),
                                      .at_start = json_is_true(object, "at_start"),
                                      .cause = &cause,
                                      .object = object};
        const struct local_time local = local_time_of(event.time);

        if (!event_kind_by_name(json_text(object, "event"), &event.kind) || event.reader == NULL)
            continue;
        if (event.kind == EVENT_READER_DOWN)
            failure_parse_down(object, &cause);
        if (strcmp(local.date, previous.date) != 0)
            view_line(view, STYLE_STRONG, "%s", local.date);
        previous = local;
        view_event(view, &event);
    }
}
