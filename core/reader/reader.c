/* Opening and closing a reader. */
#include "core/reader/reader.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/driver/abi.h"
#include "core/link/replay.h"
#include "core/link/trace_record.h"
#include "core/reader/registry.h"
#include "tag/chip.h"

const char *nfcgw_version(void)
{
    return NFCGW_VERSION;
}

const char *reader_name(const struct nfcgw_reader *reader)
{
    return reader->options.name != NULL ? reader->options.name : reader->driver->name;
}

struct nfcgw_options *nfcgw_reader_options(struct nfcgw_reader *reader)
{
    return &reader->options;
}

static enum nfcgw_status find_only_device(struct nfcgw_reader *reader, struct nfcgw_error *error)
{
    const struct nfcgw_driver *driver = reader->driver;
    struct nfcgw_candidates found = {0};

    driver->find(&found);
    if (found.count == 0)
        return FAIL_HINT(error, NFCGW_ERR_ABSENT, NFCGW_HINT_NAME_DEVICE,
                         "no %s reader was found: plug it in", driver->name);
    if (found.count > 1) {
        nfcgw_fail(error, NFCGW_ERR_AMBIGUOUS, "several devices fit:");
        nfcgw_error_add_hint(error, NFCGW_HINT_NAME_DEVICE);
        for (size_t i = 0; i < found.count; i++)
            error_append(error, " %s:%s", driver->name, found.item[i].device);
        return NFCGW_ERR_AMBIGUOUS;
    }
    text_copy(reader->path, sizeof(reader->path), found.item[0].device);
    return NFCGW_OK;
}

static enum nfcgw_status resolve_name(struct nfcgw_reader *reader, const char *name,
                                      struct nfcgw_error *error)
{
    char driver_name[NFCGW_NAME_MAX];
    const char *colon = strchr(name, ':');

    text_copy(driver_name, sizeof(driver_name), name);
    driver_name[strcspn(driver_name, ":")] = '\0';
    TRY(driver_by_name(&reader->driver, driver_name, &reader->options, error));
    if (reader->driver->abi < NFCGW_DRIVER_ABI) {
        reader->upgraded = abi_copy_driver(reader->driver);
        reader->driver = &reader->upgraded;
    }

    const char *path = reader->driver->default_device;
    if (colon != NULL && colon[1] != '\0')
        path = colon + 1;
    if (path == NULL && reader->driver->find != NULL)
        return find_only_device(reader, error);
    if (path == NULL)
        return NFCGW_OK;
    if (!text_copy(reader->path, sizeof(reader->path), path))
        return FAIL(error, NFCGW_ERR_USAGE, "the device name is longer than %d bytes",
                    NFCGW_NAME_MAX - 1);
    return NFCGW_OK;
}

/* Connects to the device or to a trace. Sets `*replay` in the second case. */
static enum nfcgw_status connect_link(const struct nfcgw_reader *reader, struct nfcgw_link **link,
                                      struct nfcgw_link **replay, const struct nfcgw_call *call)
{
    const struct nfcgw_driver *driver = reader->driver;
    const char *file = replay_file(reader->path);
    struct recorder *recorder = NULL;

    if (driver->connect == NULL && file == NULL && reader->options.trace == NULL)
        return NFCGW_OK;
    if (driver->connect == NULL)
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "the %s driver has no link that could be recorded or replayed", driver->name);
    if (reader->options.trace != NULL)
        TRY(recorder_new(&recorder, &reader->options, call->error));

    enum nfcgw_status status;
    if (file != NULL)
        status = replay_open(link, file, driver->name, call->error);
    else
        status = driver->connect(link, reader->path, call);
    if (status == NFCGW_OK && file != NULL)
        *replay = *link;
    if (status == NFCGW_OK && recorder != NULL) {
        status = recorder_wrap(recorder, link, driver, call->error);
        if (status != NFCGW_OK)
            (*link)->ops->close(*link);
    }
    if (status != NFCGW_OK)
        recorder_free(recorder);
    return status;
}

static enum nfcgw_status start_device(struct nfcgw_reader *reader, struct nfcgw_error *error)
{
    struct nfcgw_call call = reader_call(error);
    struct nfcgw_device *device = calloc(1, reader->driver->state_size);
    struct nfcgw_link *replay = NULL;

    if (device == NULL)
        return FAIL_MEMORY(error);
    *device = (struct nfcgw_device){
        .path = reader->path,
        .baud = reader->options.baud,
        .address = reader->options.address,
        .field = &reader->field,
        .options = &reader->options,
        .read_pages_max = PAGES_PER_READ,
    };

    enum nfcgw_status status = connect_link(reader, &device->link, &replay, &call);
    if (status != NFCGW_OK) {
        free(device);
        return status;
    }
    reader->device = device;
    if (reader->options.restart)
        call.deadline += SECONDS(RESTART_SECONDS_MAX);
    status = reader->driver->open(device, &call);
    if (replay != NULL)
        TRY(replay_status(replay, error));
    TRY(status);
    if (reader->options.restart && (device->traits & NFCGW_TRAIT_RESTARTED) == 0)
        return FAIL_HINT(error, NFCGW_ERR_USAGE, NFCGW_HINT_NO_RESTART,
                         "the %s driver cannot restart a reader on opening", reader->driver->name);
    /*
     * With a trace, always poll before the first job. Otherwise timing would decide that, and a
     * replay could differ from its recording.
     */
    reader->used = replay != NULL || reader->options.trace != NULL;
    reader->opened_at = nfcgw_now();
    return NFCGW_OK;
}

enum nfcgw_status nfcgw_open(struct nfcgw_reader **reader, const char *name,
                             const struct nfcgw_options *options, struct nfcgw_error *error)
{
    struct nfcgw_reader *opened = calloc(1, sizeof(*opened));

    *reader = NULL;
    if (opened == NULL)
        return FAIL_MEMORY(error);
    opened->options = options != NULL ? *options : default_options;

    enum nfcgw_status status = resolve_name(opened, name, error);
    if (status == NFCGW_OK)
        status = options_check_poll_interval(opened->options.poll_ms, opened->driver, error);
    if (status == NFCGW_OK)
        status = start_device(opened, error);
    if (status == NFCGW_OK)
        *reader = opened;
    else
        nfcgw_close(opened);
    return status;
}

void nfcgw_close(struct nfcgw_reader *reader)
{
    if (reader == NULL)
        return;
    if (reader->device != NULL) {
        const struct nfcgw_call call = {.deadline = nfcgw_now() + MILLISECONDS(CLOSE_BUDGET_MS)};

        reader->driver->close(reader->device, &call);
        if (reader->device->link != NULL)
            reader->device->link->ops->close(reader->device->link);
        free(reader->device);
    }
    free(reader->auth_history);
    explicit_bzero(&reader->options, sizeof(reader->options));
    free(reader);
}
