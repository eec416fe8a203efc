#include "gateway/web/routes/tag_view.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "gateway/web/redact.h"
#include "tag/formats/format.h"
#include "tag/memory_map.h"
#include "tag/ndef/ndef.h"
#include "tag/report.h"

static bool may_download(const struct nfcgw_image *image, const struct request *request)
{
    const struct ndef_message message = ndef_find(image);
    bool wifi[IMAGE_BYTES_MAX] = {false};

    return request->with_secrets || !(image_holds_secret(image) || ndef_mark_wifi(&message, wifi));
}

/* The name is made of the UID and constants, so nothing that a tag or a label says gets into it. */
static void add_file_name(cJSON **object, const struct nfcgw_image *image,
                          const struct format *format)
{
    const char *ending = format->extensions[0];
    char name[64];

    if (ending == NULL)
        ending = format->kind == FORMAT_KIND_JSON ? "-proxmark.json" : "-proxmark.bin";
    snprintf(name, sizeof(name), "%s%s", nfcgw_uid_format(&image->tag.uid).text, ending);
    json_add_text(object, "file", name);
}

/* Proxmark3's formats have no extension of their own, and share one description. */
static const char *describe(const struct format *format)
{
    if (format->extensions[0] != NULL)
        return format->description;
    return format->kind == FORMAT_KIND_JSON ? ".json: Proxmark3" : ".bin: Proxmark3";
}

static cJSON *report_downloads(const struct nfcgw_image *image)
{
    const struct format *format = NULL;
    cJSON *downloads = cJSON_CreateArray();

    for (size_t i = 0; (format = format_at(i)) != NULL; i++) {
        struct nfcgw_loss loss;
        uint8_t *bytes = NULL;
        size_t length = 0;

        if (format->write == NULL ||
            nfcgw_image_encode(image, format->id, &bytes, &length, &loss, NULL) != NFCGW_OK)
            continue;
        free(bytes);

        cJSON *download = cJSON_CreateObject();
        json_add_text(&download, "format", format->name);
        add_file_name(&download, image, format);
        json_add_text(&download, "description", describe(format));
        if (loss.message[0] != '\0')
            json_add_text(&download, "loss", loss.message);
        json_add(&downloads, NULL, download);
    }
    return downloads;
}

static cJSON *report_memory(const struct nfcgw_image *image)
{
    static const char *const locks[] = {
        [LOCK_OPEN] = "open", [LOCK_LOCKED] = "locked", [LOCK_UNKNOWN] = "unknown"};
    cJSON *rows = cJSON_CreateArray();

    for (unsigned page = 0; page < nfcgw_image_page_count(image); page++) {
        const struct memory_row row = memory_row_at(image, page, KEYS_HIDDEN);
        cJSON *object = cJSON_CreateObject();

        json_add_number(&object, "number", page);
        json_add_text(&object, "hex", row.hex);
        json_add_text(&object, "ascii", row.ascii);
        if (!image_is_classic(image))
            json_add_text(&object, "lock", locks[row.lock]);
        json_add_text(&object, "meaning", row.meaning);
        json_add_bool(&object, "unread", row.unread);
        json_add_bool(&object, "zero", row.zero);
        json_add(&rows, NULL, object);
    }
    return rows;
}

static enum nfcgw_status report_file(const struct nfcgw_image *image, const struct request *request,
                                     cJSON **result, struct nfcgw_error *error)
{
    uint8_t *bytes = NULL;
    size_t length = 0;

    if (!may_download(image, request))
        return FAIL(error, NFCGW_ERR_GUARDED,
                    "this dump holds a password or a key; to download it, set token under [web]");
    TRY(nfcgw_image_encode(image, request->format, &bytes, &length, NULL, error));
    *result = cJSON_CreateObject();
    add_file_name(result, image, format_by_id(request->format));
    json_add_hex(result, "hex", bytes, length);
    free(bytes);
    return *result != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

enum nfcgw_status tag_view_report(const struct nfcgw_image *image, const struct request *request,
                                  const char *source, cJSON **result, struct nfcgw_error *error)
{
    if (request->download)
        return report_file(image, request, result, error);

    cJSON *dump = report_info(image);
    /* A stored dump may lack pages that no password withheld. */
    cJSON_DeleteItemFromObject(dump, "complete");
    json_add_bool(&dump, "complete", nfcgw_image_complete(image));
    redact_tag(dump);
    *result = cJSON_CreateObject();
    json_add(result, "dump", dump);
    json_add_text(result, "unit", image_is_classic(image) ? "block" : "page");
    json_add(result, "memory", report_memory(image));
    json_add_bool(result, "may_download", may_download(image, request));
    json_add(result, "downloads", report_downloads(image));
    json_add_text(result, "source", source);
    return *result != NULL ? NFCGW_OK : FAIL_MEMORY(error);
}

enum nfcgw_status tag_view_format(const char *name, enum nfcgw_format *format,
                                  struct nfcgw_error *error)
{
    const struct format *row = NULL;

    nfcgw_fail(error, NFCGW_ERR_USAGE, "\"format\" must be one of:");
    for (size_t i = 0; (row = format_at(i)) != NULL; i++) {
        if (row->write == NULL)
            continue;
        *format = row->id;
        if (strcmp(name, row->name) == 0)
            return NFCGW_OK;
        error_append(error, " %s", row->name);
    }
    return NFCGW_ERR_USAGE;
}
