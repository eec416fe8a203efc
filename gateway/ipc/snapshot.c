#include "gateway/ipc/snapshot.h"

#include <string.h>

#include "base/error.h"
#include "base/json.h"
#include "tag/formats/format.h"
#include "tag/report.h"

cJSON *snapshot_take(const struct nfcgw_image *image)
{
    cJSON *snapshot = report_dump(image);

    json_add_number(&snapshot, "answered_end", image->answered_end);
    return snapshot;
}

enum nfcgw_status snapshot_restore(struct nfcgw_image *image, const cJSON *snapshot,
                                   struct nfcgw_error *error)
{
    const double end = cJSON_GetNumberValue(cJSON_GetObjectItem(snapshot, "answered_end"));

    if (!(end >= 0 && end <= PAGES_MAX))
        return FAIL(error, NFCGW_ERR_GARBLED, "the gateway's reply holds no image of the tag");

    struct parse parse = {.json = snapshot, .image = image, .error = error};
    memset(image, 0, sizeof(*image));
    TRY(native_parse(&parse));
    TRY(parse_finish(&parse));
    image->answered_end = (uint16_t)end;
    return NFCGW_OK;
}
