/* Messages between the supervisor and a worker: packets on a socket pair, within one program. */
#ifndef GATEWAY_CHANNEL_H
#define GATEWAY_CHANNEL_H

#include "nfcgw_driver.h"

enum {
    MESSAGE_TEXT_MAX = 96 * 1024,
    HEARTBEAT_MS = 2000, /* the longest that a healthy worker is quiet between two steps */
};

enum message_kind {
    MESSAGE_ALIVE,
    MESSAGE_UP,      /* text: a JSON object about the reader */
    MESSAGE_DOWN,    /* `status`; text: the cause */
    MESSAGE_READING, /* `tag` has come, and is being read */
    MESSAGE_TAG,     /* `tag`; text: a JSON object with what it holds */
    MESSAGE_GONE,    /* `tag` */
};

struct message {
    enum message_kind kind;
    enum nfcgw_status status;
    struct nfcgw_tag tag;
    bool at_start;
};

enum receipt {
    RECEIPT_MESSAGE,
    RECEIPT_NOTHING,
    RECEIPT_CLOSED,
};

/* `text` may be NULL. False when the other side is gone, or a non-blocking channel is full. */
bool channel_send(int channel, const struct message *message, const char *text);
/* Never waits. */
enum receipt channel_receive(int channel, struct message *message, char text[MESSAGE_TEXT_MAX + 1]);

#endif
