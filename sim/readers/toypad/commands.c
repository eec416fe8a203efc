/* What the simulated pad does with each command. Flashes and fades finish at once. */
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "crc/tea.h"
#include "sim/readers/toypad/firmware.h"
#include "tag/lego/lego.h"

enum {
    FIRST_ANNOUNCE_MS = 170,
    LATER_ANNOUNCE_MS = 70, /* the captures have 44-70 */
    LISTED_MAX = 7,         /* the most that a real list is known to hold */
    ALWAYS_VALID_INDEX = 84,
    DISCARDED_NUMBERS = 42,
    COLOR_SIZE = 3,
    WORD_SIZE = 4,
};

static const uint8_t usb_key[TEA_KEY_SIZE] = {
    0x55, 0xFE, 0xF6, 0xB0, 0x62, 0xBF, 0x0B, 0x41, 0xC9, 0xB3, 0x7C, 0xB4, 0x97, 0x3E, 0x29, 0x7B,
};

static void append(struct pad_reply *reply, const uint8_t *bytes, size_t length)
{
    memcpy(reply->bytes + reply->length, bytes, length);
    reply->length += length;
}

static void append_byte(struct pad_reply *reply, uint8_t byte)
{
    append(reply, &byte, 1);
}

static void run_wake(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    static const uint8_t version[] = {0x00, 0x2F, 0x02, 0x01, 0x02, 0x02, 0x04, 0x02, 0xF5, 0x00};
    static const uint8_t id[14] = "simulated pad";

    (void)payload;
    if (pad->reader.profile == PAD_QUIET) {
        pad_scan(pad, true);
    } else {
        const unsigned delay_ms = pad->memory.awake ? LATER_ANNOUNCE_MS : FIRST_ANNOUNCE_MS;

        /* A later wake may give the tags other indexes. */
        pad_forget_tags(pad);
        pad->memory.scans_backwards =
            pad->reader.profile == PAD_GHOST && pad->memory.awake && !pad->memory.scans_backwards;
        pad->memory.announce_at = nfcgw_now() + MILLISECONDS(delay_ms);
    }
    pad->memory.awake = true;
    append(reply, version, sizeof(version));
    append(reply, id, sizeof(id));
}

/* Bob Jenkins's small generator, with the pad's own rotations. */
static uint32_t next_number(uint32_t state[4])
{
    const uint32_t mixed = state[0] - rotate_left(state[1], 21);

    state[0] = state[1] ^ rotate_left(state[2], 19);
    state[1] = state[2] + rotate_left(state[3], 6);
    state[2] = state[3] + mixed;
    state[3] = mixed + state[0];
    return state[3];
}

static uint32_t decrypted_word(const uint8_t *block, const uint8_t *key, size_t word)
{
    uint8_t plain[TEA_BLOCK_SIZE];

    memcpy(plain, block, sizeof(plain));
    tea_decrypt(plain, key);
    return load_le32(plain + word * WORD_SIZE);
}

static void append_encrypted(struct pad_reply *reply, uint32_t first, uint32_t second)
{
    uint8_t block[TEA_BLOCK_SIZE];

    store_le32(block, first);
    store_le32(block + WORD_SIZE, second);
    tea_encrypt(block, usb_key);
    append(reply, block, sizeof(block));
}

static void run_seed(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    uint32_t *state = pad->memory.generator;

    state[0] = 0xF1EA5EED;
    state[1] = state[2] = state[3] = decrypted_word(payload, usb_key, 0);
    for (int i = 0; i < DISCARDED_NUMBERS; i++)
        next_number(state);
    append_encrypted(reply, decrypted_word(payload, usb_key, 1), 0);
}

static void run_challenge(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    append_encrypted(reply, next_number(pad->memory.generator),
                     decrypted_word(payload, usb_key, 0));
}

static void run_get_color(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    static const uint8_t black[COLOR_SIZE] = {0};

    append(reply, payload[0] < PAD_LIGHTS ? pad->memory.colors[payload[0]] : black, COLOR_SIZE);
}

static void run_list(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    (void)payload;
    for (unsigned number = 0; number < PAD_INDEXES && reply->length / 2 < LISTED_MAX; number++) {
        const struct pad_index *index = pad_find(pad, (uint8_t)number);

        if (index != NULL) {
            append_byte(reply, (uint8_t)(index->pad * 16U + number));
            append_byte(reply, index->type);
        }
    }
}

static void run_read(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    uint8_t pages[PAD_READ_SIZE] = {0};
    const enum pad_status status = pad_read(pad, payload[0], payload[1], pages);

    append_byte(reply, (uint8_t)status);
    if (status != PAD_NO_TAG)
        append(reply, pages, sizeof(pages));
}

