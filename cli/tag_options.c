#include "cli/tag_options.h"

#include <string.h>

#include "base/hex.h"
#include "cli/options.h"

static enum nfcgw_status set_password(const struct cli *cli, struct nfcgw_options *options)
{
    const char *text = cli->no_password ? "none" : option_value(cli, &option_password);
    uint8_t password[NFCGW_PASSWORD_SIZE];

    if (text == NULL)
        return NFCGW_OK;
    if (strcasecmp(text, "lego") == 0)
        nfcgw_options_set_password(options, NFCGW_PASSWORD_LEGO, NULL);
    else if (strcasecmp(text, "none") == 0)
        nfcgw_options_set_password(options, NFCGW_PASSWORD_NONE, NULL);
    else if (hex_decode_exact(text, password, sizeof(password)))
        nfcgw_options_set_password(options, NFCGW_PASSWORD_GIVEN, password);
    else
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--password takes eight hex digits, lego or none");
    return NFCGW_OK;
}

static enum nfcgw_status set_keys(struct cli *cli, struct nfcgw_options *options)
{
    const struct given_option *given = NULL;

    cli->keys = nfcgw_keys_new();
    if (cli->keys == NULL)
        return FAIL_MEMORY(cli->error);
    for (size_t i = 0; (given = option_nth(cli, &option_key, i)) != NULL; i++) {
        uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE];
        size_t length = 0;

        if (!hex_decode(given->value, key, sizeof(key), &length) ||
            (length != NFCGW_CLASSIC_KEY_SIZE && length != NFCGW_ULTRALIGHT_KEY_SIZE))
            return FAIL(cli->error, NFCGW_ERR_USAGE,
                        "--key takes 12 hex digits for a Classic card, or 32 for an Ultralight C");
        TRY(nfcgw_keys_add(cli->keys, key, length, cli->error));
    }
    for (size_t i = 0; (given = option_nth(cli, &option_keys, i)) != NULL; i++) {
        TRY(nfcgw_keys_load(cli->keys, given->value, cli->error));
        if (nfcgw_keys_warning(cli->keys) != NULL)
            notices_warn(&cli->notices, "%s", nfcgw_keys_warning(cli->keys));
    }
    nfcgw_options_set_keys(options, cli->keys);
    return NFCGW_OK;
}

enum nfcgw_status tag_options_apply(struct cli *cli, struct nfcgw_options *options)
{
    const char *uid_text = option_value(cli, &option_uid);
    struct nfcgw_uid uid;
    enum nfcgw_pad pad = NFCGW_PAD_NONE;
    uint32_t wait_ms = 0;

    if (uid_text != NULL)
        TRY(nfcgw_uid_parse(&uid, uid_text, cli->error));
    TRY(option_chosen_pad(cli, &pad));
    nfcgw_options_choose(options, uid_text != NULL ? &uid : NULL, pad);

    TRY(option_milliseconds(cli, &option_wait, &wait_ms));
    if (option_given(cli, &option_wait))
        nfcgw_options_set_wait(options, wait_ms);
    nfcgw_options_set_irreversible(options, option_given(cli, &option_irreversible));
    TRY(set_password(cli, options));
    return set_keys(cli, options);
}
