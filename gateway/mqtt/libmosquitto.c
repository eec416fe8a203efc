#include "gateway/mqtt/libmosquitto.h"

#include <dlfcn.h>

#include "base/error.h"

#define LOOK_UP(name)                                                                              \
    library->name = __extension__(__typeof__(library->name)) dlsym(handle, "mosquitto_" #name);    \
    whole &= library->name != NULL;

enum nfcgw_status libmosquitto_load(struct libmosquitto *library, struct nfcgw_error *error)
{
    void *handle = dlopen("libmosquitto.so.1", RTLD_NOW);
    bool whole = true;

    if (handle == NULL)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "%s; install libmosquitto", dlerror());
    LIBMOSQUITTO_CALLS(LOOK_UP)
    return whole ? NFCGW_OK
                 : FAIL(error, NFCGW_ERR_UNSUPPORTED, "libmosquitto is too old; install version 2");
}
