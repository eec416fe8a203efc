/* What all families share: presence, power, the ATR, and the way from an APDU to its handler. */
#include "sim/readers/pcsc/firmware.h"

#include "sim/engine.h"

enum {
    PSEUDO_CLASS = 0xFF,
    HEADER_SIZE = 5,
    SAK_ISO14443_4 = 0x20,
    ACSCCID_ESCAPE = 0x42000000 + 3500,

    USB_EXCHANGE_US = 2000, /* assumed: one full-speed frame each way */
    AIR_BYTE_US = 85,       /* 8 bits and parity at 106 kbit/s */
    AIR_CRC_SIZE = 2,
    AIR_TURNAROUND_US = 86, /* the least that ISO 14443-3 allows */
};

/* Only a paced simulator takes time over an APDU. */
static void take_time(struct ccid_reader *reader, size_t microseconds)
{
    if (reader->sim.sim->to_host.paced)
        sim_pause(&reader->sim, (nfcgw_time)microseconds);
}

static void boot(struct ccid_reader *reader, const struct ccid_product *product)
{
    *reader = (struct ccid_reader){
        .sim = reader->sim,
        .product = product,
        .state = reader->state,
        .tag = reader->tag,
        .present = reader->present,
        .tag_left = reader->present,
        .retries = UINT8_MAX,
    };
    reader->state.name = product->name;
    reader->state.sam_name = product->sam_name;
    reader->state.lights = 0;
    reader->state.in_session = false;
}

const struct sim_profile ccid_profiles[] = {
    {"ACR122U", "an ACS ACR122U, which passes raw commands to its PN532"},
    {"ACR1252U", "an ACS ACR1252U, with a transparent session"},
    {"ACR1552U", "an ACS ACR1552U, which reports a tag as removed when it refuses a command"},
    {"uTrust", "an Identiv uTrust 3700 F, whose raw answers have no status word"},
    {"uTrust-status", "an Identiv uTrust 3700 F, whose raw answers end in 90 00"},
    {"Omnikey", "an Omnikey 5022, which takes no raw commands"},
    {NULL, NULL},
};

const struct sim_profile ccid_failing_profiles[] = {
    {"Omnikey-5426", "an Omnikey 5426 G2, which refuses pages from 0x10 on"},
    {NULL, NULL},
};

void ccid_power_on(struct sim_reader *sim, bool restarted)
{
    static const struct ccid_product *const products[] = {
        &ccid_acr122u, &ccid_acr1252u,           &ccid_acr1552u,
        &ccid_utrust,  &ccid_utrust_with_status, &ccid_omnikey_5022,
    };

    (void)restarted;
    boot((struct ccid_reader *)sim, products[sim->profile]);
}

void ccid_power_on_failing(struct sim_reader *sim, bool restarted)
{
    (void)restarted;
    boot((struct ccid_reader *)sim, &ccid_omnikey_5426);
}

void ccid_tag_placed(struct sim_reader *sim, struct sim_tag *tag, enum nfcgw_pad pad)
{
    (void)pad;
    ((struct ccid_reader *)sim)->tag = tag;
}

void ccid_tag_lifted(struct sim_reader *sim, struct sim_tag *tag)
{
    struct ccid_reader *reader = (struct ccid_reader *)sim;

    (void)tag;
    reader->tag = NULL;
    reader->tag_left = reader->present;
}

/* The reader does not look for tags during a transparent session. */
bool ccid_has_event(const struct ccid_reader *reader)
{
    if (reader->state.in_session)
        return false;
    return reader->present ? reader->tag_left || reader->false_removal : reader->tag != NULL;
}

bool ccid_take_event(struct ccid_reader *reader)
{
    if (ccid_has_event(reader)) {
        reader->present = !reader->present;
        reader->tag_left = reader->false_removal = false;
        ccid_power_down(reader);
    }
    return reader->present;
}

void ccid_switch_field(struct ccid_reader *reader, bool on)
{
    reader->field_off = !on;
    if (!on && reader->tag != NULL)
        sim_tag_power_cycle(reader->tag);
}

static struct sim_tag *tag_in_field(const struct ccid_reader *reader)
{
    return reader->field_off ? NULL : reader->tag;
}

bool ccid_select(struct ccid_reader *reader, unsigned tries, bool wake_halted)
{
    for (unsigned i = 0; i < tries; i++)
        if (sim_rf_request(&reader->sim, tag_in_field(reader), wake_halted))
            return sim_rf_select(&reader->sim, reader->tag);
    return false;
}

static void note_command(struct ccid_reader *reader, bool refused)
{
    reader->tag_commands++;
    if (refused && reader->product->removal_on_refusal && !reader->state.in_session)
        reader->false_removal = true;
}

/* No reader selects a tag again by itself, so after a NAK every command meets silence. */
void ccid_tag_command(struct ccid_reader *reader, const uint8_t *command, size_t length,
                      struct sim_answer *answer)
{
    sim_rf_command(&reader->sim, tag_in_field(reader), command, length, answer);
    take_time(reader,
              AIR_TURNAROUND_US + (length + answer->length + 2 * AIR_CRC_SIZE) * AIR_BYTE_US);
    note_command(reader, answer->outcome == SIM_NAK || answer->outcome == SIM_SILENCE);
}

