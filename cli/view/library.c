#include "cli/view/library.h"

#include <string.h>

#include "base/json.h"
#include "core/library/listing.h"

enum {
    NAME_WIDTH = 32,
    UID_WIDTH = 14,
};

static const cJSON *member(const cJSON *object, const char *key)
{
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

static unsigned number(const cJSON *object, const char *key)
{
    const double value = cJSON_GetNumberValue(member(object, key));

    return value >= 0 && value <= UINT32_MAX ? (unsigned)value : 0;
}

static void show_backup(const struct view *view, const char *backup)
{
    if (strcmp(backup, "whole") == 0)
        view_span(view, STYLE_GOOD, "%-14s", "whole backup");
    else if (strcmp(backup, "partial") == 0)
        view_span(view, STYLE_WARNING, "%-14s", "partial backup");
    else
        view_span(view, STYLE_WARNING, "%-14s", "no backup");
}

void view_library_entry(const struct view *view, const cJSON *entry)
{
    const cJSON *toy = listing_toy(entry);
    const char *uid = json_text_or(entry, "uid", "");
    const char *label = json_text(entry, "label");

    view_span(view, STYLE_PLAIN, "%-*s  ", UID_WIDTH, uid);
    if (!cJSON_IsObject(toy)) {
        view_line(view, STYLE_PLAIN, label != NULL ? "\"%s\"" : "%s",
                  json_text_or(entry, "label", "(no label)"));
        return;
    }
    if (json_text(toy, "name") != NULL)
        view_span(view, STYLE_PLAIN, "%-*s ", NAME_WIDTH, json_text(toy, "name"));
    else if (member(toy, "id") != NULL)
        view_span(view, STYLE_PLAIN, "(unlisted) %-9s %-11u ", json_text_or(toy, "kind", ""),
                  number(toy, "id"));
    else
        view_span(view, STYLE_PLAIN, "%-*s ", NAME_WIDTH, "(no toy)");
    show_backup(view, json_text_or(entry, "backup", ""));
    view_line(view, STYLE_FAINT, "  seen %.10s", json_text_or(toy, "seen", ""));
    if (label != NULL)
        view_line(view, STYLE_PLAIN, "%*s  \"%s\"", UID_WIDTH, "", label);
}

static void show_missing_toy(const struct view *view, const cJSON *toy)
{
    view_span(view, STYLE_PLAIN, "%4u  %-*s ", number(toy, "id"), NAME_WIDTH,
              json_text_or(toy, "name", ""));
    if (number(toy, "rebuild") > 0)
        view_line(view, STYLE_FAINT, "rebuild %u", number(toy, "rebuild"));
    else
        view_line(view, STYLE_FAINT, "%s", json_text_or(toy, "kind", ""));
}

static void show_world(const struct view *view, const cJSON *worlds, const char *name)
{
    const cJSON *world = NULL;

    view_span(view, STYLE_STRONG, "%s", name[0] != '\0' ? name : "Other tags");
    cJSON_ArrayForEach (world, worlds)
        if (strcmp(json_text_or(world, "world", ""), name) == 0)
            view_span(view, STYLE_FAINT, "  you have %u of %u", number(world, "owned"),
                      number(world, "total"));
    fputc('\n', view->out);
}

static void show_totals(const struct view *view, const cJSON *result, bool missing, bool filtered)
{
    const cJSON *item = NULL;
    unsigned owned = 0, total = 0, tags = 0, whole = 0;

    cJSON_ArrayForEach (item, member(result, "worlds")) {
        owned += number(item, "owned");
        total += number(item, "total");
    }
    cJSON_ArrayForEach (item, member(result, "entries")) {
        tags++;
        whole += json_has_text(item, "backup", "whole");
    }
    if (!missing)
        view_paragraph(view, "%u %s%s, %u with a whole backup.", tags, tags == 1 ? "tag" : "tags",
                       filtered ? " found" : "", whole);
    view_paragraph(view, "You have %u of the catalogue's %u toys, and lack %u.%s", owned, total,
                   total - owned, missing ? " A vehicle counts once." : "");
}

void view_library(const struct view *view, const cJSON *result, bool missing, bool filtered)
{
    const cJSON *entry = NULL;
    const char *world = NULL;

    cJSON_ArrayForEach (entry, member(result, "entries")) {
        if (world == NULL || strcmp(world, listing_world(entry)) != 0) {
            if (world != NULL)
                fputc('\n', view->out);
            world = listing_world(entry);
            show_world(view, member(result, "worlds"), world);
        }
        if (missing)
            show_missing_toy(view, entry);
        else
            view_library_entry(view, entry);
    }
    if (world != NULL)
        fputc('\n', view->out);
    show_totals(view, result, missing, filtered);
}
