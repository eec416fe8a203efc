/* The commands for storage cards of PC/SC part 3. Each returns its status word. */
#include <string.h>

#include "sim/readers/pcsc/firmware.h"

enum {
    GET_DATA = 0xCA,
    READ_BINARY = 0xB0,
    UPDATE_BINARY = 0xD6,
    LOAD_KEY = 0x82,
    AUTHENTICATE = 0x86,

    TAG_READ = 0x30,
    TAG_WRITE_PAGE = 0xA2,
    TAG_WRITE_BLOCK = 0xA0,
    KEY_A = 0x60,
    KEY_B = 0x61,

    SW_NOT_ALLOWED = 0x6900,
    SW_NOT_FOUND = 0x6A82,
};

static bool has_pages(const struct ccid_reader *reader)
{
    return reader->sak == 0;
}

static bool beyond_limit(const struct ccid_reader *reader, uint8_t page)
{
    const uint8_t limit = reader->product->page_limit;

    return has_pages(reader) && limit != 0 && page >= limit;
}

/* The UID comes from the reader's memory, so it does not show that the tag is still there. */
static uint16_t get_data(const struct ccid_reader *reader, const struct ccid_apdu *apdu,
                         struct ccid_message *response)
{
    if (apdu->p1 != 0 || apdu->p2 != 0)
        return SW_UNSUPPORTED;
    if (!reader->powered)
        return reader->product->read_failed;
    ccid_append(response, reader->uid.bytes, reader->uid.length);
    return SW_DONE;
}

static uint16_t read_binary(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                            struct ccid_message *response)
{
    const bool one_page = has_pages(reader) && reader->product->reads_one_page;
    const size_t length = one_page ? NFCGW_PAGE_SIZE : apdu->p3;
    struct sim_answer answer;

    if (apdu->p1 != 0 || apdu->length != 0 || length == 0 || length > NFCGW_BLOCK_SIZE)
        return reader->product->wrong_parameter;
    if (beyond_limit(reader, apdu->p2))
        return SW_NOT_FOUND;
    ccid_tag_command(reader, (const uint8_t[]){TAG_READ, apdu->p2}, 2, &answer);
    if (answer.outcome != SIM_DATA || answer.length < length)
        return reader->product->read_failed;
    ccid_append(response, answer.bytes, length);
    return SW_DONE;
}

static uint16_t update_binary(struct ccid_reader *reader, const struct ccid_apdu *apdu)
{
    struct sim_answer answer;

    if (apdu->p1 != 0 || apdu->length != (has_pages(reader) ? NFCGW_PAGE_SIZE : NFCGW_BLOCK_SIZE))
        return reader->product->wrong_parameter;
    if (beyond_limit(reader, apdu->p2))
        return SW_NOT_FOUND;
    if (has_pages(reader)) {
        uint8_t command[2 + NFCGW_PAGE_SIZE] = {TAG_WRITE_PAGE, apdu->p2};

        memcpy(command + 2, apdu->data, NFCGW_PAGE_SIZE);
        ccid_tag_command(reader, command, sizeof(command), &answer);
    } else {
        ccid_tag_command(reader, (const uint8_t[]){TAG_WRITE_BLOCK, apdu->p2}, 2, &answer);
        if (answer.outcome == SIM_ACK)
            ccid_tag_command(reader, apdu->data, apdu->length, &answer);
    }
    return answer.outcome == SIM_ACK ? SW_DONE : reader->product->write_failed;
}

static uint16_t load_key(struct ccid_reader *reader, const struct ccid_apdu *apdu)
{
    const uint8_t slot = reader->product->keys_by_type ? (uint8_t)(apdu->p2 - KEY_A) : apdu->p2;

    if (apdu->p1 != reader->product->key_structure || slot >= CCID_KEY_SLOTS ||
        apdu->length != NFCGW_CLASSIC_KEY_SIZE)
        return reader->product->wrong_parameter;
    memcpy(reader->keys[slot], apdu->data, NFCGW_CLASSIC_KEY_SIZE);
    reader->key_loaded[slot] = true;
    return SW_DONE;
}

/* The data is 01 00, the block, the key's type and its slot. */
static uint16_t authenticate(struct ccid_reader *reader, const struct ccid_apdu *apdu)
{
    const uint8_t *data = apdu->data;

    if (apdu->length != 5 || data[0] != 1 || data[1] != 0 || (data[3] != KEY_A && data[3] != KEY_B))
        return reader->product->wrong_parameter;

    const uint8_t slot = reader->product->keys_by_type ? (uint8_t)(data[3] - KEY_A) : data[4];
    if (slot >= CCID_KEY_SLOTS || !reader->key_loaded[slot])
        return reader->product->wrong_parameter;

    const enum nfcgw_key_slot type = data[3] == KEY_A ? NFCGW_KEY_A : NFCGW_KEY_B;
    if (!ccid_classic_key(reader, data[2], type, reader->keys[slot]))
        return reader->product->key_failed;
    return SW_DONE;
}

static uint16_t access_tag(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                           struct ccid_message *response)
{
    /* No source shows these commands inside a transparent session. */
    if (reader->state.in_session || reader->needs_reset)
        return SW_NOT_ALLOWED;
    if (apdu->ins == READ_BINARY)
        return read_binary(reader, apdu, response);
    return apdu->ins == UPDATE_BINARY ? update_binary(reader, apdu) : authenticate(reader, apdu);
}

bool ccid_storage_apdu(struct ccid_reader *reader, const struct ccid_apdu *apdu,
                       struct ccid_message *response)
{
    if (apdu->ins == GET_DATA)
        ccid_append_be16(response, get_data(reader, apdu, response));
    else if (apdu->ins == LOAD_KEY)
        ccid_append_be16(response, load_key(reader, apdu));
    else if (apdu->ins == READ_BINARY || apdu->ins == UPDATE_BINARY || apdu->ins == AUTHENTICATE)
        ccid_append_be16(response, access_tag(reader, apdu, response));
    else
        return false;
    return true;
}
