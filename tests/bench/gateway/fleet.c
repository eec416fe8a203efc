/* Very many readers on one broker: how much it carries, and what restarts and kills cost. */
#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "tests/bench/gateway/network.h"
#include "tests/bench/gateway/parts.h"

enum {
    FLOOD_TAPS_PER_READER = 10,
    FLOOD_PENDING_PER_NODE = 200,
    STEP_MS = 400,
    TAP_INTERVAL_MS = 2000, /* for each reader */
    BURST_TAPS_PER_READER = 2,
    /* The broker is down for two of every eight kills. */
    OUTAGE_CYCLE = 8,
    OUTAGE_START = 1,
    OUTAGE_END = 3,
    KIB_PER_MIB = 1024,
};

struct usage {
    struct footprint broker, supervisors, all;
};

struct turmoil {
    size_t next_reader;
    unsigned restarts;
    size_t waiting_at_kills;
};

static void add_process(struct footprint *total, pid_t pid)
{
    const struct footprint footprint = footprint_of(pid);

    total->cpu += footprint.cpu;
    total->pss_kib += footprint.pss_kib;
}

static struct usage usage_of(const struct network *network)
{
    pid_t *children = allocate(network->reader_count + 1, sizeof(*children));
    struct usage usage = {.broker = footprint_of(network->broker.process.pid)};

    for (size_t i = 0; i < network->node_count; i++) {
        const pid_t supervisor = network->nodes[i].process.pid;
        const size_t workers = (network->reader_count - i - 1) / network->node_count + 1;
        /* The workers and the MQTT child come first. A later child syncs the spool, and exits. */
        const size_t count = process_children(supervisor, children, workers + 1);

        add_process(&usage.supervisors, supervisor);
        add_process(&usage.all, supervisor);
        for (size_t j = 0; j < count; j++)
            add_process(&usage.all, children[j]);
    }
    free(children);
    return usage;
}

static size_t undelivered(const struct network *network)
{
    return network_unreported(network) + network_backlog(network);
}

/* One tap on each reader, so that each has come up and its gateway has connected. */
static void tap_all_and_settle(struct network *network)
{
    for (size_t i = 0; i < network->reader_count; i++)
        network_tap(network, i);
    network_await(network, network_unreported, 0);
    network_await(network, network_backlog, 0);
}

static struct figure cpu_for_each(nfcgw_time cpu, double events)
{
    return (struct figure){(double)cpu / events, .unit = "us"};
}

static struct figure in_mib(long kib)
{
    return (struct figure){(double)kib / KIB_PER_MIB, .unit = "MiB"};
}

/* Taps as fast as the events reach the subscriber. */
static void flood(struct table *table, struct network *network)
{
    const struct usage before = usage_of(network);
    const struct network earlier = *network;
    const nfcgw_time start = nfcgw_now();
    bool flowing = true;

    for (size_t i = 0; flowing && i < FLOOD_TAPS_PER_READER * network->reader_count; i++) {
        network_tap(network, i % network->reader_count);
        flowing = network_await(network, undelivered, FLOOD_PENDING_PER_NODE * network->node_count);
    }
    if (!flowing || !network_await(network, undelivered, 0))
        give_up("events stopped arriving; see the logs in %s", network->directory);

    const double seconds = in_ms(nfcgw_now() - start) / 1000;
    const double events = (double)(network->events - earlier.events);
    const struct usage after = usage_of(network);
    table_row(table, (struct figure){.value = events / seconds}, "events a second, flat out");
    table_row(table,
              (struct figure){.value = (double)(network->messages - earlier.messages) / seconds},
              "messages a second, on all topics");
    table_row(
        table,
        (struct figure){.value = (double)(network->event_bytes - earlier.event_bytes) / events},
        "bytes in an event");
    table_row(table, cpu_for_each(after.broker.cpu - before.broker.cpu, events),
              "CPU for each event: the broker");
    table_row(table, cpu_for_each(after.all.cpu - before.all.cpu, events),
              "  the gateways, with workers and MQTT children");
    table_row(table, cpu_for_each(after.supervisors.cpu - before.supervisors.cpu, events),
              "  their supervisors alone");
    table_row(table, in_mib(process_peak_kib(network->broker.process.pid)),
              "peak memory of the broker");
    table_row(table, in_mib(after.all.pss_kib), "PSS of all gateways");
}

