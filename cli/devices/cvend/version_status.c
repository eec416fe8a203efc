/* `nfcgw cvend version` and `status`. */
#include "cli/devices/cvend/commands.h"
#include "drivers/cvend/control.h"

static enum nfcgw_status run_version(struct cli *cli)
{
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));

    const struct nfcgw_call call = reader_call(cli->error);
    TRY(cvend_learn_version(cvend, &call));

    cJSON *result = cJSON_CreateObject();
    json_add_hex(&result, "id", cvend->version.id, sizeof(cvend->version.id));
    json_add_text(&result, "platform", cvend->version.platform);
    json_add_text(&result, "firmware", cvend->version.application);
    json_add_text(&result, "directory", cvend->version.directory);
    return output_record(cli, result);
}

const struct cli_command cvend_version_command = {
    .name = "cvend version",
    .summary = "print the reader's id and firmware",
    .examples = "nfcgw cvend version\n"
                "nfcgw cvend version --simulate\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_version,
};

static enum nfcgw_status run_status(struct cli *cli)
{
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));

    const struct nfcgw_call call = reader_call(cli->error);
    TRY(cvend_request_retry(cvend, &call, IPP_STATUS, NULL, 0));

    cJSON *result = cJSON_CreateObject();
    json_add_hex(&result, "status", cvend->reply.body, cvend->reply.length);
    return output_record(cli, result);
}

const struct cli_command cvend_status_command = {
    .name = "cvend status",
    .summary = "check that the reader answers",
    .description = "Prints the reader's status bytes. Only 0000 has ever been seen.",
    .examples = "nfcgw cvend status\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_status,
};
