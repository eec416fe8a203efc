/* The simulated SL500's commands. Statuses other than 00, 14 and 16 are from the SL060 manual. */
#include "sim/readers/sl500/firmware.h"

#include <string.h>

#include "base/bytes.h"

enum {
    DONE = 0x00,
    FAILED = 0x0A,
    UNKNOWN_COMMAND = 0x0B,
    BAD_PARAMETER = 0x0C,
    NO_ANSWER = 0x14,
    KEY_REFUSED = 0x16,
    READ_FAILED = 0x17,
    WRITE_FAILED = 0x18,

    REQA = 0x26,
    WUPA = 0x52,
    AUTHENTICATE_A = 0x60,
    AUTHENTICATE_B = 0x61,
    CLASSIC_WRITE = 0xA0,
    CASCADE_TAG = 0x88,
    CASCADE_SAK = 0x04,
    LEVEL_SIZE = 4, /* the UID bytes of one cascade level */
    DOUBLE_UID_SIZE = 7,
    LIGHT_BOTH = 3,
};

static uint8_t set_result(struct firmware_job *job, const uint8_t *bytes, size_t length)
{
    memcpy(job->result, bytes, length);
    job->result_length = length;
    return DONE;
}

static uint8_t set_baud(struct firmware *firmware, struct firmware_job *job)
{
    static const uint32_t rates[] = {4800, 9600, 14400, 19200, 28800, 38400, 57600, 115200};

    if (job->arguments[0] >= COUNT_OF(rates))
        return BAD_PARAMETER;
    firmware->next_baud = rates[job->arguments[0]];
    return DONE;
}

static uint8_t set_id(struct firmware *firmware, struct firmware_job *job)
{
    firmware->id = load_be16(job->arguments);
    return DONE;
}

static uint8_t get_id(struct firmware *firmware, struct firmware_job *job)
{
    uint8_t id[2];

    store_be16(id, firmware->id);
    return set_result(job, id, sizeof(id));
}

static uint8_t get_model(struct firmware *firmware, struct firmware_job *job)
{
    return set_result(job, (const uint8_t *)firmware->build->model, strlen(firmware->build->model));
}

static uint8_t beep(struct firmware *firmware, struct firmware_job *job)
{
    (void)firmware;
    (void)job;
    return DONE;
}

static uint8_t light(struct firmware *firmware, struct firmware_job *job)
{
    (void)firmware;
    return job->arguments[0] <= LIGHT_BOTH ? DONE : BAD_PARAMETER;
}

static uint8_t set_mode(struct firmware *firmware, struct firmware_job *job)
{
    const uint8_t mode = job->arguments[0];

    if (mode != 'A' && mode != 'B' && mode != 'r' && mode != '1')
        return BAD_PARAMETER;
    firmware->type_a = mode == 'A';
    return DONE;
}

static uint8_t antenna(struct firmware *firmware, struct firmware_job *job)
{
    firmware->antenna_on = job->arguments[0] != 0;
    if (!firmware->antenna_on && firmware->tag != NULL)
        sim_tag_power_cycle(firmware->tag);
    return DONE;
}

static struct sim_tag *tag_in_field(const struct firmware *firmware)
{
    return firmware->antenna_on && firmware->type_a ? firmware->tag : NULL;
}

static uint8_t request(struct firmware *firmware, struct firmware_job *job)
{
    struct sim_tag *tag = tag_in_field(firmware);
    const uint8_t code = job->arguments[0];
    uint8_t atqa[2];

    if (code != REQA && code != WUPA)
        return BAD_PARAMETER;
    if (tag == NULL || !sim_rf_request(&firmware->reader, tag, code == WUPA))
        return NO_ANSWER;
    store_le16(atqa, tag->atqa);
    return set_result(job, atqa, sizeof(atqa));
}