static void tap_steadily(struct network *network, struct turmoil *turmoil)
{
    const size_t taps = MAX(1, network->reader_count * STEP_MS / TAP_INTERVAL_MS);
    const nfcgw_time start = nfcgw_now();

    for (size_t i = 1; i <= taps; i++) {
        network_tap(network, turmoil->next_reader++ % network->reader_count);
        network_serve_until(network, start + MILLISECONDS(STEP_MS * i) / (nfcgw_time)taps);
    }
}

/* The kill comes partway through a burst of taps, while the gateway writes its spool. */
static void kill_in_burst(struct network *network, size_t index, struct turmoil *turmoil)
{
    const struct node *node = &network->nodes[index];
    const nfcgw_time until = nfcgw_now() + SECONDS(1);
    const size_t first = node->taps;

    for (size_t round = 0; round < BURST_TAPS_PER_READER; round++)
        for (size_t i = index; i < network->reader_count; i += network->node_count)
            network_tap(network, i);
    while (node->tap_events <= EVENTS_PER_TAP * first && nfcgw_now() < until)
        network_serve(network, until);

    const struct ledger *ledger = node->ledger;
    node_kill(network, index);
    if (ledger != NULL && ledger->emitted.last_seq > ledger->arrived.last_seq)
        turmoil->waiting_at_kills += ledger->emitted.last_seq - ledger->arrived.last_seq;
}

static struct turmoil kill_each(struct network *network)
{
    struct turmoil turmoil = {0};

    for (size_t i = 0; i < network->node_count; i++) {
        if (i % OUTAGE_CYCLE == OUTAGE_START) {
            broker_stop(&network->broker);
            turmoil.restarts++;
        }
        if (i % OUTAGE_CYCLE == OUTAGE_END)
            broker_start(&network->broker);
        tap_steadily(network, &turmoil);
        kill_in_burst(network, i, &turmoil);
        tap_steadily(network, &turmoil);
        node_start(network, i);
    }
    if (network->broker.subscriber == NULL)
        broker_start(&network->broker);
    return turmoil;
}

static void report_turmoil(struct table *table, const struct network *network,
                           const struct turmoil *turmoil)
{
    const struct audit audit = network_audit(network);
    const double kills = (double)network->node_count;

    table_row(table, (struct figure){.value = kills}, "gateways killed");
    table_row(table, (struct figure){turmoil->restarts, BOUND_AT_LEAST, 1, NULL},
              "restarts of the broker");
    table_row(table, (struct figure){.value = audit.events}, "events that arrived");
    table_row(table, (struct figure){(double)turmoil->waiting_at_kills, BOUND_AT_LEAST, 1, NULL},
              "events that were spooled and on their way at a kill");
    table_row(table, (struct figure){.value = (double)network->cut_off},
              "events of taps that had not reached the supervisor by then");
    /* Each kill breaks one connection, and each restart all of them. */
    table_row(table,
              (struct figure){audit.repeats, BOUND_AT_MOST,
                              kills * (1 + turmoil->restarts) * STOCK_WINDOW, NULL},
              "repeats");
    table_row(table, (struct figure){(double)network_unreported(network), BOUND_EXACTLY, 0, NULL},
              "events missing for taps since the kills");
    network_report_faults(network, table);
}

void measure_fleet(struct table *table, const struct settings *settings)
{
    struct network network;

    table_heading("%u readers on %u gateways and one broker", settings->fleet_readers,
                  settings->gateways);
    network_open(&network, settings->program, settings->fleet_readers, settings->gateways,
                 STOCK_WINDOW);
    network_start(&network, network.broker.port, "");
    tap_all_and_settle(&network);
    flood(table, &network);

    const struct turmoil turmoil = kill_each(&network);
    tap_all_and_settle(&network);
    report_turmoil(table, &network, &turmoil);
    network_close(&network);
}
