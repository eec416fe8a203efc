/* The three-pass 3DES authentication of the Ultralight C (MF0ICU2 data sheet, section 7.5.5). */
#include "sim/chips/families.h"

#include <endian.h>
#include <string.h>

#include "crc/des3.h"

enum {
    MORE = 0xAF,
    DONE = 0x00,
    NUMBER_SIZE = 8,
};

void ultralight_c_key(struct sim_tag *tag, uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE])
{
    const uint8_t *stored = sim_tag_page(tag, tag->chip->key_page);

    /* The chip stores each half of the key back to front. */
    for (unsigned i = 0; i < NFCGW_ULTRALIGHT_KEY_SIZE; i++)
        key[i] = stored[i ^ 7];
}

static uint64_t rotated(uint64_t number)
{
    return number << 8 | number >> 56;
}

/* Leaves the ciphertext in `iv`. */
static void encrypt_number(struct sim_tag *tag, uint64_t number, uint8_t iv[NUMBER_SIZE])
{
    uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE];
    uint64_t block = htobe64(number);

    ultralight_c_key(tag, key);
    des3_encrypt((uint8_t *)&block, NUMBER_SIZE, key, iv);
}

static void answer_with(struct sim_answer *answer, uint8_t code, const uint8_t block[NUMBER_SIZE])
{
    sim_answer_append(answer, &code, sizeof(code));
    sim_answer_append(answer, block, NUMBER_SIZE);
}

void ultralight_c_challenge(struct sim_tag *tag, struct sim_answer *answer)
{
    uint8_t iv[NUMBER_SIZE] = {0};

    tag->authenticated = false;
    tag->challenged = true;
    encrypt_number(tag, tag->rnd_b, iv);
    answer_with(answer, MORE, iv);
}

/* No challenge repeats, yet every run has the same ones: this is Knuth's MMIX generator. */
void ultralight_c_end_challenge(struct sim_tag *tag)
{
    if (tag->challenged)
        tag->rnd_b = tag->rnd_b * 6364136223846793005U + 1442695040888963407U;
    tag->challenged = false;
}

void ultralight_c_respond(struct sim_tag *tag, const uint8_t *command, size_t length,
                          struct sim_answer *answer)
{
    uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE];
    uint8_t iv[NUMBER_SIZE] = {0};
    uint64_t numbers[2]; /* RndA, and RndB rotated */

    if (length != 1 + sizeof(numbers) || command[0] != MORE)
        return;
    memcpy(numbers, command + 1, sizeof(numbers));
    ultralight_c_key(tag, key);
    encrypt_number(tag, tag->rnd_b, iv);
    des3_decrypt((uint8_t *)numbers, sizeof(numbers), key, iv);
    if (be64toh(numbers[1]) != rotated(tag->rnd_b)) {
        answer->outcome = SIM_NAK;
        return;
    }
    ultralight_c_end_challenge(tag);
    tag->authenticated = true;
    encrypt_number(tag, rotated(be64toh(numbers[0])), iv);
    answer_with(answer, DONE, iv);
}
