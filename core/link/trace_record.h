/* A link that writes down all that passes through another. */
#ifndef CORE_LINK_TRACE_RECORD_H
#define CORE_LINK_TRACE_RECORD_H

#include "core/driver/options.h"

struct recorder;

/* Makes sure of the options' trace file, but leaves its contents. `options` must outlive it. */
enum nfcgw_status recorder_new(struct recorder **recorder, const struct nfcgw_options *options,
                               struct nfcgw_error *error);
/* On success the recorder replaces `*link`, and is freed by closing that. */
enum nfcgw_status recorder_wrap(struct recorder *recorder, struct nfcgw_link **link,
                                const struct nfcgw_driver *driver, struct nfcgw_error *error);
/* For one that wraps nothing. Accepts NULL. */
void recorder_free(struct recorder *recorder);

#endif
