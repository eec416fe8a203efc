/* The results of reads and writes on the socket, which a client turns into images and plans. */
#ifndef GATEWAY_IPC_RESULTS_H
#define GATEWAY_IPC_RESULTS_H

#include "core/write/write.h"

/* A native dump without the decoded message, which can be several times as long as the memory. */
cJSON *report_dump_without_ndef(const struct nfcgw_image *image);

/* What plan_report gives. `image` adds what write_result_parse needs. NULL: out of memory. */
cJSON *write_result(const struct nfcgw_plan *plan, bool image);
/*
 * Rebuilds the plan of a request that had "image":true, to be printed but not applied. Free it with
 * nfcgw_plan_free.
 */
enum nfcgw_status write_result_parse(const cJSON *result, enum change_kind kind,
                                     struct nfcgw_plan **plan, struct nfcgw_error *error);
/*
 * The same for a read. If that failed halfway, this returns its error and sets `*image` too. Free
 * it with nfcgw_image_free.
 */
enum nfcgw_status read_result_parse(const cJSON *result, struct nfcgw_image **image,
                                    struct nfcgw_error *error);

#endif
