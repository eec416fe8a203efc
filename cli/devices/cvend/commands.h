/* What the commands of `nfcgw cvend` share. */
#ifndef CLI_DEVICES_CVEND_COMMANDS_H
#define CLI_DEVICES_CVEND_COMMANDS_H

#include "base/json.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "core/reader/reader.h"
#include "drivers/cvend/cvend.h"

extern const struct cli_command cvend_version_command, cvend_status_command, cvend_restart_command,
    cvend_reboot_command, cvend_release_command, cvend_abort_command, cvend_function_command,
    cvend_files_command, cvend_file_info_command, cvend_get_file_command, cvend_log_command,
    cvend_send_command, cvend_apdu_command, cvend_desfire_command, cvend_authenticate_command;

struct hex_operand {
    size_t length;
    uint8_t bytes[IPP_BODY_MAX];
};

enum nfcgw_status connect_cvend(struct cli *cli, struct cvend **cvend);
/* The error names the operand as `what`. It does not quote `text`, which may contain a key. */
enum nfcgw_status parse_hex_operand(const struct cli *cli, const char *what, const char *text,
                                    struct hex_operand *operand);
/* Adds bytes from the reader as a JSON string, and replaces invalid UTF-8. */
void add_reader_text(cJSON **container, const char *key, const uint8_t *bytes, size_t length);

#endif
