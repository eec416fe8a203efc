/* One gateway whose events have piled up during an outage, behind a slow link to the broker. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "tests/bench/gateway/network.h"
#include "tests/bench/gateway/parts.h"
#include "tests/support/proxy.h"

enum {
    READERS = 4,
    ROUND_TRIP_MS = 50,
    MESSAGES_PER_TRIP_TARGET = 20,
    WIDE_WINDOW = 100,
    /* MQTT 5 forbids exceeding the window, so a client can only come close to it. */
    STOCK_WINDOW_TARGET = STOCK_WINDOW * 9 / 10,
    LIVE_TRIPS_TARGET = 3,
    LIVE_TAPS = 20,
    LIVE_TIMEOUT_TRIPS = 40,
    STALE_AFTER_MS = 5200, /* just over the default tap_max_age */
    UNREPORTED_MAX = 200,
    SMALL_QUEUE = 100,
    OVERFLOW_EVENTS = 1000,
};

struct outage {
    struct network network;
    struct proxy proxy;
    nfcgw_time round_trip;
};

/* Leaves the broker suspended. It accepts the connection meanwhile, so no retry delays the end. */
static void pile_up(struct network *network, unsigned port, uint32_t queue, uint32_t events)
{
    char setting[sizeof("queue=4294967295")];

    snprintf(setting, sizeof(setting), "queue=%u", queue);
    kill(network->broker.process.pid, SIGSTOP);
    network_start(network, port, setting);
    for (uint32_t left = events / EVENTS_PER_TAP; left > 0; left--) {
        network_tap(network, left % READERS);
        if (!network_await(network, network_unreported, left > 1 ? UNREPORTED_MAX : 0))
            give_up("the gateway did not report every tap");
    }
}

/* Returns as the broker comes back, when every tap in the backlog is stale. */
static void outage_open(struct outage *outage, struct table *table, const struct settings *settings,
                        unsigned window)
{
    struct network *network = &outage->network;

    network_open(network, settings->program, READERS, 1, window);
    outage->proxy =
        (struct proxy){.server_port = network->broker.port, .round_trip_ms = ROUND_TRIP_MS};
    if (!proxy_start(&outage->proxy))
        give_up("cannot start the proxy: %s", strerror(errno));
    outage->round_trip = broker_round_trip(outage->proxy.port);
    table_row(table,
              (struct figure){in_ms(outage->round_trip), BOUND_AT_LEAST, ROUND_TRIP_MS, "ms"},
              "round trip, from PUBLISH to PUBACK");
    pile_up(network, outage->proxy.port, settings->backlog + READERS + EVENTS_PER_TAP * LIVE_TAPS,
            settings->backlog);
    network_serve_until(network, nfcgw_now() + MILLISECONDS(STALE_AFTER_MS));
    kill(network->broker.process.pid, SIGCONT);
}

static void outage_close(struct outage *outage)
{
    network_close(&outage->network);
    proxy_stop(&outage->proxy);
}

static size_t first_event_pending(const struct network *network)
{
    return network->events == 0;
}

static void drain(struct table *table, const struct settings *settings, unsigned window,
                  unsigned target)
{
    struct outage outage;
    struct network *network = &outage.network;

    table_heading("Draining %u events to a broker that allows %u in flight", settings->backlog,
                  window);
    outage_open(&outage, table, settings, window);
    network_await(network, first_event_pending, 0);

    const size_t earlier = network->messages - 1;
    network_await(network, network_backlog, 0);

    /* Messages arrive half a trip after they are sent, and the last PUBACK half a trip later. */
    const nfcgw_time time = network->last_event_at - network->first_event_at + outage.round_trip;
    const double trips = (double)time / (double)outage.round_trip;
    table_row(table, (struct figure){in_ms(time) / 1000, .unit = "s"}, "time");
    table_row(
        table,
        (struct figure){(double)(network->messages - earlier) / trips, BOUND_AT_LEAST, target, ""},
        "messages for each round trip");
    table_row(table, (struct figure){(double)network->events / trips, .unit = ""},
              "  of which events; the rest repeat them on `scan`");
    table_row(table, (struct figure){(double)network->live_taps, BOUND_EXACTLY, 0, NULL},
              "stale taps on a `tap` topic");
    table_row(table, (struct figure){network_audit(network).repeats, BOUND_EXACTLY, 0, NULL},
              "repeats");
    network_report_faults(network, table);
    outage_close(&outage);
}

