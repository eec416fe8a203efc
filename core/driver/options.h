/* The options of a reader, and the cancel flag and notices that they configure. */
#ifndef CORE_DRIVER_OPTIONS_H
#define CORE_DRIVER_OPTIONS_H

#include "nfcgw_driver.h"

enum {
    ADDED_DRIVERS_MAX = 8,
    POLL_MS_MIN = 10,
    POLL_MS_MAX = 5000,
};

struct nfcgw_options {
    const char *name;
    bool simulated;
    uint32_t baud;
    uint16_t address;
    uint32_t poll_ms; /* 0: the driver's own interval */
    bool restart;
    const struct nfcgw_driver *drivers[ADDED_DRIVERS_MAX + 1]; /* ends with NULL */

    uint32_t wait_ms;
    struct nfcgw_uid uid; /* length 0: any */
    enum nfcgw_pad pad;

    enum nfcgw_password_use password_use;
    uint8_t password[NFCGW_PASSWORD_SIZE];
    const struct nfcgw_keys *keys;

    bool irreversible;
    bool no_backups;
    const char *backups;   /* NULL: the default */
    uint32_t keep_backups; /* of each tag, besides its oldest; 0: all */
    const char *library;   /* NULL: none */
    bool skip_samples;     /* reading one of the simulator's toys does not add it to the library */

    const volatile sig_atomic_t *cancel;
    nfcgw_notice_fn *notify;
    void *notify_context;
    bool verbose;
    const char *trace;
    bool hide_replies; /* replies may hold a Wi-Fi key, so the verbose log leaves their bytes out */
};

extern const struct nfcgw_options default_options;

/* NFCGW_ERR_USAGE unless `poll_ms` is 0, or an interval that `driver` can use. */
enum nfcgw_status options_check_poll_interval(uint32_t poll_ms, const struct nfcgw_driver *driver,
                                              struct nfcgw_error *error);
/* Takes "lego", "none" or eight hex digits. Only the last sets `password`. */
bool options_parse_password(const char *text, enum nfcgw_password_use *use,
                            uint8_t password[NFCGW_PASSWORD_SIZE]);
/* NFCGW_ERR_CANCELLED once the cancel flag is raised. */
enum nfcgw_status options_check_cancel(const struct nfcgw_options *options,
                                       struct nfcgw_error *error);
void options_notify(const struct nfcgw_options *options, enum nfcgw_notice_kind kind,
                    const char *format, ...) NFCGW_PRINTF(3, 4);
void options_progress(const struct nfcgw_options *options, unsigned done, unsigned total);

#endif
