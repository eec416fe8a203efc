#include "tests/bench/gateway/site.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"

const struct kind kinds[KIND_COUNT] = {
    {"sl500", "L", false},       {"cvend", "bytes", false},   {"toypad", "standard", true},
    {"libnfc", "PN532", true},   {"sl500", "F", true},        {"cvend", "pages", false},
    {"toypad", "xbox360", true}, {"libnfc", "PN532", true},   {"sl500", "YHY523U", false},
    {"cvend", "hasty", false},   {"toypad", "xboxone", true}, {"libnfc", "PN532", true},
    {"sl500", "SL060", true},    {"cvend", "chatty", false},  {"toypad", "strict", true},
    {"libnfc", "PN532", true},
};

bool kind_is_toy_pad(const struct kind *kind)
{
    return strcmp(kind->driver, "toypad") == 0;
}

/* The device path, without the prefix that a driver may need. */
static const char *pty_of(const struct sim_reader *sim_reader)
{
    return strchr(sim_device(sim_reader->sim), '/');
}

void sim_reader_place(const struct sim_reader *sim_reader, struct sim_tag *tag, enum nfcgw_pad pad)
{
    if (!sim_place(sim_reader->sim, tag, pad))
        give_up("the simulator at %s is full", sim_reader->link);
}

void sim_reader_plug(struct sim_reader *sim_reader, struct sim_tag *resting, enum nfcgw_pad pad)
{
    const struct sim_settings settings = {sim_reader->kind->driver, sim_reader->kind->profile,
                                          .paced = true};
    struct nfcgw_error error;

    must(sim_start(&sim_reader->sim, &settings, &error), &error);
    if (resting != NULL)
        sim_reader_place(sim_reader, resting, pad);
    if (symlink(pty_of(sim_reader), sim_reader->link) != 0)
        give_up("cannot make %s: %s", sim_reader->link, strerror(errno));
}

void sim_reader_unplug(struct sim_reader *sim_reader)
{
    /* Remove the link first, since the number of the pty will be reused. */
    unlink(sim_reader->link);
    sim_stop(sim_reader->sim);
    sim_reader->sim = NULL;
}

static void write_config(const struct site *site, const char *path)
{
    FILE *file = text_file_create(path);

    fprintf(file, "[gateway]\ndebounce_ms=%d\n[library]\npath=%s/library\n", DEBOUNCE_MS,
            site->directory);
    for (size_t i = 0; i < site->count; i++) {
        const struct sim_reader *sim_reader = &site->sim_readers[i];
        const char *device = sim_device(sim_reader->sim);

        fprintf(file, "[reader r%zu]\ndriver=%s\ndevice=%.*s%s\n", i, sim_reader->kind->driver,
                (int)(pty_of(sim_reader) - device), device, sim_reader->link);
    }
    text_file_close(file, path);
}

void site_open(struct site *site, const char *program, size_t count, const struct kind *first,
               size_t variety)
{
    struct nfcgw_error error;
    char config[PATH_MAX];
    char log[PATH_MAX];

    *site =
        (struct site){.sim_readers = allocate(count, sizeof(*site->sim_readers)), .count = count};
    scratch_make(site->directory);
    for (size_t i = 0; i < count; i++) {
        struct sim_reader *sim_reader = &site->sim_readers[i];

        sim_reader->kind = &first[i % variety];
        must(path_format(sim_reader->link, &error, "%s/r%zu", site->directory, i), &error);
        sim_reader_plug(sim_reader, NULL, NFCGW_PAD_NONE);
    }
    must(path_format(config, &error, "%s/nfcgw.conf", site->directory), &error);
    write_config(site, config);
    must(path_format(log, &error, "%s/log", site->directory), &error);
    process_start_logged(&site->gateway,
                         (const char *[]){program, "watch", "--config", config, NULL}, log);
    for (size_t i = 0; i < count; i++)
        cJSON_Delete(site_await(site, "reader-up"));
}

void site_close(struct site *site)
{
    pid_t *workers = allocate(site->count, sizeof(*workers));
    const size_t count = process_children(site->gateway.pid, workers, site->count);

    if (process_finish(&site->gateway, SIGTERM) != 0)
        give_up("the gateway did not end cleanly");
    for (size_t i = 0; i < count; i++)
        if (kill(workers[i], 0) == 0)
            give_up("worker %d outlived the gateway", workers[i]);
    for (size_t i = 0; i < site->count; i++)
        sim_reader_unplug(&site->sim_readers[i]);
    scratch_remove(site->directory);
    free(site->sim_readers);
    free(workers);
}

cJSON *site_event(struct site *site, nfcgw_time until)
{
    const char *line = process_line(&site->gateway, until);
    cJSON *event = line != NULL ? cJSON_Parse(line) : NULL;

    if (line != NULL && (json_text(event, "event") == NULL || json_text(event, "reader") == NULL))
        give_up("this is no event: %s", line);
    return event;
}

bool event_is(const cJSON *event, const char *name)
{
    return strcmp(json_text(event, "event"), name) == 0;
}

cJSON *site_await(struct site *site, const char *name)
{
    const nfcgw_time until = nfcgw_now() + SECONDS(EVENT_TIMEOUT_S);

    for (cJSON *event = NULL; (event = site_event(site, until)) != NULL; cJSON_Delete(event))
        if (event_is(event, name))
            return event;
    give_up("no %s event came in %d s", name, EVENT_TIMEOUT_S);
}

size_t site_reader_of(const struct site *site, const cJSON *event)
{
    const char *name = json_text(event, "reader");
    uint32_t index = 0;

    if (name[0] != 'r' || !text_to_number(name + 1, (uint32_t)site->count - 1, &index))
        give_up("there is no reader %s", name);
    return index;
}

void site_kill_worker(const struct site *site, const struct sim_reader *sim_reader)
{
    pid_t *workers = allocate(site->count, sizeof(*workers));
    const size_t count = process_children(site->gateway.pid, workers, site->count);
    size_t i = 0;

    while (i < count && !process_has_open(workers[i], pty_of(sim_reader)))
        i++;
    if (i == count || kill(workers[i], SIGKILL) != 0)
        give_up("no worker holds %s", sim_reader->link);
    free(workers);
}

struct footprint *site_footprints(const struct site *site)
{
    struct footprint *footprints = allocate(1 + site->count, sizeof(*footprints));
    pid_t *workers = allocate(site->count + 1, sizeof(*workers));

    if (process_children(site->gateway.pid, workers, site->count + 1) != site->count)
        give_up("the gateway does not have one worker for each reader");
    footprints[0] = footprint_of(site->gateway.pid);
    for (size_t i = 0; i < site->count; i++)
        footprints[1 + i] = footprint_of(workers[i]);
    free(workers);
    return footprints;
}

struct footprint site_total(const struct site *site)
{
    struct footprint *each = site_footprints(site);
    struct footprint total = {0};

    for (size_t i = 0; i <= site->count; i++) {
        total.pss_kib += each[i].pss_kib;
        total.anonymous_kib += each[i].anonymous_kib;
        total.descriptors += each[i].descriptors;
        total.cpu += each[i].cpu;
    }
    free(each);
    return total;
}
