/* Collects the warnings of one request, so that its client gets them as well as the log. */
#ifndef GATEWAY_IPC_WARNINGS_H
#define GATEWAY_IPC_WARNINGS_H

#include "core/driver/options.h"
#include "gateway/ipc/request.h"

struct warnings {
    struct nfcgw_options *options;
    nfcgw_notice_fn *notify; /* the callback that `options` had, which still gets every notice */
    void *context;
    cJSON *texts;
};

/* The first warning is the one from parsing the request's dump, if any. */
void warnings_begin(struct warnings *warnings, struct nfcgw_options *options,
                    const struct request *request);
/* Restores the callback, and adds "warnings" to the object `*result` if there were any. */
void warnings_end(struct warnings *warnings, cJSON **result);

#endif
