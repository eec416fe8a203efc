/* Reads, writes and Classic keys: by the common APDUs, or inside a session while one is open. */
#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/uid.h"
#include "core/driver/errors.h"
#include "core/driver/polled.h"
#include "core/driver/tag_commands.h"
#include "drivers/pcsc/pcsc.h"

enum {
    SW_NO_SUCH_BLOCK = 0x6A82,
    ULTRALIGHT_PAGES = 0x10,
    UID_PAGES = 2,
    PREPARE_TRIES = 3,
    KEY_PERSISTENT = 0x20,
    IDENTIV_KEY_NUMBER = 0x01,
    DROP_MS = 1000, /* how long after a refusal pcscd may learn of the removal that it caused */
};

/* Readers give the same status word for a NAK and for a lost tag. The select tells them apart. */
static enum nfcgw_status send_common(struct pcsc *reader, const struct nfcgw_call *call,
                                     const struct pcsc_data *apdu, struct pcsc_data *response)
{
    response->length = 0;
    TRY(pcsc_transmit(reader, call, apdu, PCSC_SEND_ONCE, response));
    if (pcsc_status_word(response) != PCSC_SW_OK)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the tag refused a command (status %04X)",
                    pcsc_status_word(response));
    return NFCGW_OK;
}

/* The answer is a whole number of units, up to 16 bytes. */
static enum nfcgw_status read_binary(struct pcsc *reader, const struct nfcgw_call *call,
                                     uint8_t address, size_t unit, struct nfcgw_answer *answer)
{
    struct pcsc_data response;
    const enum nfcgw_status status = send_common(
        reader, call, PCSC_DATA(0xFF, 0xB0, 0x00, address, NFCGW_BLOCK_SIZE), &response);

    if (pcsc_status_word(&response) == SW_NO_SUCH_BLOCK && unit == NFCGW_PAGE_SIZE &&
        address == ULTRALIGHT_PAGES && reader->route == PCSC_ROUTE_NONE)
        reader->device.traits |= NFCGW_TRAIT_DENIES_PAGE_16;
    TRY(status);

    const size_t length = response.length - PCSC_STATUS_SIZE;
    if (length == 0 || length > NFCGW_BLOCK_SIZE || length % unit != 0)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the tag answered a read with %zu bytes",
                    length);
    answer->length = length;
    memcpy(answer->bytes, response.bytes, length);
    return NFCGW_OK;
}

static enum nfcgw_status read_pages(struct pcsc *reader, const struct nfcgw_call *call,
                                    uint8_t first, struct nfcgw_answer *answer)
{
    const uint8_t read[] = {TAG_READ, first};

    /*
     * An Identiv's READ BINARY gives one page, and its raw READ four. An ACR1552U's can fail after
     * a session, and a reset is not known to cure that.
     */
    if (reader->session != PCSC_SESSION_CLOSED ||
        (reader->route_proven && reader->route != PCSC_ROUTE_PN532))
        return pcsc_send_raw(reader, call, read, sizeof(read), answer);
    return read_binary(reader, call, first, NFCGW_PAGE_SIZE, answer);
}

/* A reader selects a new tag by itself, and pcscd may learn of that only later, or never. */
static enum nfcgw_status check_same_tag(struct pcsc *reader, const struct nfcgw_call *call,
                                        const struct nfcgw_tag *tag, bool in_session)
{
    static const uint8_t read_uid_pages[] = {TAG_READ, 0x00};
    struct nfcgw_uid uid = tag->uid;
    struct nfcgw_answer pages;

    if (reader->uid_written)
        return NFCGW_OK;
    if (!in_session) {
        TRY(pcsc_read_uid(reader, call, &uid));
    } else if (uid.length == UID_DOUBLE) {
        TRY(pcsc_send_raw(reader, call, read_uid_pages, sizeof(read_uid_pages), &pages));
        /* An NTAG I2C stores its UID without a check byte in the middle. */
        if (memcmp(pages.bytes, uid.bytes, uid.length) != 0)
            uid = uid_from_pages(pages.bytes);
    }
    if (!nfcgw_uid_equal(&uid, &tag->uid))
        return FAIL(call->error, NFCGW_ERR_REFUSED, "another tag is on the reader");
    return NFCGW_OK;
}

static enum nfcgw_status write_binary(struct pcsc *reader, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag,
                                      const struct pcsc_command *command)
{
    const bool in_session = reader->session != PCSC_SESSION_CLOSED;
    const unsigned uid_end = command->length == NFCGW_PAGE_SIZE ? UID_PAGES : 1;
    struct pcsc_data apdu = *PCSC_DATA(TAG_WRITE_PAGE, command->address);
    struct pcsc_data response;
    struct nfcgw_answer ack;

    TRY(check_same_tag(reader, call, tag, in_session));
    reader->needs_select = true; /* a new configuration may wait for the next activation */
    if (!in_session)
        apdu = *PCSC_DATA(0xFF, 0xD6, 0x00, command->address, (uint8_t)command->length);
    pcsc_append(&apdu, command->bytes, command->length);
    if (in_session)
        TRY(pcsc_send_raw(reader, call, apdu.bytes, apdu.length, &ack));
    else
        TRY(send_common(reader, call, &apdu, &response));
    reader->uid_written |= command->address < uid_end;
    return NFCGW_OK;
}

