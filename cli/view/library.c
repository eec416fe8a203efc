#include "cli/view/library.h"

#include <string.h>
#include <strings.h>

#include "base/json.h"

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

static const char *text_or(const cJSON *object, const char *key, const char *otherwise)
{
    const char *text = json_text(object, key);

    return text != NULL ? text : otherwise;
}

/* A toy of the catalogue is its own toy. */
static const cJSON *toy_of(const cJSON *entry)
{
    return member(entry, "uid") != NULL ? member(entry, "lego") : entry;
}

static const char *world_of(const cJSON *entry)
{
    return text_or(toy_of(entry), "world", "");
}

static bool comes_before(const cJSON *a, const cJSON *b)
{
    const int order = strcasecmp(world_of(a), world_of(b));

    if (order == 0)
        return number(toy_of(a), "id") < number(toy_of(b), "id");
    if (world_of(a)[0] == '\0' || world_of(b)[0] == '\0')
        return world_of(b)[0] == '\0';
    return order < 0;
}

/* Merges two sorted runs, each linked by `next`. Of equal entries, those of `a` come first. */
static cJSON *merge(cJSON *a, cJSON *b)
{
    cJSON *head = NULL;
    cJSON **tail = &head;

    while (a != NULL && b != NULL) {
        cJSON **first = comes_before(b, a) ? &b : &a;

        *tail = *first;
        tail = &(*first)->next;
        *first = *tail;
    }
    *tail = a != NULL ? a : b;
    return head;
}

void view_library_sort(cJSON *entries)
{
    cJSON *runs[32] = {NULL}; /* runs[i] is empty, or has 2^i entries */
    cJSON *sorted = NULL;

    while (entries != NULL && entries->child != NULL) {
        cJSON *run = cJSON_DetachItemViaPointer(entries, entries->child);
        size_t i = 0;

        for (; runs[i] != NULL; i++) {
            run = merge(runs[i], run);
            runs[i] = NULL;
        }
        runs[i] = run;
    }
    for (size_t i = 0; i < sizeof(runs) / sizeof(runs[0]); i++)
        sorted = merge(runs[i], sorted);
    while (sorted != NULL) {
        cJSON *entry = sorted;

        sorted = entry->next;
        entry->next = NULL;
        cJSON_AddItemToArray(entries, entry);
    }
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
    const cJSON *toy = toy_of(entry);
    const char *uid = text_or(entry, "uid", "");
    const char *label = json_text(entry, "label");

    view_span(view, STYLE_PLAIN, "%-*s  ", UID_WIDTH, uid);
    if (!cJSON_IsObject(toy)) {
        view_span(view, STYLE_PLAIN, label != NULL ? "\"%s\"" : "%s",
                  text_or(entry, "label", "(no label)"));
        fputc('\n', view->out);
        return;
    }
    if (json_text(toy, "name") != NULL)
        view_span(view, STYLE_PLAIN, "%-*s ", NAME_WIDTH, json_text(toy, "name"));
    else if (member(toy, "id") != NULL)
        view_span(view, STYLE_PLAIN, "(unlisted) %-9s %-11u ", text_or(toy, "kind", ""),
                  number(toy, "id"));
    else
        view_span(view, STYLE_PLAIN, "%-*s ", NAME_WIDTH, "(no toy)");
    show_backup(view, text_or(entry, "backup", ""));
    view_span(view, STYLE_FAINT, "  seen %.10s", text_or(toy, "seen", ""));
    fputc('\n', view->out);
    if (label != NULL) {
        view_span(view, STYLE_PLAIN, "%*s  \"%s\"", UID_WIDTH, "", label);
        fputc('\n', view->out);
    }
}

static void show_missing_toy(const struct view *view, const cJSON *toy)
{
    view_span(view, STYLE_PLAIN, "%4u  %-*s ", number(toy, "id"), NAME_WIDTH,
              text_or(toy, "name", ""));
    if (number(toy, "rebuild") > 0)
        view_span(view, STYLE_FAINT, "rebuild %u", number(toy, "rebuild"));
    else
        view_span(view, STYLE_FAINT, "%s", text_or(toy, "kind", ""));
    fputc('\n', view->out);
}

static void show_world(const struct view *view, const cJSON *worlds, const char *name)
{
    const cJSON *world = NULL;

    view_span(view, STYLE_STRONG, "%s", name[0] != '\0' ? name : "Other tags");
    cJSON_ArrayForEach (world, worlds)
        if (strcmp(text_or(world, "world", ""), name) == 0)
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
        whole += strcmp(text_or(item, "backup", ""), "whole") == 0;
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
        if (world == NULL || strcmp(world, world_of(entry)) != 0) {
            if (world != NULL)
                fputc('\n', view->out);
            world = world_of(entry);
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
