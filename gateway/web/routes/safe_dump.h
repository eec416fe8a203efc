/* A dump that any GET may cause, since it never uses up one of the tag's password attempts. */
#ifndef GATEWAY_WEB_ROUTES_SAFE_DUMP_H
#define GATEWAY_WEB_ROUTES_SAFE_DUMP_H

#include "gateway/ipc/request.h"

/*
 * As nfcgw_dump, but a password that the tag might count as wrong is not sent. The reader's own
 * password and keys are used only if the request is `with_secrets`.
 */
enum nfcgw_status safe_dump(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                            const struct request *request, struct nfcgw_image **image,
                            struct nfcgw_error *error);

#endif
