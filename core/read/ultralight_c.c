/*
 * From the MF0ICU2 data sheet, section 7.5.5. The three messages form one CBC chain, and ' rotates
 * a number left by one byte.
 *
 *   1A 00                ->  AF ek(RndB)
 *   AF ek(RndA, RndB')   ->  00 ek(RndA')
 */
#include "core/read/ultralight_c.h"

#include <errno.h>
#include <string.h>
#include <sys/random.h>

#include "base/error.h"
#include "core/driver/tag_commands.h"
#include "crc/des3.h"

enum {
    NUMBER_SIZE = DES3_BLOCK_SIZE,
    ANSWER_SIZE = 1 + NUMBER_SIZE,
    ACCEPTED = 0x00,
};

bool ultralight_c_supported(const struct nfcgw_driver *driver)
{
    return driver->ultralight_key != NULL || driver->exchange != NULL;
}

bool ultralight_c_is_challenge(const struct nfcgw_answer *answer)
{
    return answer->length == ANSWER_SIZE && answer->bytes[0] == TAG_3DES_CONTINUE;
}

static void rotate(uint8_t rotated[NUMBER_SIZE], const uint8_t number[NUMBER_SIZE])
{
    memcpy(rotated, number + 1, NUMBER_SIZE - 1);
    rotated[NUMBER_SIZE - 1] = number[0];
}

static enum nfcgw_status draw_number(uint8_t number[NUMBER_SIZE], struct nfcgw_error *error)
{
    /* A request this small is never cut short. */
    if (TEMP_FAILURE_RETRY(getrandom(number, NUMBER_SIZE, 0)) < 0)
        return FAIL(error, NFCGW_ERR_FAILED, "cannot get a random number from the kernel: %s",
                    strerror(errno));
    return NFCGW_OK;
}

enum nfcgw_status ultralight_c_authenticate(const struct nfcgw_reader *reader,
                                            const struct nfcgw_call *call,
                                            const struct nfcgw_tag *tag,
                                            const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE])
{
    static const uint8_t start[] = {TAG_3DES_AUTHENTICATE, 0x00};
    const struct nfcgw_driver *driver = reader->driver;
    uint8_t response[1 + 2 * NUMBER_SIZE] = {TAG_3DES_CONTINUE};
    uint8_t iv[DES3_BLOCK_SIZE] = {0};
    uint8_t expected[NUMBER_SIZE];
    struct nfcgw_answer answer;

    if (driver->ultralight_key != NULL)
        return driver->ultralight_key(reader->device, call, tag, key);

    TRY(draw_number(response + 1, call->error));
    rotate(expected, response + 1);
    TRY(driver->exchange(reader->device, call, tag, start, sizeof(start), &answer));
    if (!ultralight_c_is_challenge(&answer))
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the tag does not answer as an Ultralight C");

    des3_decrypt(answer.bytes + 1, NUMBER_SIZE, key, iv);
    rotate(response + 1 + NUMBER_SIZE, answer.bytes + 1);
    des3_encrypt(response + 1, sizeof(response) - 1, key, iv);
    TRY(driver->exchange(reader->device, call, tag, response, sizeof(response), &answer));
    if (answer.length != ANSWER_SIZE || answer.bytes[0] != ACCEPTED)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the tag refused the key");

    des3_decrypt(answer.bytes + 1, NUMBER_SIZE, key, iv);
    if (memcmp(answer.bytes + 1, expected, NUMBER_SIZE) != 0)
        return FAIL(call->error, NFCGW_ERR_FAILED,
                    "tag %s accepted the key, but did not prove that it holds that key; it may be "
                    "a clone, or a recording",
                    nfcgw_uid_format(&tag->uid).text);
    return NFCGW_OK;
}
