#include "cli/view/status.h"

#include "base/json.h"
#include "cli/hints.h"
#include "gateway/ipc/status.h"

enum {
    MINUTE = 60,
    HOUR = 60 * MINUTE,
    DAY = 24 * HOUR,
};

static double number_at(const cJSON *object, const char *key)
{
    const cJSON *item = cJSON_GetObjectItem(object, key);

    return cJSON_IsNumber(item) ? item->valuedouble : 0;
}

static const char *text_at(const cJSON *object, const char *key)
{
    return json_text_or(object, key, "unknown");
}

static void show_uptime(const struct view *view, double uptime)
{
    const uint32_t seconds = uptime > 0 && uptime < UINT32_MAX ? (uint32_t)uptime : 0;

    if (seconds >= DAY)
        view_field(view, "Uptime", "%u d %u h", seconds / DAY, seconds % DAY / HOUR);
    else if (seconds >= HOUR)
        view_field(view, "Uptime", "%u h %u min", seconds / HOUR, seconds % HOUR / MINUTE);
    else
        view_field(view, "Uptime", "%u min %u s", seconds / MINUTE, seconds % MINUTE);
}

static void show_mqtt(const struct view *view, const cJSON *mqtt)
{
    if (json_has_text(mqtt, "state", "off")) {
        view_field(view, "MQTT", "off");
        return;
    }
    view_field(view, "MQTT", "%s; %.0f queued %s, %.0f lost", text_at(mqtt, "state"),
               number_at(mqtt, "queued"), json_is_true(mqtt, "spooled") ? "on disk" : "in memory",
               number_at(mqtt, "lost"));
    if (json_text(mqtt, "cause") != NULL)
        view_field(view, "", "%s", json_text(mqtt, "cause"));
}

static void show_reader(const struct view *view, const cJSON *reader)
{
    const double taps = number_at(reader, "taps");
    const double seconds = number_at(cJSON_GetObjectItem(reader, "read_seconds"), "sum");

    view_span(view, STYLE_PLAIN, "%-20s %-8s ", text_at(reader, "name"), text_at(reader, "driver"));
    view_span(view, json_has_text(reader, "state", "up") ? STYLE_GOOD : STYLE_WARNING, "%-8s",
              text_at(reader, "state"));
    view_span(view, STYLE_PLAIN, " %8.0f %11.0f %6.0f", taps, number_at(reader, "read_errors"),
              number_at(reader, "downs"));
    if (taps > 0)
        view_span(view, STYLE_PLAIN, " %7.0f ms", 1000 * seconds / taps);
    fputc('\n', view->out);
}

void view_status(const struct view *view, const cJSON *status, const char *socket)
{
    const cJSON *first = cJSON_GetArrayItem(cJSON_GetObjectItem(status, "readers"), 0);

    view_field(view, "Gateway", "%s, nfcgw %s", text_at(status, "gateway"),
               text_at(status, "version"));
    view_field(view, "Socket", "%s", socket);
    show_uptime(view, number_at(status, "uptime"));
    view_field(view, "Events", "%.0f in run %s", number_at(status, "seq"), text_at(status, "run"));
    show_mqtt(view, cJSON_GetObjectItem(status, "mqtt"));
    if (first == NULL) {
        view_field(view, "Readers", "none yet");
        return;
    }
    view_heading(view,
                 "Reader               Driver   State        Taps Read errors  Downs  Mean read");
    for (const cJSON *reader = first; reader != NULL; reader = reader->next)
        show_reader(view, reader);
    for (const cJSON *reader = first; reader != NULL; reader = reader->next) {
        struct nfcgw_error cause;

        if (!json_has_text(reader, "state", "down"))
            continue;
        failure_parse_down(reader, &cause);
        fputc('\n', view->out);
        view_paragraph(view, "%s is down: %s", text_at(reader, "name"), hints_message(&cause).text);
    }
}
