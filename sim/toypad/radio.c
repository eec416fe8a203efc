/* The simulated pad's radio: noticing tags, and reading and writing them with a password. */
#include <string.h>

#include "base/bytes.h"
#include "sim/toypad/firmware.h"

enum {
    TAG_READ = 0x30,
    TAG_WRITE = 0xA2,
    TAG_PWD_AUTH = 0x1B,
};

static void notice(struct pad *pad, struct pad_resting *resting, bool silently)
{
    struct pad_index *index = pad->memory.indexes;
    struct sim_tag *tag = resting->tag;

    while (index->used)
        index++;
    *index = (struct pad_index){true, tag, (uint8_t)resting->pad, tag->sak, {0}};
    memcpy(index->uid, tag->uid.bytes, MIN(tag->uid.length, sizeof(index->uid)));
    resting->noticed = true;
    if (!silently)
        pad_send_event(pad, index, false);
}

void pad_scan(struct pad *pad, bool silently)
{
    for (size_t i = 0; i < PAD_INDEXES; i++) {
        struct pad_index *index = &pad->memory.indexes[i];

        if (index->used && index->tag == NULL) {
            index->used = false;
            if (!silently)
                pad_send_event(pad, index, true);
        }
    }
    for (size_t i = 0; i < PAD_INDEXES; i++)
        if (pad->resting[i].tag != NULL && !pad->resting[i].noticed)
            notice(pad, &pad->resting[i], silently);
}

struct pad_index *pad_find(struct pad *pad, uint8_t index)
{
    return index < PAD_INDEXES && pad->memory.indexes[index].used ? &pad->memory.indexes[index]
                                                                  : NULL;
}

/* A tag that is still selected ignores the first request. */
static bool select_afresh(struct pad *pad, struct sim_tag *tag)
{
    for (int attempt = 0; attempt < 2; attempt++)
        if (sim_air_request(&pad->reader, tag, true))
            return sim_air_select(&pad->reader, tag);
    return false;
}

/* The password goes out even when the tag protects nothing. */
static bool get_access(struct pad *pad, struct sim_tag *tag)
{
    uint8_t command[1 + NFCGW_PASSWORD_SIZE] = {TAG_PWD_AUTH};
    struct sim_answer answer;

    if (!select_afresh(pad, tag) || tag->sak != 0)
        return false;
    if (pad->memory.password_mode == PAD_NO_PASSWORD)
        return true;
    if (pad->memory.password_mode == PAD_GIVEN_PASSWORD)
        memcpy(command + 1, pad->memory.password, NFCGW_PASSWORD_SIZE);
    else
        nfcgw_lego_password(&tag->uid, command + 1);
    sim_air_command(&pad->reader, tag, command, sizeof(command), &answer);
    return answer.outcome == SIM_DATA;
}

static enum pad_status exchange(struct pad *pad, uint8_t number, const uint8_t *command,
                                size_t length, struct sim_answer *answer)
{
    const struct pad_index *index = pad_find(pad, number);

    pad->memory.nfc_off = false;
    if (index == NULL)
        return PAD_NO_TAG;
    if (!get_access(pad, index->tag))
        return PAD_FAILED;
    sim_air_command(&pad->reader, index->tag, command, length, answer);
    return answer->outcome == SIM_SILENCE ? PAD_FAILED : PAD_OK;
}

enum pad_status pad_read(struct pad *pad, uint8_t index, uint8_t page, uint8_t bytes[PAD_READ_SIZE])
{
    const uint8_t command[] = {TAG_READ, page};
    struct sim_answer answer;
    const enum pad_status status = exchange(pad, index, command, sizeof(command), &answer);

    if (status != PAD_OK)
        return status;
    /* No capture shows a read that the tag turned down. */
    if (answer.outcome != SIM_DATA)
        return pad->reader.profile == PAD_STRICT ? PAD_WRITE_REFUSED : PAD_FAILED;
    memcpy(bytes, answer.bytes, PAD_READ_SIZE);
    return PAD_OK;
}

enum pad_status pad_write(struct pad *pad, uint8_t index, uint8_t page,
                          const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    const uint8_t command[] = {TAG_WRITE, page, bytes[0], bytes[1], bytes[2], bytes[3]};
    struct sim_answer answer;
    const enum pad_status status = exchange(pad, index, command, sizeof(command), &answer);

    return status == PAD_OK && answer.outcome != SIM_ACK ? PAD_WRITE_REFUSED : status;
}
