/* The PN532's commands that reach the tag. Which status a NAK becomes is inferred. */
#include <string.h>

#include "base/bytes.h"
#include "sim/readers/libnfc/pn532.h"

enum {
    STATUS_TIMEOUT = 0x01,
    STATUS_CRC = 0x02,
    STATUS_OVERFLOW = 0x0E,
    STATUS_BAD_PARAMETER = 0x10,
    STATUS_BAD_FRAME = 0x13,
    STATUS_KEY_REFUSED = 0x14,
    STATUS_NO_TARGET = 0x27,

    TARGET_NUMBER = 1,
    TYPE_A_106 = 0,
    MODE_CRC = 0x80,
    MODE_SPEED_AND_FRAMING = 0x73,
    LAST_BITS = 0x07,
    CRC_SIZE = 2,

    CASCADE_TAG = 0x88,
    LEVEL_SIZE = 4,
    SAK_ISO14443_4 = 0x20,
    TAG_ACK = 0x0A,
    TAG_HALT = 0x50,
    MIFARE_KEY_A = 0x60,
    MIFARE_KEY_B = 0x61,
    MIFARE_WRITE = 0xA0,
    MIFARE_HEAD_SIZE = 2,
};

void pn532_append(struct pn532_job *job, const uint8_t *bytes, size_t length)
{
    memcpy(job->result + job->result_length, bytes, length);
    job->result_length += length;
}

enum pn532_outcome pn532_append_status(struct pn532_job *job, uint8_t status)
{
    pn532_append(job, &status, 1);
    return PN532_REPLY;
}

void pn532_switch_field(struct pn532 *chip, bool on)
{
    chip->field_on = on;
    if (on)
        return;
    chip->tag_in_layer_4 = false;
    if (chip->tag != NULL)
        sim_tag_power_cycle(chip->tag);
}

void pn532_tag_lifted(struct sim_reader *reader, struct sim_tag *tag)
{
    struct pn532 *chip = (struct pn532 *)reader;

    (void)tag;
    chip->tag = NULL;
    chip->tag_in_layer_4 = false;
}

/* The tag that accepts ISO 14443-3 commands now, or NULL. */
static struct sim_tag *layer_3_tag(const struct pn532 *chip)
{
    return chip->field_on && !chip->tag_in_layer_4 ? chip->tag : NULL;
}

/* The host gives a UID as in anticollision: a cascade tag starts each level but the last. */
static bool uid_matches(const struct nfcgw_uid *uid, const uint8_t *name, size_t length)
{
    size_t matched = 0;

    for (; length > LEVEL_SIZE; name += LEVEL_SIZE, length -= LEVEL_SIZE) {
        if (name[0] != CASCADE_TAG || matched + LEVEL_SIZE > uid->length ||
            memcmp(name + 1, uid->bytes + matched, LEVEL_SIZE - 1) != 0)
            return false;
        matched += LEVEL_SIZE - 1;
    }
    return matched + length == uid->length && memcmp(name, uid->bytes + matched, length) == 0;
}

static bool activate(struct pn532 *chip, const uint8_t *name, size_t length)
{
    struct sim_tag *tag = layer_3_tag(chip);

    for (unsigned attempt = 0; tag != NULL && attempt <= chip->retries; attempt++)
        if (sim_rf_request(&chip->reader, tag, false) &&
            (length == 0 || uid_matches(&tag->uid, name, length)))
            return sim_rf_select(&chip->reader, tag);
    return false;
}

enum pn532_outcome pn532_list_target(struct pn532 *chip, struct pn532_job *job)
{
    static const uint8_t shortest_ats[] = {0x01};

    pn532_switch_field(chip, true);
    chip->has_target = job->arguments[1] == TYPE_A_106 &&
                       activate(chip, job->arguments + 2, job->argument_count - 2);
    if (!chip->has_target && chip->retries == PN532_RETRY_FOR_EVER)
        return PN532_SEARCHING;
    job->result[job->result_length++] = chip->has_target ? 1 : 0;
    if (!chip->has_target)
        return PN532_REPLY;

    const struct sim_tag *tag = chip->tag;
    const uint8_t head[] = {TARGET_NUMBER, (uint8_t)(tag->atqa >> 8), (uint8_t)tag->atqa, tag->sak,
                            tag->uid.length};
    pn532_append(job, head, sizeof(head));
    pn532_append(job, tag->uid.bytes, tag->uid.length);
    chip->tag_in_layer_4 = chip->automatic_rats && (tag->sak & SAK_ISO14443_4) != 0;
    if (chip->tag_in_layer_4)
        pn532_append(job, shortest_ats, sizeof(shortest_ats));
    return PN532_REPLY;
}

static void transmit(struct pn532 *chip, const uint8_t *command, size_t length,
                     struct sim_answer *answer)
{
    sim_rf_command(&chip->reader, layer_3_tag(chip), command, length, answer);
}

enum pn532_outcome pn532_release(struct pn532 *chip, struct pn532_job *job)
{
    static const uint8_t halt[] = {TAG_HALT, 0x00};
    struct sim_answer answer;

