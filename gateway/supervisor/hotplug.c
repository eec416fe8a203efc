#include "gateway/supervisor/hotplug.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/config/reader_list.h"
#include "core/link/usb_tree.h"
#include "core/reader/registry.h"
#include "crc/crc.h"
#include "gateway/ipc/channel.h"
#include "gateway/ipc/loop.h"

enum {
    TICK_MS = 500,
    RESCAN_MIN_SECONDS = 1,
    RESCAN_MAX_SECONDS = 64,
    SCAN_TIMEOUT_SECONDS = 10,
    FOUND_MAX = 64, /* in one scan; they must fit in one packet */
};

struct found_device {
    const struct nfcgw_driver *driver;
    char device[NFCGW_NAME_MAX];
};

struct scan {
    size_t count;
    struct found_device item[FOUND_MAX];
};

struct hotplug {
    struct gateway *gateway;
    struct config_reader model;
    struct config_reader *readers;
    size_t reader_count;
    bool unapplied; /* the gateway does not have these readers yet */

    struct event *tick, *result;
    uint64_t bus_fingerprint;
    nfcgw_time next_scan;
    uint32_t rescan_seconds;

    pid_t scanner; /* 0: none */
    int channel;   /* to the scanner; -1 once it has answered */
    nfcgw_time scan_deadline;
};

/* Changes when a USB device comes or goes, or a daemon that a driver uses starts or stops. */
static uint64_t take_fingerprint(void)
{
    uint64_t sum = usb_tree_fingerprint();

    for (const struct nfcgw_driver *const *driver = builtin_drivers; *driver != NULL; driver++)
        if ((*driver)->hardware != NULL && (*driver)->hardware->fingerprint != NULL)
            sum += (*driver)->hardware->fingerprint();
    return sum;
}

static int by_device(const void *one, const void *other)
{
    return strverscmp(((const struct found_device *)one)->device,
                      ((const struct found_device *)other)->device);
}

static enum nfcgw_status scan_drivers(struct scan *scan, struct nfcgw_error *error)
{
    static const struct config no_config;
    struct reader_list list;
    const enum nfcgw_status status = reader_list_scan(&list, &no_config, error);

    memset(scan, 0, sizeof(*scan));
    for (size_t i = 0; i < list.count && scan->count < FOUND_MAX; i++) {
        if (list.item[i].source != READER_IDENTIFIED)
            continue;

        struct found_device *found = &scan->item[scan->count++];
        found->driver = list.item[i].reader.driver;
        text_copy(found->device, sizeof(found->device), list.item[i].reader.device);
    }
    reader_list_free(&list);
    qsort(scan->item, scan->count, sizeof(scan->item[0]), by_device);
    return status;
}

static bool name_is_taken(const struct hotplug *hotplug, const char *name)
{
    for (size_t i = 0; i < hotplug->reader_count; i++)
        if (strcmp(hotplug->readers[i].name, name) == 0)
            return true;
    return false;
}

/* Such as toypad-1-1_2 for the port 1-1.2. A device that does not fit is given by its checksum. */
static void name_after_device(struct config_reader *reader, const struct hotplug *hotplug)
{
    char *name = reader->name;

    text_copy(name, sizeof(reader->name), reader->driver->name);
    const size_t used = strlen(name);
    const bool fits = used < READER_NAME_MAX &&
                      text_copy(name + used + 1, READER_NAME_MAX - used, reader->device);

    if (fits)
        name[used] = '-';
    for (char *at = name; *(at += strspn(at, NAME_CHARACTERS)) != '\0';)
        *at = '_';
    if (!fits || name_is_taken(hotplug, name))
        snprintf(name, sizeof(reader->name), "%.20s-%08x", reader->driver->name,
                 crc32_jam((const uint8_t *)reader->device, strlen(reader->device)));
}

/* A daemon's name for a reader grows when a second of that model comes, and the longer is kept. */
static bool is_known_as(struct hotplug *hotplug, struct config_reader *reader, const char *device)
{
    const struct nfcgw_hardware *hardware = reader->driver->hardware;

    if (hardware == NULL || hardware->same_device == NULL)
        return strcmp(reader->device, device) == 0;
    if (!hardware->same_device(reader->device, device))
        return false;
    if (strlen(device) > strlen(reader->device)) {
        text_copy(reader->device, sizeof(reader->device), device);
        hotplug->unapplied = true;
    }
    return true;
}

/* `alone`: the scan found no other device of this driver. Returns false when out of memory. */
static bool add_found(struct hotplug *hotplug, const struct found_device *found, bool alone)
{
    struct config_reader added = hotplug->model;
    struct config_reader *of_driver = NULL;
    size_t of_driver_count = 0;

    for (size_t i = 0; i < hotplug->reader_count; i++) {
        if (hotplug->readers[i].driver != found->driver)
            continue;
        of_driver = &hotplug->readers[i];
        of_driver_count++;
        if (is_known_as(hotplug, of_driver, found->device))
            return true;
    }
    hotplug->unapplied = true;
    /* A driver's only reader has the driver's name, and keeps it when it moves to another port. */
    if (alone && of_driver_count == 1) {
        text_copy(of_driver->device, sizeof(of_driver->device), found->device);
        return true;
    }
    added.driver = found->driver;
    text_copy(added.device, sizeof(added.device), found->device);
    if (alone && of_driver_count == 0)
        text_copy(added.name, sizeof(added.name), found->driver->name);
    else
        name_after_device(&added, hotplug);

    struct config_reader *grown =
        reallocarray(hotplug->readers, hotplug->reader_count + 1, sizeof(*grown));
    if (grown == NULL)
        return false;
    hotplug->readers = grown;
    grown[hotplug->reader_count++] = added;
    return true;
}

