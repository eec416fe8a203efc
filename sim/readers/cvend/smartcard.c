/* The simulated cVEND's commands to an ISO 14443-4 card. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/readers/cvend/firmware.h"

enum {
    DESFIRE_MORE = 0xAF,
    STATUS_SIZE = 2,

    HEADER_AT = 1,
    HEADER_SIZE = 4,
    LC_AT = 5,
    DATA_AT = 7,
    TAIL_SIZE = 3, /* the mode, and Le */
    MODE_HAS_LE = 0x01,

    RESULT_AT = 2,
    RESULT_BAD_REQUEST = 0x50,
    RESULT_NO_SESSION = 0x6C,
    RESULT_NO_CARD = 0x70,

    SESSION_READY_MS = 80, /* the only host known to work waits 100 ms after ISORead */
};

static bool exchange(struct firmware *firmware, enum handler handler, const uint8_t *command,
                     size_t length, struct sim_answer *answer)
{
    if (firmware->handler != handler)
        return false;
    sim_rf_command(&firmware->reader, firmware->tag, command, length, answer);
    return answer->outcome == SIM_DATA;
}

/* Only one failure reply was ever captured, so it is used for every failure. */
void firmware_on_desfire(struct firmware *firmware, const struct cvend_wire_request *request)
{
    static const uint8_t failure[] = {0x01, 0xFD};
    static const uint8_t more[] = {DESFIRE_MORE};
    uint8_t body[CVEND_WIRE_BODY_MAX] = {0};
    size_t length = STATUS_SIZE;
    struct sim_answer answer;
    bool answered = exchange(firmware, DESFIRE_HANDLER, request->body, request->length, &answer);

    while (answered) {
        memcpy(body + length, answer.bytes + 1, answer.length - 1);
        length += answer.length - 1;
        if (answer.bytes[0] != DESFIRE_MORE)
            break;
        answered = exchange(firmware, DESFIRE_HANDLER, more, sizeof(more), &answer);
    }
    if (answered && answer.bytes[0] == 0)
        firmware_reply(firmware, request, body, length);
    else
        firmware_reply(firmware, request, failure, sizeof(failure));
}

/* Returns the APDU's length, or 0 when the request is malformed. */
static size_t build_apdu(uint8_t *apdu, const struct cvend_wire_request *request)
{
    if (request->length < DATA_AT + TAIL_SIZE)
        return 0;

    const size_t lc = load_be16(request->body + LC_AT);
    const uint8_t *tail = request->body + request->length - TAIL_SIZE;
    if (request->length != DATA_AT + lc + TAIL_SIZE || lc > UINT8_MAX || tail[1] != 0)
        return 0;

    uint8_t *next = mempcpy(apdu, request->body + HEADER_AT, HEADER_SIZE);
    if (lc > 0)
        next = mempcpy(next, request->body + DATA_AT - 1, 1 + lc);
    if ((tail[0] & MODE_HAS_LE) != 0)
        *next++ = tail[2];
    return (size_t)(next - apdu);
}

void firmware_on_apdu(struct firmware *firmware, const struct cvend_wire_request *request)
{
    uint8_t apdu[CVEND_WIRE_BODY_MAX];
    uint8_t body[CVEND_WIRE_BODY_MAX] = {0};
    uint8_t *end = body + RESULT_AT + 1;
    const size_t length = build_apdu(apdu, request);
    struct sim_answer answer;

    if (length == 0) {
        body[RESULT_AT] = RESULT_BAD_REQUEST;
    } else if (firmware->handler == ISO_HANDLER &&
               nfcgw_now() < firmware->held_since + MILLISECONDS(SESSION_READY_MS)) {
        body[RESULT_AT] = RESULT_NO_SESSION;
    } else if (!exchange(firmware, ISO_HANDLER, apdu, length, &answer) ||
               answer.length < STATUS_SIZE) {
        body[RESULT_AT] = RESULT_NO_CARD;
    } else {
        end = mempcpy(end, answer.bytes + answer.length - STATUS_SIZE, STATUS_SIZE);
        end = mempcpy(end, answer.bytes, answer.length - STATUS_SIZE);
    }
    firmware_reply(firmware, request, body, (size_t)(end - body));
}