static void run_write(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    append_byte(reply, (uint8_t)pad_write(pad, payload[0], payload[1], payload + 2));
}

static enum pad_status read_character(struct pad *pad, uint8_t index, uint32_t *id)
{
    uint8_t pages[PAD_READ_SIZE];
    uint8_t key[LEGO_KEY_SIZE] = {0};
    const enum pad_status status = pad_read(pad, index, LEGO_ID_PAGE, pages);

    if (status != PAD_OK)
        return status;
    lego_key(&pad_find(pad, index)->tag->uid, key);
    *id = decrypted_word(pages, key, 0);
    return *id == decrypted_word(pages, key, 1) ? PAD_OK : PAD_NO_CHARACTER;
}

static void run_model(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    static const uint8_t nothing[TEA_BLOCK_SIZE] = {0};
    uint32_t id = 0;
    const enum pad_status status =
        read_character(pad, (uint8_t)decrypted_word(payload, usb_key, 0), &id);

    append_byte(reply, (uint8_t)status);
    if (status == PAD_OK)
        append_encrypted(reply, id, decrypted_word(payload, usb_key, 1));
    else
        append(reply, nothing, sizeof(nothing));
}

static void run_password_mode(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    static const uint8_t done[] = {PAD_OK, 0xAA, 0x55};
    const bool valid_index =
        pad_find(pad, payload[0]) != NULL ||
        (payload[0] == ALWAYS_VALID_INDEX && pad->reader.profile != PAD_STRICT);

    if (!valid_index || payload[1] > PAD_GIVEN_PASSWORD) {
        append_byte(reply, PAD_NO_TAG);
        return;
    }
    pad->memory.password_mode = (enum pad_password_mode)payload[1];
    memcpy(pad->memory.password, payload + 2, NFCGW_PASSWORD_SIZE);
    append(reply, done, sizeof(done));
}

static void run_nfc(struct pad *pad, const uint8_t *payload, struct pad_reply *reply)
{
    (void)reply;
    pad->memory.nfc_off = payload[0] == 0;
}

/* Each group holds a pad number or an enable byte, the timing and count if any, and a colour. */
static void set_lights(struct pad *pad, const uint8_t *payload, size_t group_size, bool each)
{
    for (size_t light = 0; light < PAD_LIGHTS; light++) {
        const uint8_t *group = each ? payload + light * group_size : payload;
        const uint8_t *color = group + group_size - COLOR_SIZE;
        const bool chosen = each ? group[0] != 0 : group[0] == 0 || group[0] == light + 1;
        const bool ends_on_new_color = group_size == 1 + COLOR_SIZE || color[-1] % 2 == 1;

        if (chosen && ends_on_new_color)
            memcpy(pad->memory.colors[light], color, COLOR_SIZE);
    }
}

static const struct command {
    void (*run)(struct pad *pad, const uint8_t *payload, struct pad_reply *reply);
    uint8_t code;
    bool reaches_tag;
    uint8_t light_group_size;
    bool for_each_light;
} commands[] = {
    {.code = 0xB0, .run = run_wake},
    {.code = 0xB1, .run = run_seed},
    {.code = 0xB3, .run = run_challenge},
    {.code = 0xC0, .light_group_size = 4},
    {.code = 0xC1, .run = run_get_color},
    {.code = 0xC2, .light_group_size = 6},
    {.code = 0xC3, .light_group_size = 7},
    {.code = 0xC4}, /* random colours, of which nothing is known */
    {.code = 0xC6, .light_group_size = 6, .for_each_light = true},
    {.code = 0xC7, .light_group_size = 7, .for_each_light = true},
    {.code = 0xC8, .light_group_size = 4, .for_each_light = true},
    {.code = 0xD0, .run = run_list},
    {.code = 0xD2, .run = run_read, .reaches_tag = true},
    {.code = 0xD3, .run = run_write, .reaches_tag = true},
    {.code = 0xD4, .run = run_model, .reaches_tag = true},
    {.code = 0xE1, .run = run_password_mode},
    {.code = 0xE5, .run = run_nfc},
};

bool pad_run(struct pad *pad, uint8_t code, const uint8_t *payload, struct pad_reply *reply)
{
    static const char wake_text[] = "(c) LEGO 2014";
    const struct command *command = NULL;

    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (commands[i].code == code)
            command = &commands[i];
    sim_count_frame(&pad->reader, command != NULL && command->reaches_tag);
    if (command == NULL)
        return false;
    if (command->run == run_wake && memcmp(payload, wake_text, strlen(wake_text)) != 0)
        return false;
    if (command->run != run_wake && !pad->memory.awake)
        return false;

    if (command->run != NULL)
        command->run(pad, payload, reply);
    if (command->light_group_size != 0)
        set_lights(pad, payload, command->light_group_size, command->for_each_light);
    return true;
}
