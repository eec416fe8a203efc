/* What the toy pad's commands share. */
#ifndef CLI_DEVICES_TOYPAD_COMMANDS_H
#define CLI_DEVICES_TOYPAD_COMMANDS_H

#include "cli/connect.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "core/reader/reader.h"
#include "drivers/toypad/toypad.h"

extern const struct cli_command toypad_info_command, toypad_list_command, toypad_color_command,
    toypad_get_color_command, toypad_flash_command, toypad_fade_command, toypad_random_command,
    toypad_nfc_command, toypad_password_mode_command, toypad_seed_command, toypad_challenge_command,
    toypad_model_command;

/* The first two arguments of a toypad_ function. */
#define DEVICE_AND_CALL(cli) (cli)->reader->device, NEW_CALL((cli)->error)

static inline enum nfcgw_status connect_toypad(struct cli *cli)
{
    return connect_driver(cli, toypad_driver.name);
}

#endif
