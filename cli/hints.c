#include "cli/hints.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "base/shell.h"
#include "cli/options.h"
#include "cli/remote/remote.h"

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
    [NFCGW_HINT_PASSWORD_READER] =
        "A toy pad, libnfc reader, ACR122U, ACR1252U, ACR1552U or uTrust can send it",
    [NFCGW_HINT_IRREVERSIBLE] = "If you mean it, add --irreversible",
    [NFCGW_HINT_UNPROTECT] = "Run `nfcgw unprotect` first",
    [NFCGW_HINT_LIBRARY_FOLDER] = "Name a writable folder with --library",
    [NFCGW_HINT_KEY_FILE] = "Use it with --keys",
    [NFCGW_HINT_LIST_TOYS] = "See `nfcgw lego list`",
    [NFCGW_HINT_NO_PAD] = "Leave out --pad",
    [NFCGW_HINT_NO_PITCH] = "Leave out --hz",
    [NFCGW_HINT_START_GATEWAY] = "Start `nfcgw serve`, or leave out --socket",
    [NFCGW_HINT_OTHER_SOCKET] = "Choose another --socket",
    [NFCGW_HINT_USE_PCSC] = "Use --reader=pcsc",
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

/* Ends the message with `advice`, after the other hints. A command must never be cut short. */
static void append_last(struct cli *cli, struct nfcgw_error *error, const char *advice)
{
    const struct nfcgw_error before = *error;
    char whole[sizeof(struct hinted_message) + NFCGW_MESSAGE_MAX];

    snprintf(whole, sizeof(whole), "%s. %s", hints_message(error).text, advice);
    nfcgw_fail(error, error->status, "%s", whole);
    if (strlen(error->message) >= strlen(whole))
        return;
    *error = before;
    notices_say(&cli->notices, "", advice);
}

/* Prints the option without which `library add` might use another library than this command. */
static void print_library_option(FILE *out, const struct cli *cli)
{
    const char *library = option_value(cli, &option_library);

    if (cli->remote != NULL && cli->remote->served.library[0] != '\0') {
        if (option_given(cli, &option_socket) || option_given(cli, &option_config) ||
            cli->config.library[0] != '\0' || !cli->remote->served.first_library) {
            fputs(" --socket=", out);
            shell_print_quoted(out, cli->remote->served.socket);
        }
        return;
    }
    if (library == NULL && cli->config.library[0] != '\0' && option_given(cli, &option_config))
        library = cli->config.library;
    if (library != NULL) {
        fputs(" --library=", out);
        shell_print_quoted(out, library);
    }
}

void hints_append_name_toy(struct cli *cli, const struct nfcgw_uid *uid)
{
    struct buffer advice;

    if (!nfcgw_error_has_hint(cli->error, NFCGW_HINT_NAME_TOY))
        return;

    FILE *out = buffer_open(&advice);
    if (out == NULL)
        return;
    fprintf(out, "To name the toy yourself: `nfcgw library add %s NAME",
            nfcgw_uid_format(uid).text);
    print_library_option(out, cli);
    fputc('`', out);
    if (buffer_close(&advice, out))
        append_last(cli, cli->error, (const char *)advice.bytes);
    free(advice.bytes);
}

void hints_append_restore(struct cli *cli, struct nfcgw_error *error, const char *command)
{
    char *advice = NULL;

    if (command == NULL || !nfcgw_error_has_hint(error, NFCGW_HINT_RESTORE_BACKUP) ||
        asprintf(&advice, "To put the user data back: %s", command) < 0)
        return;
    append_last(cli, error, advice);
    free(advice);
}
