#ifndef SIM_CVEND_MODEL_H
#define SIM_CVEND_MODEL_H

#include "sim/model.h"

extern const struct sim_model cvend_model;
/* Profiles on which a plain dump must fail, kept apart from those that every test runs on. */
extern const struct sim_model cvend_failing_model;

#endif
