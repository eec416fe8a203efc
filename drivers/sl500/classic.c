/* MIFARE Classic cards. The reader runs the cipher. */
#include <string.h>

#include "base/error.h"
#include "core/driver/tag_commands.h"
#include "drivers/sl500/sl500.h"

enum {
    FIRST_LARGE_BLOCK = 128,
    SMALL_SECTOR_BLOCKS = 4,
    LARGE_SECTOR_BLOCKS = 16,
};

static unsigned sector_blocks(uint8_t block)
{
    return block < FIRST_LARGE_BLOCK ? SMALL_SECTOR_BLOCKS : LARGE_SECTOR_BLOCKS;
}

bool sl500_is_trailer(uint8_t block)
{
    return (block + 1U) % sector_blocks(block) == 0;
}

enum nfcgw_status sl500_classic_key(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    enum nfcgw_key_slot slot,
                                    const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    struct sl500 *reader = sl500_of(device);
    /* Any block of the sector should do, but captures only show its first. */
    uint8_t data[2 + NFCGW_CLASSIC_KEY_SIZE] = {slot == NFCGW_KEY_A ? TAG_KEY_A : TAG_KEY_B,
                                                (uint8_t)(block - block % sector_blocks(block))};
    const struct sl500_command command = {SL500_CLASSIC_KEY, data, sizeof(data)};
    struct nfcgw_call guarded = *call;
    struct sl500_reply reply;

    memcpy(data + 2, key, NFCGW_CLASSIC_KEY_SIZE);
    guarded.secret = true;
    reader->tag_ready = false;
    reader->key_sent = true;
    return sl500_ask_tag(reader, &guarded, tag, &command, &reply);
}

enum nfcgw_status sl500_read_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                   const struct nfcgw_tag *tag, uint8_t block,
                                   uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    struct sl500 *reader = sl500_of(device);
    struct sl500_reply reply;

    TRY(sl500_ask_tag(reader, call, tag, &(struct sl500_command){SL500_READ, &block, 1}, &reply));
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
    struct nfcgw_call guarded = *call;
    struct sl500_reply reply;

    memcpy(data + 1, bytes, NFCGW_BLOCK_SIZE);
    guarded.secret = call->secret || sl500_is_trailer(block);
    return sl500_ask_tag(sl500_of(device), &guarded, tag, &command, &reply);
}
