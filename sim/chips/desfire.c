/*
 * A simulated DESFire without keys: GetVersion, and one application with one free file, by native
 * commands or wrapped in APDUs. Blocks of ISO 14443-4 are not modelled, only their contents.
 */
#include "sim/chips/families.h"

#include <string.h>

#include "base/bytes.h"

enum {
    RATS = 0xE0,
    GET_VERSION = 0x60,
    SELECT_APPLICATION = 0x5A,
    READ_DATA = 0xBD,
    MORE = 0xAF, /* both the status "more data" and the command that fetches it */

    DONE = 0x00,
    ILLEGAL_COMMAND = 0x1C,
    NO_SUCH_APPLICATION = 0xA0,
    OUT_OF_BOUNDS = 0xBE,
    NO_SUCH_FILE = 0xF0,

    ISO_CLASS = 0x00,
    WRAPPED_CLASS = 0x90,
    WRAPPED_STATUS = 0x91,
    APDU_DATA_AT = 5,
    AID_SIZE = 3,
    READ_ARGUMENTS_SIZE = 7,
    UID_SIZE = 7,
};

/* As captured from a DESFire EV3, apart from the UID. */
static uint8_t append_version(struct sim_tag *tag, uint8_t frame, struct sim_answer *answer)
{
    static const uint8_t parts[][7] = {
        {0x04, 0x01, 0x01, 0x33, 0x00, 0x16, 0x05},
        {0x04, 0x01, 0x01, 0x03, 0x00, 0x16, 0x05},
        {0x20, 0x48, 0x73, 0x30, 0x30, 0x50, 0x22},
    };
    const bool last = frame == COUNT_OF(parts) - 1;

    if (last)
        sim_answer_append(answer, tag->uid.bytes, UID_SIZE);
    sim_answer_append(answer, parts[frame], sizeof(parts[frame]));
    tag->version_frame = last ? 0 : (uint8_t)(frame + 1);
    return last ? DONE : MORE;
}

static uint8_t select_application(struct sim_tag *tag, const uint8_t *aid)
{
    static const uint8_t transit[AID_SIZE] = {0xF2, 0x10, 0xE0};

    tag->in_application = memcmp(aid, transit, AID_SIZE) == 0;
    return tag->in_application || all_zero(aid, AID_SIZE) ? DONE : NO_SUCH_APPLICATION;
}

static size_t load_le24(const uint8_t *bytes)
{
    return load_le16(bytes) | (size_t)bytes[2] << 16;
}

static uint8_t read_data(const struct sim_tag *tag, const uint8_t *arguments,
                         struct sim_answer *answer)
{
    static const uint8_t file[] = "synthetic ticket";
    const size_t size = sizeof(file) - 1;
    const size_t offset = load_le24(arguments + 1);
    const size_t length = load_le24(arguments + 4);

    if (!tag->in_application || arguments[0] != 0)
        return NO_SUCH_FILE;
    if (offset >= size || length > size - offset)
        return OUT_OF_BOUNDS;
    sim_answer_append(answer, file + offset, length != 0 ? length : size - offset);
    return DONE;
}

static uint8_t run(struct sim_tag *tag, uint8_t code, const uint8_t *arguments, size_t length,
                   struct sim_answer *answer)
{
    const uint8_t next_frame = tag->version_frame;

    tag->version_frame = 0;
    if (code == GET_VERSION && length == 0)
        return append_version(tag, 0, answer);
    if (code == MORE && length == 0 && next_frame != 0)
        return append_version(tag, next_frame, answer);
    if (code == SELECT_APPLICATION && length == AID_SIZE)
        return select_application(tag, arguments);
    if (code == READ_DATA && length == READ_ARGUMENTS_SIZE)
        return read_data(tag, arguments, answer);
    return ILLEGAL_COMMAND;
}

static void run_apdu(struct sim_tag *tag, const uint8_t *apdu, size_t length,
                     struct sim_answer *answer)
{
    static const uint8_t not_supported[] = {0x6D, 0x00};
    const size_t data_length = length > APDU_DATA_AT ? apdu[APDU_DATA_AT - 1] : 0;

    if (apdu[0] != WRAPPED_CLASS || length < APDU_DATA_AT + data_length) {
        sim_answer_append(answer, not_supported, sizeof(not_supported));
        return;
    }

    const uint8_t status[] = {WRAPPED_STATUS,
                              run(tag, apdu[1], apdu + APDU_DATA_AT, data_length, answer)};
    sim_answer_append(answer, status, sizeof(status));
}

void desfire_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                     struct sim_answer *answer)
{
    static const uint8_t ats[] = {0x06, 0x75, 0x77, 0x81, 0x02, 0x80};

    if (!tag->iso_active && (command[0] != RATS || length != 2))
        return;
    answer->outcome = SIM_DATA;
    if (!tag->iso_active) {
        tag->iso_active = true;
        sim_answer_append(answer, ats, sizeof(ats));
    } else if (command[0] == ISO_CLASS || command[0] == WRAPPED_CLASS) {
        run_apdu(tag, command, length, answer);
    } else {
        answer->length = 1;
        answer->bytes[0] = run(tag, command[0], command + 1, length - 1, answer);
    }
}

void desfire_deselect(struct sim_tag *tag)
{
    tag->iso_active = false;
    tag->in_application = false;
    tag->version_frame = 0;
}
