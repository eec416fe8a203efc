/* Gateways that run `nfcgw-light serve` and publish to one broker, and a record of their events. */
#ifndef TESTS_BENCH_GATEWAY_NETWORK_H
#define TESTS_BENCH_GATEWAY_NETWORK_H

#include "tests/bench/gateway/broker.h"
#include "tests/bench/gateway/ledger.h"

enum {
    EVENTS_PER_TAP = 2,
    NODES_MAX = 256,
    RUNS_MAX = 2 * NODES_MAX,
};

/* A gateway. Reader N of the network is on node N modulo their count. */
struct node {
    char directory[PATH_MAX];
    struct process process;
    int socket; /* subscribed to its events; -1 while the gateway is down */
    struct evbuffer *input;
    bool subscribed;
    struct ledger *ledger;   /* of this run; NULL until its first event */
    size_t taps, tap_events; /* made, and heard on the socket, in this run */
};

struct network {
    struct broker broker;
    char directory[PATH_MAX], program[PATH_MAX];
    size_t reader_count, node_count, run_count;
    struct node *nodes;
    struct ledger *runs;
    uint32_t last_uid; /* taps are numbered from 1, and the number is the UID */
    size_t cut_off; /* events of taps that a socket had not reported when its gateway was killed */

    /* What the subscriber has got. */
    size_t messages, events, event_bytes, live_taps;
    nfcgw_time first_event_at, last_event_at;
    uint32_t live_uid;   /* from the latest message on a `tap` topic */
    unsigned lost_total; /* from the latest message on a `lost` topic */
};

/* Starts only the broker. `program` is nfcgw, and `window` is as for broker_open. */
void network_open(struct network *network, const char *program, size_t readers, size_t nodes,
                  unsigned window);
/* Starts every gateway, with `port` as the broker's and further lines for [mqtt]. */
void network_start(struct network *network, unsigned port, const char *mqtt_settings);
/* Kills the gateways, which might otherwise go on sending for seconds. */
void network_close(struct network *network);

/* Returns once the gateway's readers take taps. */
void node_start(struct network *network, size_t index);
/* SIGKILL to the supervisor. Its children have to end by themselves. */
void node_kill(struct network *network, size_t index);

/* False if the reader's gateway is down. */
bool network_tap(struct network *network, size_t reader);
/* Takes in what has come from the sockets and the broker, or waits until `until` for some. */
void network_serve(struct network *network, nfcgw_time until);
void network_serve_until(struct network *network, nfcgw_time until);
/* Events of the running gateways' taps that their sockets have not reported yet. */
size_t network_unreported(const struct network *network);
/* Events that a socket has reported, and that are later than any of their run to arrive. */
size_t network_backlog(const struct network *network);
/* Waits until `pending` gives at most `most`. False if it stops falling for a long time. */
bool network_await(struct network *network, size_t (*pending)(const struct network *network),
                   size_t most);

struct audit network_audit(const struct network *network);
/* Adds a row for each kind of fault, and one for whether a planted one is noticed. */
void network_report_faults(const struct network *network, struct table *table);

#endif
