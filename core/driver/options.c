#include "core/driver/options.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "base/text.h"
#include "core/driver/hardware.h"

const struct nfcgw_options default_options = {.wait_ms = 10000};

struct nfcgw_options *nfcgw_options_new(void)
{
    struct nfcgw_options *options = malloc(sizeof(*options));

    if (options != NULL)
        *options = default_options;
    return options;
}

void nfcgw_options_free(struct nfcgw_options *options)
{
    if (options != NULL)
        explicit_bzero(options, sizeof(*options));
    free(options);
}

void nfcgw_options_set_name(struct nfcgw_options *options, const char *name)
{
    options->name = name;
}

void nfcgw_options_set_simulated(struct nfcgw_options *options, bool simulated)
{
    options->simulated = simulated;
}

void nfcgw_options_set_wait(struct nfcgw_options *options, uint32_t milliseconds)
{
    options->wait_ms = milliseconds;
}

void nfcgw_options_choose(struct nfcgw_options *options, const struct nfcgw_uid *uid,
                          enum nfcgw_pad pad)
{
    options->uid = uid != NULL ? *uid : (struct nfcgw_uid){0};
    options->pad = pad;
}

void nfcgw_options_set_password(struct nfcgw_options *options, enum nfcgw_password_use use,
                                const uint8_t *password)
{
    options->password_use = use;
    memset(options->password, 0, sizeof(options->password));
    if (use == NFCGW_PASSWORD_GIVEN)
        memcpy(options->password, password, sizeof(options->password));
}

bool options_parse_password(const char *text, enum nfcgw_password_use *use,
                            uint8_t password[NFCGW_PASSWORD_SIZE])
{
    if (strcasecmp(text, "lego") == 0)
        *use = NFCGW_PASSWORD_LEGO;
    else if (strcasecmp(text, "none") == 0)
        *use = NFCGW_PASSWORD_NONE;
    else if (hex_decode_exact(text, password, NFCGW_PASSWORD_SIZE))
        *use = NFCGW_PASSWORD_GIVEN;
    else
        return false;
    return true;
}

void nfcgw_options_set_keys(struct nfcgw_options *options, const struct nfcgw_keys *keys)
{
    options->keys = keys;
}

void nfcgw_options_set_irreversible(struct nfcgw_options *options, bool allowed)
{
    options->irreversible = allowed;
}

void nfcgw_options_set_backups(struct nfcgw_options *options, const char *directory)
{
    options->backups = directory;
    options->no_backups = directory == NULL;
}

void nfcgw_options_set_library(struct nfcgw_options *options, const char *directory)
{
    options->library = directory;
}

void nfcgw_options_set_baud(struct nfcgw_options *options, uint32_t baud)
{
    options->baud = baud;
}

void nfcgw_options_set_address(struct nfcgw_options *options, uint16_t address)
{
    options->address = address;
}

void nfcgw_options_set_poll_interval(struct nfcgw_options *options, uint32_t milliseconds)
{
    options->poll_ms = milliseconds;
}

enum nfcgw_status options_check_poll_interval(uint32_t poll_ms, const struct nfcgw_driver *driver,
                                              struct nfcgw_error *error)
{
    if (poll_ms == 0)
        return NFCGW_OK;
    if (driver->hardware == NULL || !driver->hardware->polls)
        return FAIL(error, NFCGW_ERR_USAGE, "the %s driver has no poll interval to set",
                    driver->name);
    if (poll_ms < POLL_MS_MIN || poll_ms > POLL_MS_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "the poll interval must be %d to %d ms, not %u",
                    POLL_MS_MIN, POLL_MS_MAX, (unsigned)poll_ms);
    return NFCGW_OK;
}

void nfcgw_options_set_restart(struct nfcgw_options *options, bool restart)
{
    options->restart = restart;
}

bool nfcgw_device_wants_restart(const struct nfcgw_device *device)
{
    return device->options->restart;
}

void nfcgw_options_set_cancel(struct nfcgw_options *options, const volatile sig_atomic_t *flag)
{
    options->cancel = flag;
}

void nfcgw_options_set_notices(struct nfcgw_options *options, nfcgw_notice_fn *notify,
                               void *context)
{
    options->notify = notify;
    options->notify_context = context;
}

void nfcgw_options_set_verbose(struct nfcgw_options *options, bool verbose)
{
    options->verbose = verbose;
}

void nfcgw_options_set_trace(struct nfcgw_options *options, const char *path)
{
    options->trace = path;
}

enum nfcgw_status options_check_cancel(const struct nfcgw_options *options,
                                       struct nfcgw_error *error)
{
    if (options->cancel != NULL && *options->cancel != 0)
        return FAIL(error, NFCGW_ERR_CANCELLED, "interrupted");
    return NFCGW_OK;
}

void options_notify(const struct nfcgw_options *options, enum nfcgw_notice_kind kind,
                    const char *format, ...)
{
    char text[2 * NFCGW_MESSAGE_MAX];
    va_list arguments;

    if (options->notify == NULL)
        return;
    va_start(arguments, format);
    text_format_escaped(text, sizeof(text), format, arguments);
    va_end(arguments);
    options->notify(&(struct nfcgw_notice){.kind = kind, .text = text}, options->notify_context);
}

void options_progress(const struct nfcgw_options *options, unsigned done, unsigned total)
{
    const struct nfcgw_notice notice = {NFCGW_NOTICE_PROGRESS, "reading", done, total};

    if (options->notify != NULL)
        options->notify(&notice, options->notify_context);
}
