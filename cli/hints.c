#include "cli/hints.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "cli/options.h"
#include "cli/remote.h"

static const char *const sentences[] = {
    [NFCGW_HINT_WAIT_LONGER] = "To wait longer, raise --wait",
    [NFCGW_HINT_CHOOSE_TAG] = "Choose one with --uid or --pad",
    [NFCGW_HINT_NAME_DEVICE] = "Name the device with --reader=DRIVER:DEVICE",
    [NFCGW_HINT_LIST_READERS] = "`nfcgw readers` lists the readers",
    [NFCGW_HINT_RESTART_READER] = "Run `nfcgw cvend restart`, or add --restart",
    [NFCGW_HINT_NO_RESTART] = "Leave out --restart, or `restart` in the config",
    [NFCGW_HINT_SELFTEST] = "`nfcgw selftest` tests the reader",
    [NFCGW_HINT_PASSWORD] = "Give the password with --password=HEX",
    [NFCGW_HINT_CLASSIC_KEYS] = "Give a Classic card's keys with --key=HEX or --keys=FILE",
    [NFCGW_HINT_ULTRALIGHT_KEY] = "Give an Ultralight C's key with --key",
    [NFCGW_HINT_PASSWORD_READER] = "A toy pad or a libnfc reader can send it",
    [NFCGW_HINT_IRREVERSIBLE] = "If you mean it, add --irreversible",
    [NFCGW_HINT_UNPROTECT] = "Run `nfcgw unprotect` first",
    [NFCGW_HINT_LIBRARY_FOLDER] = "Name a writable folder with --library",
    [NFCGW_HINT_KEY_FILE] = "Use it with --keys",
    [NFCGW_HINT_LIST_TOYS] = "See `nfcgw lego list`",
    [NFCGW_HINT_NO_PAD] = "Leave out --pad",
    [NFCGW_HINT_NO_PITCH] = "Leave out --hz",
    [NFCGW_HINT_START_GATEWAY] = "Start `nfcgw serve`, or leave out --socket",
    [NFCGW_HINT_OTHER_SOCKET] = "Choose another --socket",
};

struct hinted_message hints_message(const struct nfcgw_error *error)
{
    struct hinted_message message;

    snprintf(message.text, sizeof(message.text), "%s", error->message);
    for (enum nfcgw_hint hint = 0; hint < COUNT_OF(sentences); hint++) {
        const size_t used = strlen(message.text);
        const bool question = used > 0 && message.text[used - 1] == '?';

        if (sentences[hint] != NULL && nfcgw_error_has_hint(error, hint))
            snprintf(message.text + used, sizeof(message.text) - used, "%s %s", question ? "" : ".",
                     sentences[hint]);
    }
    return message;
}

void hints_append_name_toy(const struct cli *cli, const struct nfcgw_uid *uid)
{
    const char *library = option_value(cli, &option_library);

    if (!nfcgw_error_has_hint(cli->error, NFCGW_HINT_NAME_TOY))
        return;
    error_append(cli->error, ". To name the toy yourself: `nfcgw library add %s NAME",
                 nfcgw_uid_format(uid).text);
    if (cli->remote != NULL && cli->remote->served.library[0] != '\0') {
        /* Without these, the command might use a library that this gateway does not. */
        if (option_given(cli, &option_socket) || option_given(cli, &option_config) ||
            cli->config.library[0] != '\0' || !cli->remote->served.first_library)
            error_append(cli->error, " --socket='%s'", cli->remote->served.socket);
        return;
    }
    if (library == NULL && cli->config.library[0] != '\0' && option_given(cli, &option_config))
        library = cli->config.library;
    if (library != NULL)
        error_append(cli->error, " --library='%s'", library);
    error_append(cli->error, "`");
}

void hints_append_restore(struct nfcgw_error *error, const char *backup)
{
    if (nfcgw_error_has_hint(error, NFCGW_HINT_RESTORE_BACKUP))
        error_append(error, "; to put the user data back: nfcgw restore '%s'", backup);
}
