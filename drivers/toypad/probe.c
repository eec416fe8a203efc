#include "drivers/toypad/probe.h"

#include "base/error.h"
#include "drivers/toypad/state.h"

const struct toypad_counters *toypad_counters(struct nfcgw_device *device)
{
    return &toypad_of(device)->counters;
}

enum nfcgw_status toypad_pause(struct nfcgw_device *device, const struct nfcgw_call *call,
                               uint32_t milliseconds)
{
    const nfcgw_time until = nfcgw_call_within(call, milliseconds);

    while (nfcgw_now() < until)
        TRY(toypad_listen(toypad_of(device), call, until));
    return NFCGW_OK;
}

enum nfcgw_status toypad_index_of(struct nfcgw_device *device, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, uint8_t *index)
{
    return toypad_locate(toypad_of(device), call, tag, index);
}

enum nfcgw_status toypad_probe(struct nfcgw_device *device, const struct nfcgw_call *call,
                               const struct toypad_command *command, struct toypad_reply *reply)
{
    return toypad_request(toypad_of(device), call, command, reply);
}
