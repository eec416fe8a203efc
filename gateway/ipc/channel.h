/* Messages between the supervisor and a worker: packets on a socket pair, within one program. */
#ifndef GATEWAY_IPC_CHANNEL_H
#define GATEWAY_IPC_CHANNEL_H

#include "gateway/ipc/request.h"

enum {
    MESSAGE_TEXT_MAX = 96 * 1024,
    JOBS_MAX = 64, /* open requests to one worker; with their cancellations they fit the channel */
    HEARTBEAT_MS = 2000, /* the longest that a healthy worker is quiet between two steps */
};

enum message_kind {
    MESSAGE_HEARTBEAT,
    MESSAGE_UP,      /* text: a JSON object about the reader */
    MESSAGE_DOWN,    /* `error` */
    MESSAGE_READING, /* `tag` has come, and is being read */
    MESSAGE_TAG,     /* `tag`; text: a JSON object with what it holds */
    MESSAGE_GONE,    /* `tag` */
    MESSAGE_WORKING, /* a request has begun, and may take `patience_s` between two signs of life */
    MESSAGE_REPLY,   /* `job`, and either `error` or text: the result as JSON */
    /* To the worker. Each request gets one reply, cancelled or not. */
    MESSAGE_REQUEST, /* `job`, `task` */
    MESSAGE_CANCEL,  /* `job` */
};

struct message {
    enum message_kind kind;
    struct nfcgw_error error; /* its status is NFCGW_OK unless the message reports a failure */
    struct nfcgw_tag tag;
    bool at_start;
    uint32_t timeout_s;
    size_t job;
    struct task task;
};

enum recv_result {
    RECV_MESSAGE,
    RECV_EMPTY,
    RECV_CLOSED,
};

/* `text` may be NULL. False when the other side is gone, or a non-blocking channel is full. */
bool channel_send(int channel, const struct message *message, const char *text);
/* Never waits. `text` has room for MESSAGE_TEXT_MAX + 1 bytes, or is NULL. */
enum recv_result channel_receive(int channel, struct message *message, char *text);

#endif