bool ccid_classic_key(struct ccid_reader *reader, uint8_t block, enum nfcgw_key_slot type,
                      const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    note_command(reader, false);
    return sim_rf_classic_key(&reader->sim, tag_in_field(reader), block, type, key);
}

static uint16_t card_name(const struct ccid_reader *reader)
{
    switch (reader->sak) {
    case 0x00:
        return reader->tag->chip->key_page != 0 && reader->product->names_ultralight_c ? 0x3A : 3;
    case 0x08:
        return 0x0001;
    case 0x18:
        return 0x0002;
    case 0x09:
        return 0x0026;
    default:
        return (uint16_t)(0xFF00 | reader->sak);
    }
}

static void make_atr(struct ccid_reader *reader)
{
    struct ccid_message *atr = &reader->atr;
    uint8_t check = 0;

    atr->length = 0;
    if ((reader->sak & SAK_ISO14443_4) != 0) {
        CCID_APPEND(atr, 0x3B, 0x81, 0x80, 0x01, 0x80); /* a DESFire's one historical byte */
    } else {
        CCID_APPEND(atr, 0x3B, 0x8F, 0x80, 0x01, 0x80, 0x4F, 0x0C, 0xA0, 0, 0, 0x03, 0x06, 0x03);
        ccid_append_be16(atr, card_name(reader));
        CCID_APPEND(atr, 0, 0, 0, 0);
    }
    for (size_t i = 1; i < atr->length; i++)
        check ^= atr->bytes[i];
    CCID_APPEND(atr, check);
}

bool ccid_power_up(struct ccid_reader *reader)
{
    static const uint8_t rats[] = {0xE0, 0x50};
    struct sim_answer ats;

    if (reader->powered && reader->product->ignores_reset)
        return true;
    reader->powered = reader->needs_reset = reader->false_removal = false;
    reader->atr.length = 0;
    ccid_switch_field(reader, true);
    if (reader->failing_power_ups > 0) {
        reader->failing_power_ups--;
        return false;
    }
    if (!ccid_select(reader, 2, true))
        return false;
    reader->powered = true;
    reader->uid = reader->tag->uid;
    reader->sak = reader->tag->sak;
    if ((reader->sak & SAK_ISO14443_4) != 0)
        sim_tag_command(reader->tag, rats, sizeof(rats), &ats);
    make_atr(reader);
    return true;
}

void ccid_power_down(struct ccid_reader *reader)
{
    reader->powered = false;
    ccid_switch_field(reader, false);
}

static void pass_to_card(struct ccid_reader *reader, const uint8_t *bytes, size_t length,
                         struct ccid_message *response)
{
    struct sim_answer answer = {.outcome = SIM_SILENCE};

    if ((reader->sak & SAK_ISO14443_4) != 0)
        ccid_tag_command(reader, bytes, length, &answer);
    if (answer.outcome == SIM_DATA)
        ccid_append(response, answer.bytes, answer.length);
    else
        ccid_append_be16(response, reader->product->unknown_command);
}

void ccid_transmit(struct ccid_reader *reader, const uint8_t *bytes, size_t length,
                   struct ccid_message *response)
{
    const struct ccid_product *product = reader->product;

    reader->state.apdus++;
    take_time(reader, USB_EXCHANGE_US);
    if (length == 0 || bytes[0] != PSEUDO_CLASS) {
        pass_to_card(reader, bytes, length, response);
        return;
    }
    /* An Le may follow the data. */
    if (length < HEADER_SIZE || (length > HEADER_SIZE && length - HEADER_SIZE - bytes[4] > 1)) {
        ccid_append_be16(response, product->wrong_parameter);
        return;
    }

    const struct ccid_apdu apdu = {
        bytes[1],
        bytes[2],
        bytes[3],
        bytes[4],
        bytes + HEADER_SIZE,
        length > HEADER_SIZE ? bytes[4] : 0,
    };
    if (ccid_storage_apdu(reader, &apdu, response) ||
        (product->vendor_apdu != NULL && product->vendor_apdu(reader, &apdu, response)))
        return;
    reader->state.foreign_commands++;
    ccid_append_be16(response, product->unknown_command);
}

/* A product with escapes is under acsccid. The others are under libccid, which refuses them all. */
bool ccid_control(struct ccid_reader *reader, uint32_t code, const uint8_t *bytes, size_t length,
                  struct ccid_message *response)
{
    if (reader->product->escape == NULL || code != ACSCCID_ESCAPE)
        return false;
    if (reader->product->escape(reader, bytes, length, response))
        return true;
    reader->state.foreign_commands++;
    return false;
}

struct pcsc_sim_state pcsc_sim_state(struct sim *sim)
{
    pthread_mutex_lock(&sim->lock);
    const struct pcsc_sim_state state = ((struct ccid_reader *)sim->reader)->state;
    pthread_mutex_unlock(&sim->lock);
    return state;
}

void pcsc_sim_fail_power_ups(struct sim *sim, unsigned count)
{
    pthread_mutex_lock(&sim->lock);
    ((struct ccid_reader *)sim->reader)->failing_power_ups = count;
    pthread_mutex_unlock(&sim->lock);
}
