/* A real mosquitto on 127.0.0.1, and one subscriber to all that the gateways publish. */
#ifndef TESTS_BENCH_GATEWAY_BROKER_H
#define TESTS_BENCH_GATEWAY_BROKER_H

#include "tests/bench/support/bench.h"
#include "tests/bench/support/process.h"

enum {
    STOCK_WINDOW = 20, /* mosquitto's default for max_inflight_messages */
};

struct broker {
    void (*received)(struct broker *broker, const char *topic, const char *payload);
    char config[PATH_MAX], log[PATH_MAX];
    int reservation; /* a socket that keeps others off the port while the broker is down */
    unsigned port;
    struct process process;
    struct mosquitto *subscriber; /* NULL while the broker is down */
};

/* Starts a broker on a free port. It lets each client have `window` messages in flight. */
void broker_open(struct broker *broker, const char *directory, unsigned window);
void broker_close(struct broker *broker);
/* The subscriber's session outlasts these, so it misses nothing that the broker acknowledged. */
void broker_stop(struct broker *broker);
void broker_start(struct broker *broker);

/* What to poll for, and what to call after each poll. It calls `received`. */
struct pollfd broker_pollfd(const struct broker *broker);
void broker_serve(const struct broker *broker);

/* The median time from PUBLISH to PUBACK, for a client that connects to `port`. */
nfcgw_time broker_round_trip(unsigned port);

#endif