static enum nfcgw_status load_key(struct pcsc *reader, const struct nfcgw_call *call,
                                  uint8_t key_type, const uint8_t *key, struct pcsc_data *response)
{
    const uint8_t structure = reader->keys_persist ? KEY_PERSISTENT : 0;
    const uint8_t slot = reader->family->keys == PCSC_KEYS_BY_TYPE ? key_type : 0;
    struct pcsc_data apdu = *PCSC_DATA(0xFF, 0x82, structure, slot, NFCGW_CLASSIC_KEY_SIZE);

    pcsc_append(&apdu, key, NFCGW_CLASSIC_KEY_SIZE);
    return pcsc_transmit(reader, call, &apdu, PCSC_SEND_REPEATING, response);
}

static enum nfcgw_status classic_key(struct pcsc *reader, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag,
                                     const struct pcsc_command *command)
{
    const uint8_t type = command->operation == PCSC_KEY_A ? TAG_KEY_A : TAG_KEY_B;
    const uint8_t number = reader->family->keys == PCSC_KEYS_BY_TYPE ? IDENTIV_KEY_NUMBER : 0;
    struct pcsc_data response;

    TRY(pcsc_end_session(reader, call));
    TRY(load_key(reader, call, type, command->bytes, &response));
    if (pcsc_status_word(&response) != PCSC_SW_OK) {
        /* The cause may be that the tag is gone. */
        reader->needs_select = true;
        TRY(pcsc_select_same(reader, call, tag));
        reader->keys_persist = reader->family->keys == PCSC_KEYS_MAY_PERSIST;
        TRY(load_key(reader, call, type, command->bytes, &response));
    }
    if (pcsc_status_word(&response) != PCSC_SW_OK)
        return FAIL(call->error, NFCGW_ERR_FAILED, "%s does not take a Classic key (status %04X)",
                    reader->name, pcsc_status_word(&response));
    reader->needs_select = reader->authenticated = true;
    return send_common(
        reader, call,
        PCSC_DATA(0xFF, 0x86, 0x00, 0x00, 0x05, 0x01, 0x00, command->address, type, number),
        &response);
}

static bool is_password(const struct pcsc_command *command)
{
    return command->operation == PCSC_RAW && command->bytes[0] == TAG_PWD_AUTH;
}

/* The library does not repeat a password after a lost reply, so the steps before it retry here. */
static enum nfcgw_status prepare_password(struct pcsc *reader, const struct nfcgw_call *call,
                                          const struct nfcgw_tag *tag)
{
    const bool in_session = reader->route == PCSC_ROUTE_SESSION;
    unsigned tries = PREPARE_TRIES;
    enum nfcgw_status status = NFCGW_OK;

    do
        status = check_same_tag(reader, call, tag, in_session);
    while (worth_repeating(status, call) && --tries > 0);

    /* The UID pages may be protected. A select compares the UID too. */
    if (status == NFCGW_ERR_REFUSED) {
        reader->needs_select = true;
        status = pcsc_select_same(reader, call, tag);
    }
    return status;
}

static enum nfcgw_status send_raw(struct pcsc *reader, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, const struct pcsc_command *command,
                                  struct nfcgw_answer *answer)
{
    if (is_password(command))
        TRY(prepare_password(reader, call, tag));
    if (is_password(command) || command->bytes[0] == TAG_3DES_AUTHENTICATE)
        reader->needs_select = reader->authenticated = true;
    return pcsc_send_raw(reader, call, command->bytes, command->length, answer);
}

static enum nfcgw_status dispatch(struct pcsc *reader, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, const struct pcsc_command *command,
                                  struct nfcgw_answer *answer)
{
    switch (command->operation) {
    case PCSC_READ_PAGES:
        return read_pages(reader, call, command->address, answer);
    case PCSC_READ_BLOCK:
        return read_binary(reader, call, command->address, NFCGW_BLOCK_SIZE, answer);
    case PCSC_WRITE:
        return write_binary(reader, call, tag, command);
    case PCSC_KEY_A:
    case PCSC_KEY_B:
        return classic_key(reader, call, tag, command);
    case PCSC_RAW:
        break;
    }
    return send_raw(reader, call, tag, command, answer);
}

/* pcscd gives these results without passing the APDU on. */
static bool was_held_back(const struct pcsc *reader)
{
    return reader->result == PCSC_RESET_CARD || reader->result == PCSC_REMOVED_CARD;
}

enum nfcgw_status pcsc_run(struct pcsc *reader, const struct nfcgw_call *call,
                           const struct nfcgw_tag *tag, const struct pcsc_command *command,
                           struct nfcgw_answer *answer)
{
    const bool was_authenticated = reader->authenticated;
    struct nfcgw_answer ignored;

    if (answer == NULL)
        answer = &ignored;
    reader->in_job = true;
    if (!reader->connected)
        TRY(pcsc_select(reader, call));
    TRY(polled_check_tag(&reader->device, call, tag));

    enum nfcgw_status status = dispatch(reader, call, tag, command, answer);
    /* If an authentication was lost, the library must renew it, which a refusal makes it do. */
    if (status == NFCGW_ERR_REFUSED && was_held_back(reader) &&
        (!was_authenticated || is_password(command))) {
        reader->needs_select = true;
        TRY(pcsc_select_same(reader, call, tag));
        status = dispatch(reader, call, tag, command, answer);
    }
    if (status != NFCGW_OK && status != NFCGW_ERR_UNSUPPORTED)
        reader->needs_select = true;
    if (status != NFCGW_ERR_REFUSED)
        return status;

    if (reader->family->drops_card)
        reader->may_drop_until = nfcgw_now() + MILLISECONDS(DROP_MS);
    if (!is_password(command) || reader->result == PCSC_SUCCESS)
        return status;
    /* The reader failed, which does not show that the password is wrong. */
    TRY(pcsc_select_same(reader, call, tag));
    return FAIL(call->error, NFCGW_ERR_GARBLED, "%s failed while it sent the password",
                reader->name);
}
