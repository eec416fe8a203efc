/* Running a request on a reader, once the tags that it needs are present. */
#ifndef GATEWAY_WORKER_REQUEST_EXECUTE_H
#define GATEWAY_WORKER_REQUEST_EXECUTE_H

#include "gateway/ipc/request.h"

/*
 * `tags` are those that the request selects. The caller frees `*result`, which after a failure may
 * hold more members for the error's data. The request's password and keys apply during this call
 * only.
 */
enum nfcgw_status request_execute(struct nfcgw_reader *reader, const struct task *task,
                                  const struct nfcgw_tags *tags, cJSON **result,
                                  struct nfcgw_error *error);
/* Calls nfcgw_info, nfcgw_dump or nfcgw_read, according to the request's method. */
enum nfcgw_status request_execute_read(struct nfcgw_reader *reader, const struct request *request,
                                       const struct nfcgw_tag *tag, struct nfcgw_image **image,
                                       struct nfcgw_error *error);

/* The result of `light` or `beep`; NULL when out of memory. Only "shown" needs a `driver`. */
cJSON *request_report_feedback(const struct request *request, const struct nfcgw_driver *driver);

/* execute_read serves `info`, `dump` and `read`; execute_feedback serves `light` and `beep`. */
method_fn execute_uid, execute_tags, execute_read, execute_write, execute_feedback;

#endif
