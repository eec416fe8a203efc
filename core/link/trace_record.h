/* A link that wraps another link, and records its traffic in a trace file. */
#ifndef CORE_LINK_TRACE_RECORD_H
#define CORE_LINK_TRACE_RECORD_H

#include "core/driver/options.h"

struct recorder;

/*
 * Opens or creates the options' trace file, without truncating it yet. `options` must outlive the
 * recorder.
 */
enum nfcgw_status recorder_new(struct recorder **recorder, const struct nfcgw_options *options,
                               struct nfcgw_error *error);
/* On success the recorder replaces `*link`. Closing that link then frees the recorder. */
enum nfcgw_status recorder_wrap(struct recorder *recorder, struct nfcgw_link **link,
                                const struct nfcgw_driver *driver, struct nfcgw_error *error);
/* Frees a recorder that does not wrap a link yet. Accepts NULL. */
void recorder_free(struct recorder *recorder);

#endif
