#include "cli/library_path.h"

#include "cli/options.h"
#include "core/library/toy_library.h"

enum nfcgw_status library_path_apply(struct cli *cli, struct nfcgw_options *options)
{
    const char *directory = option_value(cli, &option_library);

    nfcgw_options_set_notices(options, notices_receive, &cli->notices);
    TRY(option_excludes(cli, &option_library, &option_no_library));

    /* A simulated toy is nobody's, so it only goes into a library that is named for it. */
    if (directory == NULL && !option_given(cli, &option_no_library) &&
        !option_given(cli, &option_simulate)) {
        if (cli->config.library[0] != '\0')
            directory = cli->config.library;
        else if (toy_library_default(cli->library, NULL) == NFCGW_OK)
            directory = cli->library;
    }
    nfcgw_options_set_library(options, directory);
    return NFCGW_OK;
}
