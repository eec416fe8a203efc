/* A dump as web clients get it. This takes milliseconds, so the supervisor never runs it. */
#ifndef GATEWAY_WEB_ROUTES_TAG_VIEW_H
#define GATEWAY_WEB_ROUTES_TAG_VIEW_H

#include "gateway/ipc/request.h"

/*
 * The result of /api/tag without `partial`, or for a `download` {"file","hex"} in the request's
 * `format`. A download that would give a secret away is NFCGW_ERR_GUARDED, unless `with_secrets`.
 */
enum nfcgw_status tag_view_report(const struct nfcgw_image *image, const struct request *request,
                                  const char *source, cJSON **result, struct nfcgw_error *error);
/* An unknown name is NFCGW_ERR_USAGE, with a message that lists the formats. */
enum nfcgw_status tag_view_format(const char *name, enum nfcgw_format *format,
                                  struct nfcgw_error *error);

/*
 * From safe_dump.c. As nfcgw_dump, but a password that the tag might count as wrong is not sent.
 * The reader's own password and keys are used only if the request is `with_secrets`.
 */
enum nfcgw_status safe_dump(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                            const struct request *request, struct nfcgw_image **image,
                            struct nfcgw_error *error);

#endif
