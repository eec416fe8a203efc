/* The list of `nfcgw toypad` commands, in the order of the help. */
#include "cli/devices/toypad/commands.h"

const struct cli_command *const toypad_commands[] = {
    &toypad_info_command,
    &toypad_list_command,
    &toypad_color_command,
    &toypad_get_color_command,
    &toypad_flash_command,
    &toypad_fade_command,
    &toypad_random_command,
    &toypad_nfc_command,
    &toypad_password_mode_command,
    &toypad_seed_command,
    &toypad_challenge_command,
    &toypad_model_command,
    NULL,
};
