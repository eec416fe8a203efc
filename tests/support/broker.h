/* A real mosquitto broker on 127.0.0.1 that exits with the test, and subscribers to it. */
#ifndef TESTS_SUPPORT_BROKER_H
#define TESTS_SUPPORT_BROKER_H

#include "tests/support/run.h"

struct broker {
    int reservation; /* a socket that keeps other tests off the port while the broker is down */
    unsigned port;
    pid_t pid;
};

/* Reserves a free port. Nothing listens on it until broker_start. */
struct broker broker_reserve(void);
/* `settings` are lines of mosquitto.conf. Sessions and retained messages survive SIGTERM. */
void broker_start(struct broker *broker, const char *settings);
void broker_stop(const struct broker *broker, int signal);
/* Waits until the broker's log contains `part` this many times. */
void broker_await_log(const char *part, size_t times);

/*
 * Waits until the broker has acknowledged all events of the gateway whose socket has this name in
 * the scratch folder. Returns the output of `nfcgw status`.
 */
const char *await_empty_queue(const char *socket_name);

/* Runs a program from $PATH in the scratch folder, and checks that it succeeds. */
void run_tool(const char *const *arguments);

struct received {
    const char *topic, *payload;
    int qos;
    bool retained; /* as it was published */
};

struct listener {
    const struct broker *broker;
    struct mosquitto *client;
    struct received messages[256];
    size_t count, taken;
    bool subscribed;
    bool (*ignores)(const char *topic); /* optional */
};

void listener_start(struct listener *listener, const struct broker *broker, const char *filter);
/* Call after listener_stop. The broker kept the session, so no message is missed. */
void listener_reconnect(struct listener *listener);
void listener_publish(struct listener *listener, const char *topic, const char *payload);
/* Waits for the next message. `awaited` is only for the failure's text. */
const struct received *listener_take(struct listener *listener, const char *awaited);
/* Waits for the next message, and checks its topic, QoS 1 and retain flag. Returns its payload. */
const char *listener_next(struct listener *listener, const char *topic, bool retained);
void listener_stop(struct listener *listener);

size_t count_in(const char *text, const char *part);

#endif
