/* The replies and events that the simulated cVEND sends to the host. */
#include "sim/readers/cvend/firmware.h"

void firmware_send_event(struct firmware *firmware, enum message type, const uint8_t *body,
                         size_t length)
{
    cvend_wire_send(&firmware->wire, &firmware->reader, 0, (uint8_t)type, body, length);
}

static void send_extra_events(struct firmware *firmware)
{
    static const uint8_t heartbeat[2] = {0};
    static const uint8_t log[] = "\x03"
                                 "06:48:08 Error: feclr_transceive() failed\n";
    static const uint8_t emv_status[] = {0x05, 0xFF, 0xFE, 0xE0, 0x04, 0x00};

    firmware_send_event(firmware, HEARTBEAT, heartbeat, sizeof(heartbeat));
    firmware_send_event(firmware, LOG, log, sizeof(log));
    firmware_send_event(firmware, EMV_STATUS, emv_status, sizeof(emv_status));
}

void firmware_reply(struct firmware *firmware, const struct cvend_wire_request *request,
                    const uint8_t *body, size_t length)
{
    if (firmware->quirks.sends_extra_events)
        send_extra_events(firmware);
    cvend_wire_send(&firmware->wire, &firmware->reader, request->seq, (uint8_t)(request->type + 1),
                    body, length);
}
