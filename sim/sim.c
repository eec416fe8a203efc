/* The simulator's life, and the thread that moves bytes between the pty and the model. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include "base/bytes.h"
#include "base/error.h"
#include "sim/engine.h"

/* Follows every call to the model. */
static void settle(struct sim *sim)
{
    while (air_finish_departure(sim))
        continue;
    do {
        sim->tick_due =
            sim->model->tick != NULL ? sim->model->tick(sim->reader, nfcgw_now()) : SIM_NEVER;
    } while (air_finish_departure(sim));
}

void engine_enter(struct sim *sim)
{
    pthread_mutex_lock(&sim->lock);
    sim->moment = nfcgw_now();
}

void engine_leave(struct sim *sim)
{
    settle(sim);
    port_wake(&sim->port);
    pthread_mutex_unlock(&sim->lock);
}

static void count_pause(struct sim *sim, nfcgw_time now)
{
    if (sim->counters.bytes_in > 0 && sim->from_host.count == 0 && sim->to_host.count == 0)
        sim->host_pauses += now - MAX(sim->counters.last_sent, line_free_at(&sim->from_host));
}

static void listen_to_host(struct sim *sim)
{
    uint8_t bytes[LINE_CAPACITY];
    size_t length;

    while ((length = port_read(&sim->port, bytes, LINE_CAPACITY - sim->from_host.count)) > 0) {
        const uint32_t baud = sim->reader->baud != 0 ? port_host_baud(&sim->port) : 0;
        const nfcgw_time now = nfcgw_now();

        count_pause(sim, now);
        line_put(&sim->from_host, now, baud, bytes, length);
    }
}

/* Byte by byte, because any of them may end a frame that changes the rate. */
static void feed_model(struct sim *sim, nfcgw_time now)
{
    struct line_byte byte;

    while (line_take(&sim->from_host, now, &byte)) {
        const uint8_t heard = line_heard_at(&byte, sim->reader->baud);

        sim->counters.bytes_in++;
        if (sim->hung)
            continue;
        /* A reply starts when its request ended, however late this thread was woken. */
        sim->moment = byte.due;
        sim->model->receive(sim->reader, &heard, 1);
        settle(sim);
    }
}

static void speak_to_host(struct sim *sim)
{
    const nfcgw_time now = nfcgw_now();
    uint8_t bytes[LINE_CAPACITY];
    size_t length = 0;

    if (line_next_due(&sim->to_host) > now)
        return;
    const uint32_t baud = port_host_baud(&sim->port);
    for (struct line_byte byte; line_take(&sim->to_host, now, &byte);)
        bytes[length++] = line_heard_at(&byte, baud);
    sim->counters.bytes_out += length;
    sim->counters.last_sent = now;
    if (sim->answering_for_tag) {
        sim->counters.tag_answered = now;
        sim->counters.host_pauses = sim->host_pauses;
    }
    port_write(&sim->port, bytes, length);
}

/* Does all that is due, and returns when there is more. */
static nfcgw_time step(struct sim *sim)
{
    listen_to_host(sim);
    const bool input_left_waiting = sim->from_host.count == LINE_CAPACITY;
    const nfcgw_time now = nfcgw_now();

    feed_model(sim, now);
    if (sim->tick_due <= now) {
        sim->moment = now;
        settle(sim);
    }
    speak_to_host(sim);

    if (input_left_waiting && sim->from_host.count == 0)
        return now;
    const nfcgw_time input_due = line_next_due(&sim->from_host);
    const nfcgw_time output_due = line_next_due(&sim->to_host);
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
        port_wait(&sim->port, due);
        pthread_mutex_lock(&sim->lock);
    }
    pthread_mutex_unlock(&sim->lock);
    return NULL;
}

/* The thread inherits a full mask, so that signals go to the program's own threads. */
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
    port_close(&sim->port);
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
    faults_set(sim, &settings->faults);

    model->power_on(reader, false);
    settle(sim);
    return sim;
}

enum nfcgw_status sim_start_model(struct sim **sim, const struct sim_model *model,
                                  const struct sim_settings *settings, struct nfcgw_error *error)
{
    size_t profile = 0;

    *sim = NULL;
    TRY(find_profile(&profile, model, settings->profile, error));
    struct sim *made = create(model, profile, settings);
    if (made == NULL)
        return FAIL_MEMORY(error);

    enum nfcgw_status status = port_open(&made->port, made->reader->baud, error);
    if (status == NFCGW_OK)
        status = start_thread(made, error);
    if (status != NFCGW_OK) {
        destroy(made);
        return status;
    }
    snprintf(made->device, sizeof(made->device), "%s%s", made->reader->device_prefix,
             made->port.path);
    *sim = made;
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
    port_wake(&sim->port);
    pthread_mutex_unlock(&sim->lock);
    pthread_join(sim->thread, NULL);
    destroy(sim);
}

const char *sim_device(const struct sim *sim)
{
    return sim->device;
}

static void discard_output(struct sim *sim)
{
    line_clear(&sim->to_host);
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
    for (size_t i = 0; i < COUNT_OF(sim->spots); i++)
        if (sim->spots[i].tag != NULL)
            sim_tag_power_cycle(sim->spots[i].tag);
    sim->model->power_on(sim->reader, true);
    engine_leave(sim);
}

struct sim_counters sim_counters(struct sim *sim)
{
    pthread_mutex_lock(&sim->lock);
    struct sim_counters counters = sim->counters;
    counters.wire_time = line_wire_time(&sim->from_host) + line_wire_time(&sim->to_host);
    pthread_mutex_unlock(&sim->lock);
    return counters;
}