    chip->tag_in_layer_4 = false;
    if (chip->has_target)
        transmit(chip, halt, sizeof(halt), &answer);
    chip->has_target = false;
    return pn532_append_status(job, STATUS_DONE);
}

static enum pn532_outcome append_data(struct pn532_job *job, const struct sim_answer *answer)
{
    if (1 + answer->length > sizeof(job->result))
        return pn532_append_status(job, STATUS_OVERFLOW);
    pn532_append_status(job, STATUS_DONE);
    pn532_append(job, answer->bytes, answer->length);
    return PN532_REPLY;
}

/* The cipher is seeded with the UID's last 4 bytes, so every key fails if those are wrong. */
static uint8_t authenticate(struct pn532 *chip, const uint8_t *command, size_t length)
{
    struct sim_tag *tag = layer_3_tag(chip);
    const uint8_t *key = command + MIFARE_HEAD_SIZE;

    if (length != MIFARE_HEAD_SIZE + NFCGW_CLASSIC_KEY_SIZE + LEVEL_SIZE)
        return STATUS_BAD_PARAMETER;
    if (tag != NULL && memcmp(key + NFCGW_CLASSIC_KEY_SIZE,
                              tag->uid.bytes + tag->uid.length - LEVEL_SIZE, LEVEL_SIZE) != 0)
        sim_tag_deselect(tag);
    return sim_rf_classic_key(&chip->reader, tag, command[1],
                              command[0] == MIFARE_KEY_A ? NFCGW_KEY_A : NFCGW_KEY_B, key)
               ? STATUS_DONE
               : STATUS_KEY_REFUSED;
}

enum pn532_outcome pn532_data_exchange(struct pn532 *chip, struct pn532_job *job)
{
    const uint8_t *command = job->arguments + 1;
    const size_t length = job->argument_count - 1;
    const bool two_parts =
        command[0] == MIFARE_WRITE && length == MIFARE_HEAD_SIZE + NFCGW_BLOCK_SIZE;
    struct sim_answer answer;

    if (!chip->has_target || job->arguments[0] != TARGET_NUMBER)
        return pn532_append_status(job, STATUS_NO_TARGET);
    if (command[0] == MIFARE_KEY_A || command[0] == MIFARE_KEY_B)
        return pn532_append_status(job, authenticate(chip, command, length));

    transmit(chip, command, two_parts ? MIFARE_HEAD_SIZE : length, &answer);
    if (two_parts && answer.outcome == SIM_ACK)
        transmit(chip, command + MIFARE_HEAD_SIZE, NFCGW_BLOCK_SIZE, &answer);
    if (answer.outcome == SIM_DATA)
        return append_data(job, &answer);
    if (answer.outcome == SIM_SILENCE)
        return pn532_append_status(job, STATUS_TIMEOUT);
    return pn532_append_status(job, answer.outcome == SIM_ACK ? STATUS_DONE : STATUS_BAD_FRAME);
}

/* ISO 14443-3, annex B. Over bytes that end in their own CRC it gives 0. */
static uint16_t crc_a(const uint8_t *bytes, size_t length)
{
    uint16_t crc = 0x6363;

    for (size_t bit = 0; bit < 8 * length; bit++)
        crc = (uint16_t)(crc >> 1 ^ ((crc ^ bytes[bit / 8] >> bit % 8) & 1 ? 0x8408 : 0));
    return crc;
}

/* The tag accepts only whole bytes of type A, at 106 kbit/s and with a correct CRC. */
static void transmit_raw(struct pn532 *chip, const struct pn532_job *job, struct sim_answer *answer)
{
    const uint8_t mode = chip->registers[REGISTER_TX_MODE];
    const size_t crc_size = mode & MODE_CRC ? 0 : CRC_SIZE;

    answer->outcome = SIM_SILENCE;
    if ((mode & MODE_SPEED_AND_FRAMING) == 0 &&
        (chip->registers[REGISTER_BIT_FRAMING] & LAST_BITS) == 0 &&
        job->argument_count > crc_size &&
        (crc_size == 0 || crc_a(job->arguments, job->argument_count) == 0))
        transmit(chip, job->arguments, job->argument_count - crc_size, answer);
}

enum pn532_outcome pn532_communicate_thru(struct pn532 *chip, struct pn532_job *job)
{
    const bool checks_crc = (chip->registers[REGISTER_RX_MODE] & MODE_CRC) != 0;
    struct sim_answer answer;

    transmit_raw(chip, job, &answer);
    if (answer.outcome == SIM_SILENCE)
        return pn532_append_status(job, STATUS_TIMEOUT);
    if (answer.outcome != SIM_DATA) {
        /* An ACK or NAK is four bits, without a CRC. */
        if (checks_crc)
            return pn532_append_status(job, STATUS_CRC);
        answer.bytes[0] = answer.outcome == SIM_ACK ? TAG_ACK : answer.nak_code;
        answer.length = 1;
    } else if (!checks_crc && answer.length + CRC_SIZE <= sizeof(answer.bytes)) {
        store_le16(answer.bytes + answer.length, crc_a(answer.bytes, answer.length));
        answer.length += CRC_SIZE;
    }
    return append_data(job, &answer);
}