static enum nfcgw_status add_all_found(struct hotplug *hotplug, const struct scan *scan,
                                       struct nfcgw_error *error)
{
    for (size_t i = 0; i < scan->count; i++) {
        size_t alike = 0;

        for (size_t other = 0; other < scan->count; other++)
            alike += scan->item[other].driver == scan->item[i].driver;
        if (!add_found(hotplug, &scan->item[i], alike == 1))
            return FAIL_MEMORY(error);
    }
    return NFCGW_OK;
}

enum nfcgw_status hotplug_apply(struct hotplug *hotplug, struct nfcgw_error *error)
{
    TRY(gateway_set_readers(hotplug->gateway, hotplug->readers, hotplug->reader_count, error));
    hotplug->unapplied = false;
    return NFCGW_OK;
}

static void close_channel(struct hotplug *hotplug)
{
    if (hotplug->channel < 0)
        return;
    event_del(hotplug->result);
    close(hotplug->channel);
    hotplug->channel = -1;
}

static void on_result(evutil_socket_t channel, short what, void *context)
{
    struct hotplug *hotplug = context;
    struct nfcgw_error error;
    struct scan scan;
    const bool received = recv(channel, &scan, sizeof(scan), 0) == (ssize_t)sizeof(scan);

    (void)what;
    close_channel(hotplug);
    if (!received)
        gateway_warn(hotplug->gateway, "a scan for readers gave no result, and will be retried");
    else if (add_all_found(hotplug, &scan, &error) != NFCGW_OK ||
             (hotplug->unapplied && hotplug_apply(hotplug, &error) != NFCGW_OK))
        gateway_warn(hotplug->gateway, "a new reader has to wait: %s", error.message);
}

/* A driver's scan calls into other libraries, which may block or crash, so a child runs it. */
static void start_scan(struct hotplug *hotplug)
{
    const pid_t pid = child_fork(&hotplug->channel, SIGKILL);

    if (pid == 0) {
        struct scan scan;

        if (scan_drivers(&scan, NULL) == NFCGW_OK)
            send(CHILD_CHANNEL, &scan, sizeof(scan), MSG_NOSIGNAL);
        _exit(EXIT_SUCCESS);
    }
    if (pid < 0)
        return;
    hotplug->scanner = pid;
    hotplug->scan_deadline = nfcgw_now() + SECONDS(SCAN_TIMEOUT_SECONDS);
    hotplug->next_scan = nfcgw_now() + SECONDS(hotplug->rescan_seconds);
    hotplug->rescan_seconds = MIN(2 * hotplug->rescan_seconds, RESCAN_MAX_SECONDS);
    event_assign(hotplug->result, gateway_base(hotplug->gateway), hotplug->channel, EV_READ,
                 on_result, hotplug);
    if (event_add(hotplug->result, NULL) != 0)
        close_channel(hotplug);
}

/*
 * Listing the bus is cheap and a scan is not. So a change of the list starts a scan, and more
 * follow at growing intervals, for a driver that learns of a reader later than the kernel does.
 */
static void on_tick(evutil_socket_t unused, short what, void *context)
{
    struct hotplug *hotplug = context;
    const uint64_t fingerprint = take_fingerprint();

    (void)unused, (void)what;
    if (fingerprint != hotplug->bus_fingerprint) {
        hotplug->bus_fingerprint = fingerprint;
        hotplug->next_scan = 0;
        hotplug->rescan_seconds = RESCAN_MIN_SECONDS;
        gateway_retry_readers(hotplug->gateway);
    }
    if (hotplug->scanner != 0 && waitpid(hotplug->scanner, NULL, WNOHANG) != 0)
        hotplug->scanner = 0;
    if (hotplug->scanner != 0 && nfcgw_now() >= hotplug->scan_deadline)
        kill(hotplug->scanner, SIGKILL);
    if (hotplug->scanner == 0 && hotplug->channel < 0 && nfcgw_now() >= hotplug->next_scan)
        start_scan(hotplug);
}

enum nfcgw_status hotplug_new(struct hotplug **hotplug, struct gateway *gateway,
                              const struct config_reader *model, struct nfcgw_error *error)
{
    struct hotplug *created = malloc(sizeof(*created));
    struct scan scan;

    *hotplug = created;
    if (created == NULL)
        return FAIL_MEMORY(error);
    *created = (struct hotplug){
        .gateway = gateway,
        .model = *model,
        .tick = event_new(gateway_base(gateway), -1, EV_PERSIST, on_tick, created),
        .result = event_new(gateway_base(gateway), -1, 0, on_result, created),
        .bus_fingerprint = take_fingerprint(),
        .next_scan = nfcgw_now() + SECONDS(RESCAN_MIN_SECONDS),
        .rescan_seconds = 2 * RESCAN_MIN_SECONDS,
        .channel = -1,
    };
    if (created->tick == NULL || created->result == NULL ||
        !loop_set_timeout(created->tick, MILLISECONDS(TICK_MS)))
        return FAIL_MEMORY(error);
    TRY(scan_drivers(&scan, error));
    return add_all_found(created, &scan, error);
}

void hotplug_free(struct hotplug *hotplug)
{
    if (hotplug == NULL)
        return;
    close_channel(hotplug);
    if (hotplug->scanner != 0)
        child_reap(hotplug->scanner, 0);
    loop_free_event(hotplug->tick);
    loop_free_event(hotplug->result);
    free(hotplug->readers);
    free(hotplug);
}
