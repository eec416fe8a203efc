#include "cli/options.h"

#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "base/suggest.h"
#include "base/text.h"
#include "core/driver/options.h"
#include "core/library/toy_library.h"
#include "tag/image.h"

enum {
    SECONDS_MAX = UINT32_MAX / 1000,
};

const struct cli_option option_help = {.name = "help", .letter = 'h', .help = "explain a command"};
const struct cli_option option_version = {.name = "version", .help = "print the version"};

const struct cli_option option_format = {.name = "format",
                                         .value = "FORMAT",
                                         .help =
                                             "by default text on a terminal and JSON into a pipe"};
const struct cli_option option_json = {.name = "json", .help = "the same as --format=json"};
const struct cli_option option_output = {
    .name = "output",
    .letter = 'o',
    .value = "FILE",
    .help = "save to FILE, in the format of its extension, or each tag to a file in DIR/"};

const struct cli_option option_reader = {.name = "reader",
                                         .letter = 'r',
                                         .value = "NAME[:DEVICE]",
                                         .help = "a driver, or a reader from the config"};
const struct cli_option option_device = {
    .name = "device", .value = "DEVICE", .help = "the reader's port or address"};
const struct cli_option option_simulate = {
    .name = "simulate",
    .value = "FILE",
    .optional = true,
    .help = "use a simulated reader that holds this dump or sample (see `nfcgw sim --help`)"};
const struct cli_option option_profile = {
    .name = "profile", .value = "NAME", .help = "which model of the reader to simulate"};
const struct cli_option option_restart = {
    .name = "restart", .help = "restart a cVEND first, which wakes it and takes about 6 s"};
const struct cli_option option_config = {
    .name = "config", .value = "FILE", .help = "use this config file"};
const struct cli_option option_verbose = {
    .name = "verbose", .letter = 'v', .help = "show every frame on the wire, decoded"};
const struct cli_option option_trace = {
    .name = "trace", .value = "FILE", .help = "record the wire traffic, to play back later"};

const struct cli_option option_wait = {
    .name = "wait", .value = "SECONDS", .help = "how long to wait for a tag; by default 10"};
const struct cli_option option_uid = {
    .name = "uid", .value = "UID", .help = "only the tag with this UID"};
const struct cli_option option_pad = {
    .name = "pad", .value = "PAD", .help = "only this pad: left, center or right"};
const struct cli_option option_password = {
    .name = "password",
    .value = "HEX|lego|none",
    .secret = true,
    .help = "the tag's password, or `ask` to type it without echo; for a LEGO tag, the default is "
            "derived from its UID"};
const struct cli_option option_key = {
    .name = "key",
    .value = "HEX",
    .secret = true,
    .repeats = true,
    .help = "a key to try: 12 digits for a Classic card, 32 for an Ultralight C"};
const struct cli_option option_keys = {.name = "keys",
                                       .value = "FILE",
                                       .repeats = true,
                                       .help = "a file of keys to try, one on each line"};
const struct cli_option option_library = {
    .name = "library", .value = "DIR", .help = "the tag library; by default $XDG_DATA_HOME/nfcgw"};
const struct cli_option option_no_library = {.name = "no-library",
                                             .help = "neither use the tag library nor add to it"};

const struct cli_option option_socket = {
    .name = "socket",
    .value = "PATH",
    .help = "go through the `nfcgw serve` that listens there; one at the usual path is found"};

const struct cli_option option_dry_run = {.name = "dry-run",
                                          .help = "show the plan, and write nothing"};
const struct cli_option option_irreversible = {.name = "irreversible",
                                               .help = "allow a write that cannot be undone"};

const struct cli_option option_feedback = {
    .name = "feedback",
    .value = "beep,light",
    .help = "signal each tag with the reader's buzzer, its light, or both"};

const struct cli_option *option_of_command(const struct cli_command *command, const char *name)
{
    for (size_t i = 0; command->options != NULL && command->options[i] != NULL; i++)
        if (strcmp(command->options[i]->name, name) == 0)
            return command->options[i];
    return NULL;
}

const struct given_option *option_nth(const struct cli *cli, const struct cli_option *option,
                                      size_t index)
{
    for (size_t i = 0; i < cli->given_count; i++)
        if (strcmp(cli->given[i].option->name, option->name) == 0 && index-- == 0)
            return &cli->given[i];
    return NULL;
}

bool option_given(const struct cli *cli, const struct cli_option *option)
{
    return option_nth(cli, option, 0) != NULL;
}

const char *option_value(const struct cli *cli, const struct cli_option *option)
{
    const struct given_option *given = option_nth(cli, option, 0);

    return given != NULL ? given->value : NULL;
}

enum nfcgw_status option_number(const struct cli *cli, const struct cli_option *option,
                                uint32_t min, uint32_t max, uint32_t *number)
{
    const char *text = option_value(cli, option);

    if (text != NULL && (!text_to_number(text, max, number) || *number < min))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--%s takes a number from %u to %u, not \"%s\"",
                    option->name, min, max, text);
    return NFCGW_OK;
}

