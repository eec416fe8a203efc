/* MIFARE Classic cards. The reader runs the cipher. */
#include <string.h>

#include "base/error.h"
#include "core/driver/tag_commands.h"
#include "drivers/sl500/sl500.h"

enum nfcgw_status sl500_classic_key(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    enum nfcgw_key_slot slot,
                                    const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    struct sl500 *reader = sl500_of(device);
    /* Any block of the sector should work, but captures only show the first one being used. */
    uint8_t data[2 + NFCGW_CLASSIC_KEY_SIZE] = {slot == NFCGW_KEY_A ? TAG_KEY_A : TAG_KEY_B,
                                                sl500_sector_start(block)};
    const struct sl500_command command = {SL500_CLASSIC_KEY, data, sizeof(data)};
    struct nfcgw_call secret_call = *call;
    struct sl500_reply reply;

    memcpy(data + 2, key, NFCGW_CLASSIC_KEY_SIZE);
    secret_call.secret = true;
    reader->tag_ready = false;
    reader->key_sent = true;
    return sl500_tag_command(reader, &secret_call, tag, &command, &reply);
}

enum nfcgw_status sl500_read_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag, uint8_t block,
                                   uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    struct sl500 *reader = sl500_of(device);
    struct sl500_reply reply;

    TRY(sl500_tag_command(reader, call, tag, &(struct sl500_command){SL500_READ, &block, 1},
                          &reply));
    TRY(sl500_check_reply(reader, call, &reply, NFCGW_BLOCK_SIZE));
    memcpy(bytes, reply.data, NFCGW_BLOCK_SIZE);
    return NFCGW_OK;
}

enum nfcgw_status sl500_write_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    const uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    uint8_t data[1 + NFCGW_BLOCK_SIZE] = {block};
    const struct sl500_command command = {SL500_CLASSIC_WRITE, data, sizeof(data)};
    struct nfcgw_call secret_call = *call;
    struct sl500_reply reply;

    memcpy(data + 1, bytes, NFCGW_BLOCK_SIZE);
    secret_call.secret = call->secret || sl500_is_trailer(block);
    return sl500_tag_command(sl500_of(device), &secret_call, tag, &command, &reply);
}
