/*
 * The libnfc readers that a pty alone cannot stand in for, and that `nfcgw sim` therefore does not
 * list. Start them with sim_start_model.
 */
#ifndef SIM_LIBNFC_MODELS_H
#define SIM_LIBNFC_MODELS_H

#include "sim/model.h"

extern const struct sim_model acr122u_model;   /* needs tests/rigs/usb */
extern const struct sim_model pn532_i2c_model; /* needs tests/rigs/i2cshim.c */

#endif
