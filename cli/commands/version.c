/* `nfcgw version` and --version. */
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/output.h"

static enum nfcgw_status run(struct cli *cli)
{
    fprintf(output_begin(cli, false).out, "nfcgw %s\n", nfcgw_version());
    return output_end(cli);
}

const struct cli_command version_command = {
    .name = "version",
    .summary = "print the version",
    .examples = "nfcgw --version\n",
    .options = OPTIONS(&option_version),
    .run = run,
};
