/* The simulated cVEND's commands to an Ultralight or NTAG. */
#include <string.h>

#include "base/bytes.h"
#include "sim/readers/cvend/firmware.h"

enum {
    COMMAND_READ = 0x02,
    COMMAND_WRITE = 0x03,
    COMMAND_KEY = 0x04,
    COMMAND_KEY_INDEX = 0x05,
    COMMAND_KEY_BOTH = 0x06,
    COMMAND_ABORT = 0x07,
    TAG_READ = 0x30,
    TAG_WRITE = 0xA2,
    TAG_READ_SIZE = 16,
    READ_SIZE_MAX = 135, /* the largest that was captured */
};

enum outcome {
    DONE,
    FAILED,
    BAD_PARAMETERS,
};

static bool tag_exchange(struct firmware *firmware, const uint8_t *command, size_t length,
                         enum sim_outcome wanted, struct sim_answer *answer)
{
    sim_rf_command(&firmware->reader, firmware->tag, command, length, answer);
    if (answer->outcome != wanted)
        firmware_card_refused(firmware);
    return answer->outcome == wanted;
}

/* The reader chains READs, so it misses one roll-over, and only the READ after that fails. */
static enum outcome read_tag(struct firmware *firmware, const uint8_t *body, uint8_t *data,
                             size_t *length)
{
    const size_t size = (size_t)body[2] * (firmware->quirks.counts_pages ? NFCGW_PAGE_SIZE : 1);
    struct sim_answer answer;

    if (size == 0 || size > READ_SIZE_MAX)
        return BAD_PARAMETERS;
    if (firmware->quirks.fails_reads)
        return FAILED;
    if (firmware->quirks.checks_range &&
        (size_t)body[1] * NFCGW_PAGE_SIZE + size >
            (size_t)firmware->tag->chip->readable_pages * NFCGW_PAGE_SIZE)
        return BAD_PARAMETERS;
    for (size_t done = 0; done < size; done += TAG_READ_SIZE) {
        const uint8_t command[] = {TAG_READ, (uint8_t)(body[1] + done / NFCGW_PAGE_SIZE)};

        if (!tag_exchange(firmware, command, sizeof(command), SIM_DATA, &answer))
            return FAILED;
        memcpy(data + done, answer.bytes, MIN(size - done, TAG_READ_SIZE));
    }
    *length = size;
    return DONE;
}

static enum outcome write_tag(struct firmware *firmware, const uint8_t *body)
{
    const uint8_t command[] = {TAG_WRITE, body[1], body[2], body[3], body[4], body[5]};
    struct sim_answer answer;

    if (!tag_exchange(firmware, command, sizeof(command), SIM_ACK, &answer))
        return FAILED;
    return DONE;
}

/* The key is at the end of the request. The effect of a key index before it is unknown. */
static enum outcome present_key(struct firmware *firmware, const struct cvend_wire_request *request)
{
    const uint8_t *key = request->body + request->length - NFCGW_ULTRALIGHT_KEY_SIZE;

    if (sim_rf_ultralight_key(&firmware->reader, firmware->tag, key))
        return DONE;
    firmware_card_refused(firmware);
    return FAILED;
}

static enum outcome run_ultralight(struct firmware *firmware,
                                   const struct cvend_wire_request *request, uint8_t *data,
                                   size_t *length)
{
    static const size_t sizes[] = {
        [COMMAND_READ] = 3,      [COMMAND_WRITE] = 6,     [COMMAND_KEY] = 17,
        [COMMAND_KEY_INDEX] = 3, [COMMAND_KEY_BOTH] = 19, [COMMAND_ABORT] = 1,
    };

    if (firmware->handler != ULTRALIGHT_HANDLER)
        return FAILED;
    if (request->length != sizes[request->body[0]])
        return BAD_PARAMETERS;
    switch (request->body[0]) {
    case COMMAND_READ:
        return read_tag(firmware, request->body, data, length);
    case COMMAND_WRITE:
        return write_tag(firmware, request->body);
    case COMMAND_KEY_INDEX:
        return FAILED; /* no key is stored */
    case COMMAND_ABORT:
        firmware_release(firmware);
        return DONE;
    default:
        return present_key(firmware, request);
    }
}

void firmware_on_ultralight(struct firmware *firmware, const struct cvend_wire_request *request)
{
    static const uint8_t log[] = "\x03Unknown subcommand";
    const uint8_t code = request->length > 0 ? request->body[0] : 0;
    uint8_t body[2 + READ_SIZE_MAX] = {code};
    size_t length = 0;

    if (code < COMMAND_READ || code > COMMAND_ABORT) {
        firmware_send_event(firmware, LOG, log, sizeof(log));
        return;
    }
    body[1] = (uint8_t)run_ultralight(firmware, request, body + 2, &length);
    firmware_reply(firmware, request, body, 2 + length);
}