/* Gets the UID bytes of cascade level 1. False unless a tag has just answered REQA or WUPA. */
static bool first_level(const struct firmware *firmware, uint8_t level[LEVEL_SIZE])
{
    const struct sim_tag *tag = tag_in_field(firmware);

    if (tag == NULL || tag->state != SIM_TAG_READY)
        return false;

    const size_t start = tag->uid.length > LEVEL_SIZE ? 1 : 0;
    level[0] = CASCADE_TAG;
    memcpy(level + start, tag->uid.bytes, LEVEL_SIZE - start);
    return true;
}

static uint8_t anticollision(struct firmware *firmware, struct firmware_job *job)
{
    uint8_t level[LEVEL_SIZE];

    if (!first_level(firmware, level))
        return FAILED;
    return set_result(job, level, sizeof(level));
}

static uint8_t select_card(struct firmware *firmware, struct firmware_job *job)
{
    uint8_t level[LEVEL_SIZE];

    if (!first_level(firmware, level) || memcmp(level, job->arguments, sizeof(level)) != 0)
        return FAILED;
    if (firmware->tag->uid.length > LEVEL_SIZE)
        return set_result(job, (const uint8_t[]){CASCADE_SAK}, 1);
    if (!sim_rf_select(&firmware->reader, firmware->tag))
        return FAILED;
    return set_result(job, &firmware->tag->sak, 1);
}

static uint8_t select_ultralight(struct firmware *firmware, struct firmware_job *job)
{
    struct sim_tag *tag = tag_in_field(firmware);

    if (tag == NULL || tag->uid.length != DOUBLE_UID_SIZE || !sim_rf_select(&firmware->reader, tag))
        return FAILED;
    return set_result(job, tag->uid.bytes, DOUBLE_UID_SIZE);
}

static uint8_t classic_key(struct firmware *firmware, struct firmware_job *job)
{
    struct sim_tag *tag = tag_in_field(firmware);
    const uint8_t code = job->arguments[0];
    const enum nfcgw_key_slot slot = code == AUTHENTICATE_A ? NFCGW_KEY_A : NFCGW_KEY_B;

    if (code != AUTHENTICATE_A && code != AUTHENTICATE_B)
        return BAD_PARAMETER;
    if (tag != NULL && tag->uid.length > LEVEL_SIZE && firmware->build->short_uid_cipher)
        sim_tag_deselect(tag);
    if (tag == NULL ||
        !sim_rf_classic_key(&firmware->reader, tag, job->arguments[1], slot, job->arguments + 2))
        return KEY_REFUSED;
    return DONE;
}

static bool acknowledged(struct firmware *firmware, const uint8_t *frame, size_t length)
{
    struct sim_tag *tag = tag_in_field(firmware);
    struct sim_answer answer;

    if (tag == NULL)
        return false;
    sim_rf_command(&firmware->reader, tag, frame, length, &answer);
    return answer.outcome == SIM_ACK;
}

/* Over the air, the block's number and its data are two frames. */
static uint8_t classic_write(struct firmware *firmware, struct firmware_job *job)
{
    const uint8_t first_part[] = {CLASSIC_WRITE, job->arguments[0]};

    if (!acknowledged(firmware, first_part, sizeof(first_part)) ||
        !acknowledged(firmware, job->arguments + 1, NFCGW_BLOCK_SIZE))
        return WRITE_FAILED;
    return DONE;
}

