/* Requests about the reader itself. None of them touches a card. */
#ifndef DRIVERS_CVEND_CONTROL_H
#define DRIVERS_CVEND_CONTROL_H

#include "drivers/cvend/session.h"

enum cvend_reset {
    CVEND_RESTART = 2, /* the application */
    CVEND_REBOOT = 3,
};

/* Asks for the version until the reader shows a sign of life, which need not be the reply. */
enum nfcgw_status cvend_greet(struct cvend *cvend, const struct nfcgw_call *call);
/* Fills `cvend->version`, unless the greeting did. */
enum nfcgw_status cvend_learn_version(struct cvend *cvend, const struct nfcgw_call *call);

/* Sent once. A reader may go down before it sets `cvend->reset_acknowledged`. */
enum nfcgw_status cvend_reset(struct cvend *cvend, const struct nfcgw_call *call,
                              enum cvend_reset kind);
/* Restarts the application, and waits up to RESTART_SECONDS_MAX for it. Can be cancelled. */
enum nfcgw_status cvend_restart(struct cvend *cvend, struct nfcgw_error *error);
enum nfcgw_status cvend_set_function(struct cvend *cvend, const struct nfcgw_call *call,
                                     uint16_t function, bool on);

#endif
