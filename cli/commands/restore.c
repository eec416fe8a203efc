/* `nfcgw restore`: writes the user data of a dump file to a tag. */
#include "cli/commands/apply_plan.h"
#include "cli/commands/operands.h"
#include "cli/connect.h"
#include "cli/options.h"

static enum nfcgw_status run(struct cli *cli)
{
    struct nfcgw_plan *plan = NULL;
    struct nfcgw_image source;

    TRY(operand_load_dump(cli, cli->operands[0], &source));
    TRY(connect_reader(cli));
    TRY(nfcgw_plan_restore(cli->reader, NULL, &source, &plan, cli->error));
    return apply_plan(cli, plan);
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
    .options = OPTIONS(WRITE_OPTIONS),
    .run = run,
};
