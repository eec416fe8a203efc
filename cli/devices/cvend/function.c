/* `nfcgw cvend function`: enables or disables the reader's handler for one kind of card. */
#include <strings.h>

#include "base/text.h"
#include "cli/commands/operands.h"
#include "cli/devices/cvend/commands.h"
#include "drivers/cvend/control.h"

static enum nfcgw_status parse_function(const struct cli *cli, const char *text, uint32_t *function)
{
    if (text_to_number(text, UINT16_MAX, function))
        return NFCGW_OK;
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no function \"%s\"; give a number, or one of",
               text);
    for (*function = IPP_FUNCTION_VDV_KA; *function <= IPP_FUNCTION_ULTRALIGHT; ++*function) {
        if (strcasecmp(text, ipp_function_name(*function)) == 0)
            return NFCGW_OK;
        error_append(cli->error, " %s", ipp_function_name(*function));
    }
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status run(struct cli *cli)
{
    bool on = false;
    struct cvend *cvend;
    uint32_t function;

    TRY(parse_function(cli, cli->operands[0], &function));
    TRY(operand_on_off(cli, cli->operands[1], &on));
    TRY(connect_cvend(cli, &cvend));

    const struct nfcgw_call call = reader_call(cli->error);
    TRY(cvend_set_function(cvend, &call, (uint16_t)function, on));

    cJSON *result = cJSON_CreateObject();
    json_add_number(&result, "function", function);
    json_add_text(&result, "name", ipp_function_name(function));
    json_add_bool(&result, "on", on);
    return output_record(cli, result);
}

const struct cli_command cvend_function_command = {
    .name = "cvend function",
    .operands = "NAME|N on|off",
    .operands_min = 2,
    .operands_max = 2,
    .summary = "enable or disable the handling of a kind of card",
    .description = "The functions are vdvka (4), classic, iso, desfire, girogo, itso and "
                   "ultralight (10). A card that no enabled function handles still gives its UID. "
                   "A command that needs a function switches it on.",
    .examples = "nfcgw cvend function desfire on\n"
                "nfcgw cvend function 5 off\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run,
};
