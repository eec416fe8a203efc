/* Starting and stopping a simulator, and the thread that moves bytes between pty and model. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include "base/bytes.h"
#include "base/error.h"
#include "core/link/serial.h"
#include "sim/engine.h"

/* The Makefile defines BUILT_MODELS(X) as X(name) for each built driver with a folder in sim/. */
#define DECLARE(name) extern const struct sim_model name##_model;
#define LIST(name)    &name##_model,

BUILT_MODELS(DECLARE)

const struct sim_model *const sim_models[] = {BUILT_MODELS(LIST) NULL};

/* Call after every call to the model: reports lifted tags to it, and runs its timers. */
static void update_model(struct sim *sim)
{
    while (rf_field_finish_departure(sim))
        continue;
    do {
        sim->tick_due = SIM_NEVER;
        if (sim->model->tick != NULL)
            sim->tick_due = sim->model->tick(sim->reader, nfcgw_now());
    } while (rf_field_finish_departure(sim));
}

void engine_enter(struct sim *sim)
{
    pthread_mutex_lock(&sim->lock);
    sim->event_time = nfcgw_now();
}

void engine_leave(struct sim *sim)
{
    update_model(sim);
    pty_wake(&sim->pty);
    pthread_mutex_unlock(&sim->lock);
}

static void count_pause(struct sim *sim, nfcgw_time now)
{
    if (sim->counters.bytes_in > 0 && sim->from_host.count == 0 && sim->to_host.count == 0)
        sim->host_pauses += now - MAX(sim->counters.last_sent, wire_free_at(&sim->from_host));
}

static void read_from_host(struct sim *sim)
{
    uint8_t bytes[WIRE_CAPACITY];
    size_t length;

    while ((length = pty_read(&sim->pty, bytes, WIRE_CAPACITY - sim->from_host.count)) > 0) {
        const uint32_t baud = sim->reader->baud != 0 ? serial_pty_baud(sim->pty.master) : 0;
        const nfcgw_time now = nfcgw_now();

        count_pause(sim, now);
        wire_put(&sim->from_host, now, baud, bytes, length);
    }
}

/* Byte by byte, because any of them may end a frame that changes the rate. */
static void feed_model(struct sim *sim, nfcgw_time now)
{
    struct wire_byte byte;

    while (wire_take(&sim->from_host, now, &byte)) {
        sim->counters.bytes_in++;
        if (sim->hung)
            continue;
        /* A reply starts when its request ended, however late this thread was woken. */
        sim->event_time = byte.due;
        sim->model->receive(sim->reader, wire_received_at(&byte, sim->reader->baud));
        update_model(sim);
    }
}

static void write_to_host(struct sim *sim)
{
    const nfcgw_time now = nfcgw_now();
    uint8_t bytes[WIRE_CAPACITY];
    size_t length = 0;

    if (wire_next_due(&sim->to_host) > now)
        return;
    const uint32_t baud = serial_pty_baud(sim->pty.master);
    for (struct wire_byte byte; wire_take(&sim->to_host, now, &byte);)
        bytes[length++] = wire_received_at(&byte, baud);
    sim->counters.bytes_out += length;
    sim->counters.last_sent = now;
    if (sim->answering_for_tag) {
        sim->counters.tag_answered = now;
        sim->counters.host_pauses = sim->host_pauses;
    }
    pty_write(&sim->pty, bytes, length);
}

/* Does all the work that is due, and returns the time at which more will be. */
static nfcgw_time step(struct sim *sim)
{
    read_from_host(sim);
    const bool input_left_waiting = sim->from_host.count == WIRE_CAPACITY;
    const nfcgw_time now = nfcgw_now();

    feed_model(sim, now);
    if (sim->tick_due <= now) {
        sim->event_time = now;
        update_model(sim);
    }
    write_to_host(sim);

    if (input_left_waiting && sim->from_host.count == 0)
        return now;
    const nfcgw_time input_due = wire_next_due(&sim->from_host);
    const nfcgw_time output_due = wire_next_due(&sim->to_host);
    return MIN(sim->tick_due, MIN(input_due, output_due));
}

static void *serve(void *argument)
{
    struct sim *sim = argument;

    /* By default a timer may be 50 microseconds late, which is half a byte at 115200 baud. */
    prctl(PR_SET_TIMERSLACK, 1UL);
    pthread_mutex_lock(&sim->lock);
    while (!sim->stopping) {
        const nfcgw_time due = step(sim);

        pthread_mutex_unlock(&sim->lock);
        pty_wait(&sim->pty, due);
        pthread_mutex_lock(&sim->lock);
    }
    pthread_mutex_unlock(&sim->lock);
    return NULL;
}

/* The thread starts with all signals blocked, so that they go to the program's own threads. */
static enum nfcgw_status start_thread(struct sim *sim, struct nfcgw_error *error)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int failure = pthread_create(&sim->thread, NULL, serve, sim);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (failure != 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot start the simulator: %s", strerror(failure));
    return NFCGW_OK;
}

