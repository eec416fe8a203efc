/* Runs `nfcgw serve` with a config file that the test changes, and follows its events. */
#ifndef TESTS_SUPPORT_SERVICE_H
#define TESTS_SUPPORT_SERVICE_H

#include "tests/support/socket_client.h"

struct service {
    struct run *run;
    int events, requests; /* two clients, of which the first has subscribed */
};

/* Writes service.conf in the scratch folder. */
void service_set_config(const char *text);
const char *service_config_option(void);
const char *reader_section(const char *name, const char *driver, const struct sim_fixture *fixture);

/* Subscribes once the log has `ready`. */
struct service service_attach(struct run *run, const char *ready);
/* Returns once the first reader is up. */
struct service service_start(const char *config);
void service_stop(const struct service *service);
/* Waits until the log has `logged` once more. A NULL `config` leaves the file as it is. */
void service_reload(const struct service *service, const char *config, const char *logged);

/* Returns the next notification, after checking its event and reader. */
const char *service_expect(const struct service *service, const char *event, const char *reader);
/* The reply to the method `readers`. */
const char *service_readers(const struct service *service);
pid_t service_only_child(const struct service *service);

#endif
