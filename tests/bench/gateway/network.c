#include "tests/bench/gateway/network.h"

#include <arpa/inet.h>
#include <errno.h>
#include <event2/buffer.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/json.h"

enum {
    TIMEOUT_S = 40, /* longer than a gateway's longest pause between two connections */
    RETRY_MS = 5,
};

struct path {
    char text[PATH_MAX];
};

static struct path path_in(const char *directory, const char *name)
{
    struct nfcgw_error error;
    struct path path;

    must(path_format(path.text, &error, "%s/%s", directory, name), &error);
    return path;
}

static struct path fifo_of(const struct network *network, size_t reader)
{
    struct nfcgw_error error;
    struct path path;

    must(path_format(path.text, &error, "%s/r%zu", network->directory, reader), &error);
    return path;
}

static struct ledger *ledger_of(struct network *network, const cJSON *event)
{
    const char *run = json_text(event, "run");

    if (run == NULL)
        give_up("an event has no run");
    for (size_t i = 0; i < network->run_count; i++)
        if (strcmp(network->runs[i].run, run) == 0)
            return &network->runs[i];
    if (network->run_count == RUNS_MAX)
        give_up("there are more runs than starts");

    struct ledger *ledger = &network->runs[network->run_count++];
    snprintf(ledger->run, sizeof(ledger->run), "%s", run);
    return ledger;
}

static void on_message(struct broker *broker, const char *topic, const char *payload)
{
    struct network *network = (struct network *)broker;
    const char *kind = strrchr(topic, '/');
    cJSON *object = cJSON_Parse(payload);

    network->messages++;
    if (strcmp(kind, "/event") == 0) {
        record_add(&ledger_of(network, object)->arrived, object);
        network->event_bytes += strlen(payload);
        network->last_event_at = nfcgw_now();
        if (network->events++ == 0)
            network->first_event_at = network->last_event_at;
    } else if (strcmp(kind, "/tap") == 0) {
        network->live_taps++;
        network->live_uid = (uint32_t)strtoul(json_text_or(object, "uid", ""), NULL, 16);
    } else if (strcmp(kind, "/lost") == 0) {
        network->lost_total = (unsigned)cJSON_GetNumberValue(cJSON_GetObjectItem(object, "total"));
    }
    cJSON_Delete(object);
}

/* False at EOF. */
static bool node_read(struct network *network, struct node *node)
{
    const int count = evbuffer_read(node->input, node->socket, -1);

    for (char *line = NULL; (line = evbuffer_readln(node->input, NULL, EVBUFFER_EOL_LF)) != NULL;) {
        cJSON *message = cJSON_Parse(line);
        const cJSON *event = cJSON_GetObjectItem(message, "params");

        if (event != NULL) {
            node->ledger = ledger_of(network, event);
            record_add(&node->ledger->emitted, event);
            node->tap_events += json_text(event, "uid") != NULL;
        }
        node->subscribed |= json_is_true(message, "result");
        cJSON_Delete(message);
        free(line);
    }
    return count > 0;
}

void network_serve(struct network *network, nfcgw_time until)
{
    struct pollfd waits[NODES_MAX + 1];

    for (size_t i = 0; i < network->node_count; i++)
        waits[i] = (struct pollfd){.fd = network->nodes[i].socket, .events = POLLIN};
    waits[network->node_count] = broker_pollfd(&network->broker);
    poll_until(waits, network->node_count + 1, until);
    for (size_t i = 0; i < network->node_count; i++)
        if (waits[i].revents != 0 && !node_read(network, &network->nodes[i]))
            give_up("a gateway closed its socket; see %s/log", network->nodes[i].directory);
    broker_serve(&network->broker);
}

void network_serve_until(struct network *network, nfcgw_time until)
{
    do
        network_serve(network, until);
    while (nfcgw_now() < until);
}

static void pause_for(struct network *network, const struct node *node, nfcgw_time since)
{
    if (nfcgw_now() > since + SECONDS(TIMEOUT_S))
        give_up("a gateway did not start; see %s/log", node->directory);
    network_serve_until(network, nfcgw_now() + MILLISECONDS(RETRY_MS));
}

