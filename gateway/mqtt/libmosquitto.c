#include "gateway/mqtt/libmosquitto.h"

#include <dlfcn.h>

#include "base/error.h"

#define LOOK_UP(name)                                                                              \
    mosq->name = __extension__(__typeof__(mosq->name)) dlsym(handle, "mosquitto_" #name);          \
    complete &= mosq->name != NULL;

enum nfcgw_status libmosquitto_load(struct libmosquitto *mosq, struct nfcgw_error *error)
{
    void *handle = dlopen("libmosquitto.so.1", RTLD_NOW);
    bool complete = true;

    if (handle == NULL)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "%s; install libmosquitto", dlerror());
    LIBMOSQUITTO_CALLS(LOOK_UP)
    if (!complete)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "libmosquitto is too old; install version 2");
    return NFCGW_OK;
}
