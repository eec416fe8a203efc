/* What the tags on the readers hold, kept up to date with the tag library. */
#include "base/json.h"
#include "gateway/supervisor/supervised_reader.h"
#include "tag/report.h"

static void replace_member(cJSON **object, const char *key, const cJSON *from)
{
    cJSON_DeleteItemFromObject(*object, key);
    json_copy_member(object, key, from);
}

static cJSON *locked_toy(void)
{
    cJSON *toy = cJSON_CreateObject();

    json_add_text(&toy, "kind", "locked");
    json_add_text(&toy, "source", "tag");
    return toy;
}

/* A toy that was read from the tag takes precedence over the tag library. */
static void apply_entry(cJSON **contents, const cJSON *entry)
{
    const cJSON *toy = cJSON_GetObjectItem(*contents, "lego");
    const bool locked = json_has_text(toy, "kind", "locked");
    const bool recalled = json_has_text(toy, "source", "library");
    const bool unread = !cJSON_IsObject(toy) && cJSON_HasObjectItem(*contents, "error");
    const bool named = cJSON_IsObject(cJSON_GetObjectItem(entry, "lego"));

    replace_member(contents, "label", entry);
    if (named && (locked || recalled || unread))
        replace_member(contents, "lego", entry);
    if (named && locked) {
        cJSON_DeleteItemFromObject(*contents, "error");
        cJSON_DeleteItemFromObject(*contents, "hints");
    }
    if (!named && recalled) {
        cJSON_DeleteItemFromObject(*contents, "lego");
        json_add(contents, "lego", locked_toy());
    }
}

/* `entry` may be NULL. */
static cJSON *contents_with(const struct tag_record *record, const cJSON *entry)
{
    cJSON *contents = cJSON_Parse(record->contents);

    if (entry != NULL)
        apply_entry(&contents, entry);
    json_add_text(&contents, "time", record->time.text);
    return contents;
}

static bool entry_changes(const struct tag_record *record, const struct present_tag *present,
                          const cJSON *entry)
{
    if (!json_has_text(entry, "uid", nfcgw_uid_format(&present->tag.uid).text))
        return false;

    cJSON *before = contents_with(record, record->entry);
    cJSON *after = contents_with(record, entry);
    const bool differs = after != NULL && !cJSON_Compare(before, after, true);

    cJSON_Delete(before);
    cJSON_Delete(after);
    return differs;
}

void gateway_library_changed(struct gateway *gateway, const cJSON *entry)
{
    for (size_t i = 0; i < gateway->reader_count; i++) {
        const struct presence *presence = &gateway->readers[i]->config.announced;

        for (size_t tag = 0; tag < presence->count; tag++) {
            struct tag_record *record = &gateway->readers[i]->records[tag];

            if (entry_changes(record, &presence->tags[tag], entry)) {
                cJSON_Delete(record->entry);
                record->entry = cJSON_Duplicate(entry, true);
            }
        }
    }
    for (struct gateway_sink *sink = gateway->sinks; sink != NULL; sink = sink->next)
        if (sink->library_changed != NULL && !gateway->stopping)
            sink->library_changed(sink, entry);
}

bool gateway_entry_changes_a_tag(const struct gateway *gateway, const cJSON *entry)
{
    for (size_t i = 0; i < gateway->reader_count; i++) {
        const struct supervised_reader *reader = gateway->readers[i];
        const struct presence *presence = &reader->config.announced;

        for (size_t tag = 0; tag < presence->count; tag++)
            if (entry_changes(&reader->records[tag], &presence->tags[tag], entry))
                return true;
    }
    return false;
}

static cJSON *report_tag(const struct nfcgw_tag *tag, const struct tag_record *record)
{
    cJSON *contents = contents_with(record, record->entry);
    cJSON *object = contents != NULL ? report_uid(tag) : NULL;
    const cJSON *member = NULL;

    /* Each copy carries its key. */
    cJSON_ArrayForEach (member, contents)
        json_add(&object, NULL, cJSON_Duplicate(member, true));
    json_add_bool(&object, "locked",
                  json_has_text(cJSON_GetObjectItem(contents, "lego"), "kind", "locked"));
    cJSON_Delete(contents);
    return object;
}

cJSON *gateway_report_contents(const struct gateway *gateway, size_t index)
{
    const struct supervised_reader *reader = gateway->readers[index];
    const struct presence *presence = &reader->config.announced;
    cJSON *object = supervised_reader_report(reader);
    cJSON *tags = cJSON_CreateArray();

    for (size_t i = 0; i < presence->count && reader->state == READER_UP; i++)
        if (presence->tags[i].announced)
            json_add(&tags, NULL, report_tag(&presence->tags[i].tag, &reader->records[i]));
    cJSON_DeleteItemFromObject(object, "tags");
    json_add(&object, "tags", tags);
    return object;
}
