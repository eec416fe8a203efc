/* A dump as web clients get it. This takes milliseconds, so the supervisor never runs it. */
#ifndef GATEWAY_WEB_ROUTES_TAG_VIEW_H
#define GATEWAY_WEB_ROUTES_TAG_VIEW_H

#include "gateway/ipc/request.h"

/* The result of /api/tag without `source` and `partial`. It uses the request's `with_secrets`. */
enum nfcgw_status tag_view_report(const struct nfcgw_image *image, const struct request *request,
                                  cJSON **result, struct nfcgw_error *error);
/* {"file","hex"} in the request's `format`. NFCGW_ERR_GUARDED if it would give a secret away. */
enum nfcgw_status tag_view_download(const struct nfcgw_image *image, const struct request *request,
                                    cJSON **result, struct nfcgw_error *error);
/* An unknown name is NFCGW_ERR_USAGE, with a message that lists the formats. */
enum nfcgw_status tag_view_format(const char *name, enum nfcgw_format *format,
                                  struct nfcgw_error *error);

#endif