void measure_drain(struct table *table, const struct settings *settings)
{
    drain(table, settings, WIDE_WINDOW, MESSAGES_PER_TRIP_TARGET);
    drain(table, settings, STOCK_WINDOW, STOCK_WINDOW_TARGET);
}

void measure_live(struct table *table, const struct settings *settings)
{
    struct outage outage;
    struct network *network = &outage.network;
    nfcgw_time delays[LIVE_TAPS];
    uint64_t random = settings->seed;

    table_heading("%d live taps behind a backlog of %u events", LIVE_TAPS, settings->backlog);
    outage_open(&outage, table, settings, STOCK_WINDOW);
    network_await(network, first_event_pending, 0);
    for (size_t i = 0; i < LIVE_TAPS; i++) {
        const nfcgw_time start = nfcgw_now();
        const nfcgw_time until = start + LIVE_TIMEOUT_TRIPS * outage.round_trip;

        network_tap(network, i % READERS);
        while (network->live_uid != network->last_uid && nfcgw_now() < until)
            network_serve(network, until);
        delays[i] = nfcgw_now() - start;
        /* Messages leave in bursts, so tap at any point between two of them. */
        network_serve_until(network,
                            nfcgw_now() + random_between(&random, 0, (uint32_t)outage.round_trip));
    }

    const double trip = (double)outage.round_trip;
    table_row(table, (struct figure){(double)percentile(delays, LIVE_TAPS, 50) / trip, .unit = ""},
              "round trips from the tap to the subscriber, median");
    table_row(table,
              (struct figure){(double)percentile(delays, LIVE_TAPS, 100) / trip, BOUND_AT_MOST,
                              LIVE_TRIPS_TARGET, ""},
              "  the slowest");
    table_row(table,
              (struct figure){(double)settings->backlog - (double)network->events, BOUND_AT_LEAST,
                              1, NULL},
              "events of the backlog that still waited after the last");
    outage_close(&outage);
}

static size_t loss_report_pending(const struct network *network)
{
    return network->lost_total == 0;
}

void measure_overflow(struct table *table, const struct settings *settings)
{
    struct network network;

    table_heading("%d events into a queue of %d", OVERFLOW_EVENTS, SMALL_QUEUE);
    network_open(&network, settings->program, READERS, 1, STOCK_WINDOW);
    pile_up(&network, network.broker.port, SMALL_QUEUE, OVERFLOW_EVENTS);
    kill(network.broker.process.pid, SIGCONT);
    network_await(&network, network_backlog, 0);
    network_await(&network, loss_report_pending, 0);

    /* This count is from the taps that were made, and uses no seq. Each reader also came up. */
    const double dropped = OVERFLOW_EVENTS + READERS - (double)network.events;
    const struct audit audit = network_audit(&network);
    table_row(table, (struct figure){dropped, BOUND_AT_LEAST, 1, NULL},
              "events that never arrived");
    table_row(table, (struct figure){audit.gaps, BOUND_EXACTLY, dropped, NULL},
              "  as the subscriber sees from seq");
    table_row(table, (struct figure){network.lost_total, BOUND_EXACTLY, dropped, NULL},
              "  as the `lost` topic says");
    table_row(table, (struct figure){audit.faults[FAULT_LOST], BOUND_EXACTLY, dropped, NULL},
              "  as the benchmark's check finds");
    network_close(&network);
}
