/* The simulated pad's radio: detecting tags, and reading and writing them with a password. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "sim/readers/toypad/firmware.h"

enum {
    TAG_READ = 0x30,
    TAG_WRITE = 0xA2,
    TAG_PWD_AUTH = 0x1B,

    GHOST_INDEX = 4,
    GHOST_MS = 96, /* the captures have 71-96 */
    DROPOUT_MS = 300,
    DROPOUT_READ = 3,
};

/* The first free index from `first` on, or NULL if all are in use. */
static struct pad_index *free_index(struct pad *pad, size_t first)
{
    for (size_t i = 0; i < PAD_INDEXES; i++) {
        struct pad_index *index = &pad->memory.indexes[(first + i) % PAD_INDEXES];

        if (!index->used)
            return index;
    }
    return NULL;
}

/*
 * Announces the tag at a second index too. One of the two is soon reported gone. No capture shows a
 * read at that index, so the simulator fails it.
 */
static void add_ghost(struct pad *pad, struct pad_index *first)
{
    struct pad_index *second = free_index(pad, GHOST_INDEX);

    if (second == NULL)
        return;
    *second = *first;
    pad_send_event(pad, second, false);

    struct pad_index *ghost = pad->reader.profile == PAD_GHOST ? second : first;
    ghost->tag = NULL;
    ghost->kept_until = nfcgw_now() + MILLISECONDS(GHOST_MS);
}

static void detect(struct pad *pad, struct pad_resting *resting, bool silently)
{
    /* Each dropout moves the tag to another index. */
    const size_t dropouts = (size_t)(resting->reads >= DROPOUT_READ) + (resting->writes > 0);
    struct pad_index *index = free_index(pad, dropouts);
    struct sim_tag *tag = resting->tag;

    if (index == NULL)
        return;
    *index = (struct pad_index){
        .used = true, .tag = tag, .pad = (uint8_t)resting->pad, .type = tag->sak};
    memcpy(index->uid, tag->uid.bytes, MIN(tag->uid.length, sizeof(index->uid)));
    resting->detected = true;
    if (!silently)
        pad_send_event(pad, index, false);
    if (pad->reader.profile == PAD_GHOST || pad->reader.profile == PAD_GHOST_STAYS)
        add_ghost(pad, index);
}

static nfcgw_time next_scan(const struct pad *pad, nfcgw_time now)
{
    nfcgw_time due = SIM_NEVER;

    for (size_t i = 0; i < PAD_INDEXES; i++) {
        if (pad->memory.indexes[i].kept_until > now)
            due = MIN(due, pad->memory.indexes[i].kept_until);
        if (pad->resting[i].back_at > now)
            due = MIN(due, pad->resting[i].back_at);
    }
    return due;
}

nfcgw_time pad_scan(struct pad *pad, bool silently)
{
    const nfcgw_time now = nfcgw_now();

    for (size_t i = 0; i < PAD_INDEXES; i++) {
        struct pad_index *index = &pad->memory.indexes[i];

        if (index->used && index->tag == NULL && index->kept_until <= now) {
            index->used = false;
            if (!silently)
                pad_send_event(pad, index, true);
        }
    }
    for (size_t i = 0; i < PAD_INDEXES; i++) {
        struct pad_resting *resting =
            &pad->resting[pad->memory.scans_backwards ? PAD_INDEXES - 1 - i : i];

        if (resting->tag != NULL && !resting->detected && resting->back_at <= now)
            detect(pad, resting, silently);
    }
    return next_scan(pad, now);
}

void pad_forget_tags(struct pad *pad)
{
    for (size_t i = 0; i < PAD_INDEXES; i++) {
        struct pad_resting *resting = &pad->resting[i];

        *resting = (struct pad_resting){.tag = resting->tag, .pad = resting->pad};
        pad->memory.indexes[i] = (struct pad_index){0};
    }
}

struct pad_index *pad_find(struct pad *pad, uint8_t index)
{
    return index < PAD_INDEXES && pad->memory.indexes[index].used ? &pad->memory.indexes[index]
                                                                  : NULL;
}

/* A tag that is still selected ignores the first request. */
static bool reselect(struct pad *pad, struct sim_tag *tag)
{
    for (int attempt = 0; attempt < 2; attempt++)
        if (sim_rf_request(&pad->reader, tag, true))
            return sim_rf_select(&pad->reader, tag);
    return false;
}

/* The pad sends the password even if the tag protects nothing. */
static bool select_and_authenticate(struct pad *pad, struct sim_tag *tag)
{
    uint8_t command[1 + NFCGW_PASSWORD_SIZE] = {TAG_PWD_AUTH};
    struct sim_answer answer;

    if (!reselect(pad, tag) || tag->sak != 0)
        return false;
    if (pad->memory.password_mode == PAD_NO_PASSWORD)
        return true;
    if (pad->memory.password_mode == PAD_GIVEN_PASSWORD)
        memcpy(command + 1, pad->memory.password, NFCGW_PASSWORD_SIZE);
    else
        nfcgw_lego_password(&tag->uid, command + 1);
    sim_rf_command(&pad->reader, tag, command, sizeof(command), &answer);
    return answer.outcome == SIM_DATA;
}

/* Counts an access to the tag at `index`. True when the profile makes this one fail. */
static bool loses_contact(struct pad *pad, struct pad_index *index, bool is_write)
{
    struct pad_resting *resting = pad->resting;

    while (resting->tag != index->tag)
        resting++;
    if (is_write)
        resting->writes++;
    else
        resting->reads++;
    if (pad->reader.profile == PAD_FLAKY)
        return !is_write && resting->reads == 1;
    if (pad->reader.profile != PAD_DROPOUT ||
        (is_write ? resting->writes != 1 : resting->reads != DROPOUT_READ))
        return false;
    sim_tag_power_cycle(index->tag);
    index->tag = NULL;
    resting->detected = false;
    resting->back_at = nfcgw_now() + MILLISECONDS(DROPOUT_MS);
    return true;
}

static enum pad_status exchange(struct pad *pad, uint8_t number, const uint8_t *command,
                                size_t length, struct sim_answer *answer)
{
    struct pad_index *index = pad_find(pad, number);

    pad->memory.nfc_off = false;
    if (index == NULL)
        return PAD_NO_TAG;
    if (index->tag == NULL || loses_contact(pad, index, command[0] == TAG_WRITE) ||
        !select_and_authenticate(pad, index->tag))
        return PAD_FAILED;
    sim_rf_command(&pad->reader, index->tag, command, length, answer);
    return answer->outcome == SIM_SILENCE ? PAD_FAILED : PAD_OK;
}

enum pad_status pad_read(struct pad *pad, uint8_t index, uint8_t page, uint8_t bytes[PAD_READ_SIZE])
{
    const uint8_t command[] = {TAG_READ, page};
    struct sim_answer answer;
    const enum pad_status status = exchange(pad, index, command, sizeof(command), &answer);

    if (status != PAD_OK)
        return status;
    /* No capture shows the status after a NAK to a READ, so the profiles differ. */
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