static enum nfcgw_status find_model(const struct sim_model **model, const char *driver,
                                    struct nfcgw_error *error)
{
    for (size_t i = 0; sim_models[i] != NULL; i++) {
        *model = sim_models[i];
        if (strcmp((*model)->driver, driver) == 0)
            return NFCGW_OK;
    }
    nfcgw_fail(error, NFCGW_ERR_USAGE, "there is no simulator for \"%s\"", driver);
    for (size_t i = 0; sim_models[i] != NULL; i++)
        error_append(error, "%s%s", i == 0 ? "; choose from " : ", ", sim_models[i]->driver);
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status find_profile(size_t *profile, const struct sim_model *model,
                                      const char *name, struct nfcgw_error *error)
{
    for (*profile = 0; model->profiles[*profile].name != NULL; ++*profile)
        if (name == NULL || strcasecmp(model->profiles[*profile].name, name) == 0)
            return NFCGW_OK;
    nfcgw_fail(error, NFCGW_ERR_USAGE, "the %s simulator has no profile \"%s\"", model->driver,
               name);
    for (size_t i = 0; model->profiles[i].name != NULL; i++)
        error_append(error, "%s%s", i == 0 ? "; choose from " : ", ", model->profiles[i].name);
    return NFCGW_ERR_USAGE;
}

static void destroy(struct sim *sim)
{
    pty_close(&sim->pty);
    pthread_mutex_destroy(&sim->lock);
    free(sim->reader);
    free(sim);
}

static struct sim *create(const struct sim_model *model, size_t profile,
                          const struct sim_settings *settings)
{
    struct sim *sim = calloc(1, sizeof(*sim));
    struct sim_reader *reader = calloc(1, model->state_size);

    if (sim == NULL || reader == NULL) {
        free(sim);
        free(reader);
        return NULL;
    }
    *reader = (struct sim_reader){.sim = sim, .profile = profile, .device_prefix = ""};
    if (model->device_prefix != NULL)
        reader->device_prefix = model->device_prefix;
    pthread_mutex_init(&sim->lock, NULL);
    sim->model = model;
    sim->reader = reader;
    sim->from_host.paced = settings->paced;
    sim->to_host.paced = settings->paced;
    sim->faults = settings->faults;
    sim->random = settings->faults.seed;

    model->power_on(reader, false);
    update_model(sim);
    return sim;
}

enum nfcgw_status sim_start_model(struct sim **sim, const struct sim_model *model,
                                  const struct sim_settings *settings, struct nfcgw_error *error)
{
    size_t profile = 0;

    *sim = NULL;
    TRY(find_profile(&profile, model, settings->profile, error));
    struct sim *created = create(model, profile, settings);
    if (created == NULL)
        return FAIL_MEMORY(error);

    enum nfcgw_status status = pty_open(&created->pty, created->reader->baud, error);
    if (status == NFCGW_OK)
        status = start_thread(created, error);
    if (status != NFCGW_OK) {
        destroy(created);
        return status;
    }
    snprintf(created->device, sizeof(created->device), "%s%s", created->reader->device_prefix,
             created->pty.path);
    *sim = created;
    return NFCGW_OK;
}

enum nfcgw_status sim_start(struct sim **sim, const struct sim_settings *settings,
                            struct nfcgw_error *error)
{
    const struct sim_model *model = NULL;
    size_t profile = 0;

    *sim = NULL;
    TRY(find_model(&model, settings->driver, error));
    if (settings->profile != NULL && model->failing != NULL &&
        find_profile(&profile, model->failing, settings->profile, NULL) == NFCGW_OK)
        model = model->failing;
    return sim_start_model(sim, model, settings, error);
}

void sim_stop(struct sim *sim)
{
    if (sim == NULL)
        return;
    pthread_mutex_lock(&sim->lock);
    sim->stopping = true;
    pty_wake(&sim->pty);
    pthread_mutex_unlock(&sim->lock);
    pthread_join(sim->thread, NULL);
    destroy(sim);
}

const char *sim_device(const struct sim *sim)
{
    return sim->device;
}

struct sim_tag sim_copy_tag(struct sim *sim, const struct sim_tag *tag)
{
    pthread_mutex_lock(&sim->lock);
    const struct sim_tag copy = *tag;
    pthread_mutex_unlock(&sim->lock);
    return copy;
}

enum nfcgw_pad sim_pad_of(struct sim *sim, const struct sim_tag *tag)
{
    if (sim->model->tag_pad == NULL)
        return NFCGW_PAD_NONE;
    pthread_mutex_lock(&sim->lock);
    const enum nfcgw_pad pad = sim->model->tag_pad(sim->reader, tag);
    pthread_mutex_unlock(&sim->lock);
    return pad;
}

static void discard_output(struct sim *sim)
{
    wire_clear(&sim->to_host);
    sim->late_length = 0;
}

void sim_set_hung(struct sim *sim, bool hung)
{
    engine_enter(sim);
    sim->hung = hung;
    if (hung)
        discard_output(sim);
    engine_leave(sim);
}

void sim_restart(struct sim *sim)
{
    engine_enter(sim);
    discard_output(sim);
    for (size_t i = 0; i < COUNT_OF(sim->slots); i++)
        if (sim->slots[i].tag != NULL)
            sim_tag_power_cycle(sim->slots[i].tag);
    sim->model->power_on(sim->reader, true);
    engine_leave(sim);
}

struct sim_counters sim_counters(struct sim *sim)
{
    pthread_mutex_lock(&sim->lock);
    struct sim_counters counters = sim->counters;
    counters.wire_time = wire_busy_time(&sim->from_host) + wire_busy_time(&sim->to_host);
    pthread_mutex_unlock(&sim->lock);
    return counters;
}
