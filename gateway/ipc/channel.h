/*
 * Forking a child of the supervisor with a socket pair to it, and the packets that a worker and the
 * supervisor exchange over it. Both ends are the same program, so structs are sent as raw bytes.
 */
#ifndef GATEWAY_IPC_CHANNEL_H
#define GATEWAY_IPC_CHANNEL_H

#include <unistd.h>

#include "gateway/ipc/request.h"

#define GATEWAY_STOPPING "the gateway is stopping"

enum {
    CHILD_CHANNEL = STDERR_FILENO + 1,
    MESSAGE_TEXT_MAX = 128 * 1024,
    /* Open requests per worker. That many, with their cancellations, fit in the socket buffer. */
    JOBS_MAX = 64,
    REQUEST_TIMEOUT_SECONDS = 60, /* a write makes many driver calls, with no heartbeat */
    HEARTBEAT_MS = 2000,          /* the interval between a worker's heartbeats */
};

enum message_kind {
    MESSAGE_HEARTBEAT,
    MESSAGE_UP,      /* text: a JSON object about the reader */
    MESSAGE_DOWN,    /* `error` */
    MESSAGE_READING, /* `tag` has arrived, and the worker is reading it */
    MESSAGE_TAG,     /* `tag`; text: a JSON object with the tag's contents */
    MESSAGE_GONE,    /* `tag` */
    MESSAGE_WORKING, /* a request has begun; until its reply the watchdog is `timeout_s` */
    MESSAGE_REPLY,   /* `job`, `error`; text: the result, or more members for the error's data */
    /* From the supervisor to the worker. Each request gets one reply, even if cancelled. */
    MESSAGE_REQUEST,  /* `job`, `task` */
    MESSAGE_CANCEL,   /* `job` */
    MESSAGE_DEBOUNCE, /* `debounce_ms` */
};

/* What the config says about one event's hook. It goes with the event, since it may be reloaded. */
struct hook_request {
    char command[HOOK_COMMAND_MAX + 1];
    uint32_t timeout_ms;
    uint32_t queue;
    uint64_t seq; /* of the event, if the runner is to send back a result; else 0 */
};

struct message {
    enum message_kind kind;
    struct nfcgw_tag tag;
    bool at_start;
    nfcgw_time seen_at; /* when the reader was opened, or saw `tag` come or leave */
    uint32_t timeout_s;
    size_t job;
    /* A union keeps the packets small enough for JOBS_MAX. */
    union {
        struct task task;         /* to the worker */
        struct nfcgw_error error; /* from the worker; NFCGW_OK in a reply that has a result */
        uint32_t debounce_ms;
        struct hook_request hook; /* to a hook runner */
    };
};

enum recv_result {
    RECV_MESSAGE,
    RECV_EMPTY,
    RECV_CLOSED,
};

/*
 * Like fork, with a packet socket between parent and child. The parent's end is `*channel`, which
 * is non-blocking. The child's end is CHILD_CHANNEL, and all higher descriptors are closed. The
 * child has /dev/null as standard output and every signal blocked. It gets `death_signal` when the
 * parent dies, and must exit through _exit.
 */
pid_t child_fork(int *channel, int death_signal);
/* Waits for the child to exit, and kills it if it is still running at `until`; with 0, at once. */
void child_reap(pid_t pid, nfcgw_time until);

/* `text` may be NULL. Returns false when the peer is gone, or a non-blocking channel is full. */
bool channel_send(int channel, const struct message *message, const char *text);
/* Never blocks. `text` has room for MESSAGE_TEXT_MAX + 1 bytes, or is NULL. */
enum recv_result channel_receive(int channel, struct message *message, char *text);

/* Enlarges the send buffer to hold JOBS_MAX requests. child_fork does so for both ends. */
void channel_reserve(int channel);

#endif