/* `run` handles the command. If it is NULL, `prefix` and the arguments are sent to the tag. */
static const struct command {
    uint16_t opcode;
    enum firmware_group group;
    uint8_t arguments_min, arguments_max;
    uint8_t (*run)(struct firmware *firmware, struct firmware_job *job);
    uint8_t prefix[2], prefix_length;
    uint8_t failure_status;
} commands[] = {
    {0x0101, GROUP_COMMON, 1, 1, set_baud, {0}, 0, 0},
    {0x0201, GROUP_ID, 2, 2, set_id, {0}, 0, 0},
    {0x0301, GROUP_ID, 0, 0, get_id, {0}, 0, 0},
    {0x0401, GROUP_COMMON, 0, 0, get_model, {0}, 0, 0},
    {0x0601, GROUP_DESKTOP, 1, 1, beep, {0}, 0, 0},
    {0x0701, GROUP_DESKTOP, 1, 1, light, {0}, 0, 0},
    {0x0801, GROUP_MODE, 1, 1, set_mode, {0}, 0, 0},
    {0x0C01, GROUP_COMMON, 1, 1, antenna, {0}, 0, 0},
    {0x0102, GROUP_COMMON, 1, 1, request, {0}, 0, 0},
    {0x0202, GROUP_COMMON, 0, 1, anticollision, {0}, 0, 0},
    {0x0302, GROUP_COMMON, 4, 4, select_card, {0}, 0, 0},
    {0x1202, GROUP_COMMON, 0, 0, select_ultralight, {0}, 0, 0},
    {0x0702, GROUP_COMMON, 8, 8, classic_key, {0}, 0, 0},
    {0x0902, GROUP_COMMON, 17, 17, classic_write, {0}, 0, 0},
    {0x0402, GROUP_COMMON, 0, 0, NULL, {0x50, 0x00}, 2, DONE}, /* HLTA, which has no answer */
    {0x0802, GROUP_COMMON, 1, 1, NULL, {0x30}, 1, READ_FAILED},
    {0x1302, GROUP_COMMON, 5, 5, NULL, {0xA2}, 1, WRITE_FAILED},
    {0x0106, GROUP_PASS_THROUGH, 1, FIRMWARE_DATA_MAX, NULL, {0}, 0, FAILED},
    {0x5002, GROUP_NTAG, 0, 0, NULL, {0x60}, 1, FAILED},
    {0x5102, GROUP_NTAG, 1, 1, NULL, {0x30}, 1, READ_FAILED},
    {0x5202, GROUP_NTAG, 2, 2, NULL, {0x3A}, 1, READ_FAILED},
    {0x5302, GROUP_NTAG, 0, 0, NULL, {0x39, 0x02}, 2, READ_FAILED},
    {0x5402, GROUP_NTAG, 4, 4, NULL, {0x1B}, 1, KEY_REFUSED},
    {0x5502, GROUP_NTAG, 0, 0, NULL, {0x3C, 0x00}, 2, READ_FAILED},
};

static uint8_t relay(struct firmware *firmware, const struct command *command,
                     struct firmware_job *job)
{
    struct sim_tag *tag = tag_in_field(firmware);
    uint8_t frame[sizeof(command->prefix) + FIRMWARE_DATA_MAX];
    struct sim_answer answer;

    if (tag == NULL)
        return command->failure_status;
    memcpy(frame, command->prefix, command->prefix_length);
    memcpy(frame + command->prefix_length, job->arguments, job->argument_count);
    sim_rf_command(&firmware->reader, tag, frame, command->prefix_length + job->argument_count,
                   &answer);
    if (answer.outcome == SIM_DATA && answer.length <= sizeof(job->result))
        return set_result(job, answer.bytes, answer.length);
    return answer.outcome == SIM_ACK ? DONE : command->failure_status;
}

static const struct command *find_command(const struct firmware *firmware, uint16_t opcode)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (commands[i].opcode == opcode && (commands[i].group & firmware->build->groups))
            return &commands[i];
    return NULL;
}

static bool is_tag_request(const struct command *command)
{
    return command->run == NULL || command->run == classic_key || command->run == classic_write;
}

bool sl500_firmware_run(struct firmware *firmware, struct firmware_job *job)
{
    const struct command *command = find_command(firmware, job->opcode);

    sim_count_frame(&firmware->reader, command != NULL && is_tag_request(command));
    if (command == NULL) {
        job->status = UNKNOWN_COMMAND;
        return !firmware->build->ignores_unknown;
    }
    if (job->argument_count < command->arguments_min ||
        job->argument_count > command->arguments_max)
        job->status = BAD_PARAMETER;
    else if (command->run != NULL)
        job->status = command->run(firmware, job);
    else
        job->status = relay(firmware, command, job);
    return true;
}
