/* The PN532's command table, limited to what libnfc uses, and the commands that need no radio. */
#include "base/bytes.h"
#include "sim/readers/libnfc/pn532.h"

enum {
    IN_DATA_EXCHANGE = 0x40,
    IN_COMMUNICATE_THRU = 0x42,

    LINE_TEST = 0x00,
    REGISTER_PAGE = 0x63,
    FLAG_AUTOMATIC_RATS = 0x10,
    ITEM_FIELD = 0x01,
    ITEM_RETRIES = 0x05,
};

static enum pn532_outcome diagnose(struct pn532 *chip, struct pn532_job *job)
{
    (void)chip;
    pn532_append(job, job->arguments, job->argument_count);
    return job->arguments[0] == LINE_TEST ? PN532_REPLY : PN532_SYNTAX_ERROR;
}

/* A PN532 with firmware 1.6, for ISO 14443 A and B and ISO 18092. */
static enum pn532_outcome firmware_version(struct pn532 *chip, struct pn532_job *job)
{
    static const uint8_t version[] = {0x32, 0x01, 0x06, 0x07};

    (void)chip;
    pn532_append(job, version, sizeof(version));
    return PN532_REPLY;
}

/* NULL for an address outside the contactless unit. */
static uint8_t *register_at(struct pn532 *chip, const uint8_t *address)
{
    const bool known = address[0] == REGISTER_PAGE && address[1] < PN532_REGISTERS;

    return known ? &chip->registers[address[1]] : NULL;
}

static enum pn532_outcome read_registers(struct pn532 *chip, struct pn532_job *job)
{
    for (size_t i = 0; i + 2 <= job->argument_count; i += 2) {
        const uint8_t *value = register_at(chip, job->arguments + i);

        job->result[job->result_length++] = value != NULL ? *value : 0;
    }
    return PN532_REPLY;
}

static enum pn532_outcome write_registers(struct pn532 *chip, struct pn532_job *job)
{
    for (size_t i = 0; i + 3 <= job->argument_count; i += 3) {
        uint8_t *value = register_at(chip, job->arguments + i);

        if (value != NULL)
            *value = job->arguments[i + 2];
    }
    return PN532_REPLY;
}

static enum pn532_outcome set_parameters(struct pn532 *chip, struct pn532_job *job)
{
    chip->automatic_rats = (job->arguments[0] & FLAG_AUTOMATIC_RATS) != 0;
    return PN532_REPLY;
}

/* There is no security module, so only the normal mode works. */
static enum pn532_outcome configure_sam(struct pn532 *chip, struct pn532_job *job)
{
    (void)chip;
    return job->arguments[0] == 1 ? PN532_REPLY : PN532_SYNTAX_ERROR;
}

static enum pn532_outcome power_down(struct pn532 *chip, struct pn532_job *job)
{
    pn532_switch_field(chip, false);
    chip->asleep = true;
    return pn532_append_status(job, STATUS_DONE);
}

static enum pn532_outcome configure_radio(struct pn532 *chip, struct pn532_job *job)
{
    if (job->arguments[0] == ITEM_FIELD)
        pn532_switch_field(chip, (job->arguments[1] & 1) != 0);
    if (job->arguments[0] == ITEM_RETRIES) {
        if (job->argument_count != 4)
            return PN532_SYNTAX_ERROR;
        chip->retries = job->arguments[3];
    }
    return PN532_REPLY;
}

static const struct {
    uint8_t code;
    uint8_t arguments_min;
    enum pn532_outcome (*run)(struct pn532 *chip, struct pn532_job *job);
} commands[] = {
    {0x00, 1, diagnose},
    {0x02, 0, firmware_version},
    {0x06, 2, read_registers},
    {0x08, 3, write_registers},
    {0x12, 1, set_parameters},
    {0x14, 1, configure_sam},
    {0x16, 1, power_down},
    {0x32, 2, configure_radio},
    {IN_DATA_EXCHANGE, 2, pn532_data_exchange},
    {IN_COMMUNICATE_THRU, 0, pn532_communicate_thru},
    {0x44, 1, pn532_release}, /* InDeselect */
    {0x4A, 2, pn532_list_target},
    {0x52, 1, pn532_release},
};

void pn532_reset(struct pn532 *chip)
{
    *chip = (struct pn532){
        .reader = chip->reader,
        .tag = chip->tag,
        .automatic_rats = true,
        .retries = PN532_RETRY_FOR_EVER,
    };
    pn532_switch_field(chip, false);
}

bool pn532_is_tag_request(uint8_t code)
{
    return code == IN_DATA_EXCHANGE || code == IN_COMMUNICATE_THRU;
}

enum pn532_outcome pn532_run(struct pn532 *chip, struct pn532_job *job)
{
    job->result_length = 0;
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (commands[i].code == job->code && job->argument_count >= commands[i].arguments_min)
            return commands[i].run(chip, job);
    return PN532_SYNTAX_ERROR;
}
