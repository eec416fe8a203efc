/* `nfcgw write` and `restore`: write a page or a dump to a tag. */
#include "base/hex.h"
#include "base/text.h"
#include "cli/commands/operands.h"
#include "cli/each/each.h"
#include "cli/options.h"
#include "tag/chip.h"

static enum nfcgw_status run_write(struct cli *cli)
{
    uint8_t bytes[NFCGW_BLOCK_SIZE];
    size_t length = 0;
    uint32_t page = 0;

    /* Neither message repeats the argument, since the bytes may be a password. */
    if (!text_to_number(cli->operands[0], PAGES_MAX - 1, &page))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "PAGE is a number from 0 to %d, such as 4 or 0x24",
                    PAGES_MAX - 1);
    if (!hex_decode(cli->operands[1], bytes, sizeof(bytes), &length) ||
        (length != NFCGW_PAGE_SIZE && length != NFCGW_BLOCK_SIZE))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "HEX is 8 hex digits for a page, or 32 for a block of a Classic card");

    const struct change change = {
        .kind = CHANGE_PAGE, .page = page, .bytes = bytes, .length = length};
    return each_write(cli, &change);
}

const struct cli_command write_command = {
    .name = "write",
    .operands = "PAGE HEX",
    .operands_min = 2,
    .operands_max = 2,
    .summary = "change one page, or one block",
    .description = "The write is checked against the tag's locks, the tag is backed up, and the "
                   "page is read back. Pages 0-3 and the lock, config and password pages need "
                   "--irreversible.",
    .examples = "nfcgw write 8 DEADBEEF --reader=sl500 --dry-run\n"
                "nfcgw write 0x08 de:ad:be:ef --reader=cvend --simulate=blank\n",
    .options = OPTIONS(EACH_OPTIONS, WRITE_OPTIONS),
    .run = run_write,
};

static enum nfcgw_status run_restore(struct cli *cli)
{
    struct nfcgw_image source;

    TRY(operand_load_dump(cli, cli->operands[0], &source));
    return each_write(cli, &(struct change){.kind = CHANGE_RESTORE, .source = &source});
}

const struct cli_command restore_command = {
    .name = "restore",
    .operands = "FILE",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "write a dump back to a tag",
    .description = "Only the user pages or data blocks that differ are written: never the UID, "
                   "locks, config or keys. A toy is encrypted again for this tag, which gets its "
                   "own LEGO password.",
    .examples = "nfcgw restore toy.json --reader=libnfc --dry-run\n"
                "nfcgw restore batman.bin --reader=sl500\n",
    .options = OPTIONS(EACH_OPTIONS, WRITE_OPTIONS),
    .run = run_restore,
};