enum nfcgw_status option_milliseconds(const struct cli *cli, const struct cli_option *option,
                                      uint32_t *milliseconds)
{
    const char *text = option_value(cli, option);
    char *end = NULL;

    if (text == NULL)
        return NFCGW_OK;

    const double seconds = strtod(text, &end);
    if (text[strspn(text, "0123456789.")] != '\0' || *end != '\0' || seconds > SECONDS_MAX)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "--%s takes seconds from 0 to %d, such as 10 or 0.5, not \"%s\"", option->name,
                    SECONDS_MAX, text);
    *milliseconds = (uint32_t)(seconds * 1000);
    return NFCGW_OK;
}

enum nfcgw_status option_chosen_pad(const struct cli *cli, enum nfcgw_pad *pad)
{
    const char *text = option_value(cli, &option_pad);
    struct suggestion suggestion = {.typed = text};

    if (text == NULL || pad_by_name(text, pad))
        return NFCGW_OK;
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "--pad takes left, center or right, not \"%s\"", text);
    for (enum nfcgw_pad each = NFCGW_PAD_CENTER; each <= NFCGW_PAD_RIGHT; each++)
        suggestion_consider(&suggestion, pad_name(each));
    suggestion_append(&suggestion, cli->error);
    return NFCGW_ERR_USAGE;
}

enum nfcgw_status option_chosen_feedback(const struct cli *cli, struct feedback *feedback)
{
    const char *text = option_value(cli, &option_feedback);

    if (text != NULL && !feedback_parse(feedback, text))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "--feedback takes " FEEDBACK_CHOICES ", not \"%s\"", text);
    return NFCGW_OK;
}

enum nfcgw_status option_excludes(const struct cli *cli, const struct cli_option *one,
                                  const struct cli_option *other)
{
    if (option_given(cli, one) && option_given(cli, other))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--%s and --%s do not go together; leave one out",
                    one->name, other->name);
    return NFCGW_OK;
}

enum nfcgw_status library_path_apply(struct cli *cli, struct nfcgw_options *options)
{
    const char *directory = option_value(cli, &option_library);

    nfcgw_options_set_notices(options, notices_receive, &cli->notices);
    TRY(option_excludes(cli, &option_library, &option_no_library));

    /* Keep simulated toys out of the user's tag library, unless --library names it. */
    if (directory == NULL && !option_given(cli, &option_no_library) &&
        !option_given(cli, &option_simulate)) {
        if (cli->config.library[0] != '\0')
            directory = cli->config.library;
        else if (toy_library_default(cli->library, NULL) == NFCGW_OK)
            directory = cli->library;
    }
    nfcgw_options_set_library(options, directory);
    options->skip_samples = !option_given(cli, &option_library);
    return NFCGW_OK;
}

static enum nfcgw_status set_password(const struct cli *cli, struct nfcgw_options *options)
{
    const char *text = cli->no_password ? "none" : option_value(cli, &option_password);

    if (text != NULL && !options_parse_password(text, &options->password_use, options->password))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--password takes eight hex digits, lego or none");
    return NFCGW_OK;
}

static enum nfcgw_status load_keys(struct cli *cli, struct nfcgw_keys *keys)
{
    const struct given_option *given = NULL;

    for (size_t i = 0; (given = option_nth(cli, &option_key, i)) != NULL; i++) {
        uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE];
        size_t length = 0;

        if (!hex_decode(given->value, key, sizeof(key), &length) ||
            (length != NFCGW_CLASSIC_KEY_SIZE && length != NFCGW_ULTRALIGHT_KEY_SIZE))
            return FAIL(cli->error, NFCGW_ERR_USAGE,
                        "--key takes 12 hex digits for a Classic card, or 32 for an Ultralight C");
        TRY(nfcgw_keys_add(keys, key, length, cli->error));
    }
    for (size_t i = 0; (given = option_nth(cli, &option_keys, i)) != NULL; i++) {
        TRY(nfcgw_keys_load(keys, given->value, cli->error));
        if (nfcgw_keys_warning(keys) != NULL)
            notices_warn(&cli->notices, "%s", nfcgw_keys_warning(keys));
    }
    return NFCGW_OK;
}

/* The keys are loaded once, however often a reader is opened: their file may be a pipe. */
static enum nfcgw_status set_keys(struct cli *cli, struct nfcgw_options *options)
{
    if (cli->keys == NULL) {
        struct nfcgw_keys *keys = nfcgw_keys_new();
        const enum nfcgw_status status =
            keys != NULL ? load_keys(cli, keys) : FAIL_MEMORY(cli->error);

        if (status != NFCGW_OK) {
            nfcgw_keys_free(keys);
            return status;
        }
        cli->keys = keys;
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
