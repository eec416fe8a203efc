/* The list of `nfcgw cvend` commands, and their shared helpers. */
#include "cli/devices/cvend/commands.h"

#include "base/hex.h"
#include "base/text.h"
#include "cli/connect.h"

const struct cli_command *const cvend_commands[] = {
    &cvend_version_command,  &cvend_status_command,
    &cvend_restart_command,  &cvend_reboot_command,
    &cvend_release_command,  &cvend_abort_command,
    &cvend_function_command, &cvend_log_command,
    &cvend_files_command,    &cvend_file_info_command,
    &cvend_get_file_command, &cvend_apdu_command,
    &cvend_desfire_command,  &cvend_authenticate_command,
    &cvend_send_command,     NULL,
};

enum nfcgw_status connect_cvend(struct cli *cli, struct cvend **cvend)
{
    TRY(connect_driver(cli, "cvend"));
    *cvend = cvend_of(cli->reader->device);
    return NFCGW_OK;
}

enum nfcgw_status parse_hex_operand(const struct cli *cli, const char *what, const char *text,
                                    struct hex_operand *operand)
{
    if (!hex_decode(text, operand->bytes, sizeof(operand->bytes), &operand->length) ||
        operand->length == 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "%s must be 1 to %zu bytes in hex", what,
                    sizeof(operand->bytes));
    return NFCGW_OK;
}

void add_reader_text(cJSON **container, const char *key, const uint8_t *bytes, size_t length)
{
    char text[3 * IPP_BODY_MAX + 1];

    text_repair(text, sizeof(text), bytes, length);
    json_add_text(container, key, text);
}