/* Fails unless a worker has the FIFO open. */
static int open_fifo(const struct network *network, size_t reader)
{
    return open(fifo_of(network, reader).text, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
}

void node_start(struct network *network, size_t index)
{
    static const char request[] = "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"subscribe\"}\n";
    const nfcgw_time since = nfcgw_now();
    struct node *node = &network->nodes[index];
    const struct path config = path_in(node->directory, "nfcgw.conf");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (snprintf(address.sun_path, sizeof(address.sun_path), "%s/socket", node->directory) >=
        (int)sizeof(address.sun_path))
        give_up("%s is too long for a socket", node->directory);
    /* The spool is in the state folder. */
    unsetenv("STATE_DIRECTORY");
    setenv("XDG_STATE_HOME", node->directory, true);
    process_start_logged(&node->process,
                         (const char *[]){network->program, "serve", "--no-library", "--config",
                                          config.text, "--socket", address.sun_path, NULL},
                         path_in(node->directory, "log").text);
    while (connect(fd, (struct sockaddr *)&address, sizeof(address)) != 0)
        pause_for(network, node, since);
    if (write(fd, request, strlen(request)) < 0)
        give_up("cannot subscribe: %s", strerror(errno));
    node->socket = fd;
    node->input = evbuffer_new();
    while (!node->subscribed)
        pause_for(network, node, since);
    for (size_t i = index; i < network->reader_count; i += network->node_count) {
        while ((fd = open_fifo(network, i)) < 0)
            pause_for(network, node, since);
        close(fd);
    }
}

void node_kill(struct network *network, size_t index)
{
    struct node *node = &network->nodes[index];

    process_finish(&node->process, SIGKILL);
    while (node_read(network, node))
        continue;
    network->cut_off += EVENTS_PER_TAP * node->taps - node->tap_events;
    close(node->socket);
    evbuffer_free(node->input);
    node->socket = -1;
    node->subscribed = false;
    node->ledger = NULL;
    node->taps = node->tap_events = 0;
}

void network_open(struct network *network, const char *program, size_t readers, size_t nodes,
                  unsigned window)
{
    struct nfcgw_error error;

    if (nodes > MIN(readers, NODES_MAX))
        give_up("there can be %d gateways at most, and each needs a reader", NODES_MAX);
    *network = (struct network){.broker.received = on_message,
                                .reader_count = readers,
                                .node_count = nodes,
                                .nodes = allocate(nodes, sizeof(struct node)),
                                .runs = allocate(RUNS_MAX, sizeof(struct ledger))};
    must(path_format(network->program, &error, "%s-light", program), &error);
    scratch_make(network->directory);
    for (size_t i = 0; i < nodes; i++) {
        struct node *node = &network->nodes[i];

        node->socket = -1;
        must(path_format(node->directory, &error, "%s/g%zu", network->directory, i), &error);
        must(directory_make(node->directory, S_IRWXU, &error), &error);
    }
    for (size_t i = 0; i < readers; i++)
        if (mkfifo(fifo_of(network, i).text, S_IRUSR | S_IWUSR) != 0)
            give_up("cannot make a FIFO: %s", strerror(errno));
    broker_open(&network->broker, network->directory, window);
}

void network_start(struct network *network, unsigned port, const char *mqtt_settings)
{
    for (size_t i = 0; i < network->node_count; i++) {
        const struct path config = path_in(network->nodes[i].directory, "nfcgw.conf");
        FILE *file = text_file_create(config.text);

        fprintf(file, "[gateway]\ndebounce_ms=0\n[mqtt]\nhost=127.0.0.1\nport=%u\nid=g%zu\n%s\n",
                port, i, mqtt_settings);
        for (size_t j = i; j < network->reader_count; j += network->node_count)
            fprintf(file, "[reader r%zu]\ndriver=light\ndevice=%s\n", j, fifo_of(network, j).text);
        text_file_close(file, config.text);
        node_start(network, i);
    }
}

void network_close(struct network *network)
{
    for (size_t i = 0; i < network->node_count; i++)
        node_kill(network, i);
    broker_close(&network->broker);
    for (size_t i = 0; i < network->run_count; i++)
        ledger_free(&network->runs[i]);
    scratch_remove(network->directory);
    free(network->runs);
    free(network->nodes);
}

bool network_tap(struct network *network, size_t reader)
{
    struct node *node = &network->nodes[reader % network->node_count];

    if (node->socket < 0)
        return false;

    const uint32_t uid = htonl(++network->last_uid);
    const int fifo = open_fifo(network, reader);
    if (fifo < 0 || write(fifo, &uid, sizeof(uid)) < 0)
        give_up("reader %zu takes no tap: %s; see %s/log", reader, strerror(errno),
                node->directory);
    close(fifo);
    node->taps++;
    return true;
}

size_t network_unreported(const struct network *network)
{
    size_t count = 0;

    for (const struct node *node = network->nodes; node < network->nodes + network->node_count;
         node++) {
        if (node->tap_events > EVENTS_PER_TAP * node->taps)
            give_up("a gateway reported more taps than were made");
        count += EVENTS_PER_TAP * node->taps - node->tap_events;
    }
    return count;
}

size_t network_backlog(const struct network *network)
{
    size_t count = 0;

    for (const struct ledger *run = network->runs; run < network->runs + network->run_count; run++)
        if (run->emitted.last_seq > run->arrived.last_seq)
            count += run->emitted.last_seq - run->arrived.last_seq;
    return count;
}

bool network_await(struct network *network, size_t (*pending)(const struct network *network),
                   size_t most)
{
    size_t least = SIZE_MAX;
    nfcgw_time until = 0;

    for (size_t count = 0; (count = pending(network)) > most; network_serve(network, until)) {
        if (count < least)
            until = nfcgw_now() + SECONDS(TIMEOUT_S);
        least = MIN(least, count);
        if (nfcgw_now() >= until)
            return false;
    }
    return true;
}

struct audit network_audit(const struct network *network)
{
    struct audit audit = {0};

    for (size_t i = 0; i < network->run_count; i++)
        ledger_audit(&network->runs[i], &audit);
    return audit;
}

void network_report_faults(const struct network *network, struct table *table)
{
    const struct audit audit = network_audit(network);
    unsigned noticed = 0;

    for (enum fault fault = 0; fault < FAULT_COUNT; fault++) {
        table_row(table, (struct figure){audit.faults[fault], BOUND_EXACTLY, 0, NULL}, "%s",
                  fault_names[fault]);
        noticed += ledger_detects(&network->runs[0], fault);
    }
    table_row(table, (struct figure){noticed, BOUND_EXACTLY, FAULT_COUNT, NULL},
              "of these, noticed when planted in a copy of the events");
}
