/* Requests about the reader itself. None of them touches a card. */
#ifndef DRIVERS_CVEND_CONTROL_H
#define DRIVERS_CVEND_CONTROL_H

#include "drivers/cvend/session.h"

enum cvend_reset {
    CVEND_RESTART = 2, /* the application */
    CVEND_REBOOT = 3,
};

/* Sends Version until the reader sends any frame, which need not be the reply. */
enum nfcgw_status cvend_handshake(struct cvend *cvend, const struct nfcgw_call *call);
/* Fills `cvend->version`, unless cvend_handshake already did. */
enum nfcgw_status cvend_learn_version(struct cvend *cvend, const struct nfcgw_call *call);

/* Sends Reset once. No reply is not an error; `cvend->reset_acknowledged` says whether one came. */
enum nfcgw_status cvend_reset(struct cvend *cvend, const struct nfcgw_call *call,
                              enum cvend_reset kind);
/* Restarts the application, and waits up to RESTART_SECONDS_MAX for it. Can be cancelled. */
enum nfcgw_status cvend_restart(struct cvend *cvend, struct nfcgw_error *error);
enum nfcgw_status cvend_set_function(struct cvend *cvend, const struct nfcgw_call *call,
                                     uint16_t function, bool on);

#endif
