#include "sim/model.h"

/* The Makefile defines BUILT_MODELS(X) as X(name) for each built driver with a folder in sim/. */
#define DECLARE(name) extern const struct sim_model name##_model;
#define LIST(name)    &name##_model,

BUILT_MODELS(DECLARE)

const struct sim_model *const sim_models[] = {BUILT_MODELS(LIST) NULL};
