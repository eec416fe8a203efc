/* The state of the supervisor, shared by the files of this folder only. */
#ifndef GATEWAY_SUPERVISOR_INTERNAL_H
#define GATEWAY_SUPERVISOR_INTERNAL_H

#include "gateway/ipc/channel.h"
#include "gateway/worker/worker.h"

struct gateway {
    struct gateway_host *host;
    struct event_base *base;
    struct gateway_sink *sinks;
    struct supervised_reader *readers;
    size_t reader_count;
    struct event *triggers[5]; /* four signals and the output pipe */
    bool stopping;
    struct nfcgw_error failure;
    char text[MESSAGE_TEXT_MAX + 1]; /* the text of the message being handled */
};

#endif
