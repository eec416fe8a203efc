/* `nfcgw ndef write` and `ndef erase`. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "cli/each/each.h"
#include "cli/options.h"

static const struct cli_option option_text = {
    .name = "text", .value = "TEXT", .repeats = true, .help = "add this text"};
static const struct cli_option option_language = {
    .name = "lang",
    .value = "CODE",
    .repeats = true,
    .help = "the language, once for all texts or once for each; by default en"};
static const struct cli_option option_uri = {
    .name = "uri", .value = "URI", .repeats = true, .help = "add this address"};
static const struct cli_option option_app = {.name = "app",
                                             .value = "PACKAGE",
                                             .repeats = true,
                                             .help = "add an Android application to start"};
static const struct cli_option option_wifi = {
    .name = "wifi", .value = "SSID", .repeats = true, .help = "add a Wi-Fi network to join"};
static const struct cli_option option_wifi_key = {
    .name = "wifi-key",
    .value = "KEY",
    .repeats = true,
    .secret = true,
    .help = "the WPA2 key of the --wifi before it; without one, the network is open"};

static const struct cli_option *const record_options[] = {
    [NFCGW_RECORD_TEXT] = &option_text,
    [NFCGW_RECORD_URI] = &option_uri,
    [NFCGW_RECORD_APP] = &option_app,
    [NFCGW_RECORD_WIFI] = &option_wifi,
};

struct record_list {
    struct nfcgw_record *items; /* room for one for each given option */
    size_t count;
};

static size_t times_given(const struct cli *cli, const struct cli_option *option)
{
    size_t count = 0;

    while (option_nth(cli, option, count) != NULL)
        count++;
    return count;
}

/* Compares names, since the parser may have matched another command's option of the same name. */
static bool is_option(const struct given_option *given, const struct cli_option *option)
{
    return strcmp(given->option->name, option->name) == 0;
}

static enum nfcgw_status set_key(const struct cli *cli, struct nfcgw_record *network,
                                 const char *key)
{
    if (network == NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "--wifi-key goes after the --wifi that it is for");
    if (network->key != NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "each --wifi takes only one --wifi-key");
    network->key = key;
    return NFCGW_OK;
}

static enum nfcgw_status collect_records(const struct cli *cli, struct record_list *list)
{
    struct nfcgw_record *network = NULL;

    for (size_t i = 0; i < cli->given_count; i++) {
        const struct given_option *given = &cli->given[i];

        for (size_t kind = 0; kind < COUNT_OF(record_options); kind++)
            if (is_option(given, record_options[kind]))
                list->items[list->count++] = (struct nfcgw_record){
                    .kind = (enum nfcgw_record_kind)kind, .value = given->value};
        if (is_option(given, &option_wifi))
            network = &list->items[list->count - 1];
        if (is_option(given, &option_wifi_key))
            TRY(set_key(cli, network, given->value));
    }
    if (list->count == 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "say what to write, with --text or --uri, or with --app or --wifi");
    return NFCGW_OK;
}

static enum nfcgw_status set_languages(const struct cli *cli, const struct record_list *list)
{
    const size_t languages = times_given(cli, &option_language);
    const size_t texts = times_given(cli, &option_text);
    size_t next = 0;

    if (languages == 0)
        return NFCGW_OK;
    if (texts == 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "--lang is the language of a --text, and none was given");
    if (languages != 1 && languages != texts)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "give --lang once, or once for each --text");
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].kind == NFCGW_RECORD_TEXT)
            list->items[i].language = option_nth(cli, &option_language, next++ % languages)->value;
    return NFCGW_OK;
}

static enum nfcgw_status write_records(struct cli *cli, struct record_list *list)
{
    TRY(collect_records(cli, list));
    TRY(set_languages(cli, list));

    const struct change change = {
        .kind = CHANGE_NDEF, .records = list->items, .record_count = list->count};
    return each_write(cli, &change);
}

static enum nfcgw_status run_ndef_write(struct cli *cli)
{
    struct record_list list = {.items = calloc(cli->given_count + 1, sizeof(*list.items))};

    if (list.items == NULL)
        return FAIL_MEMORY(cli->error);

    const enum nfcgw_status status = write_records(cli, &list);
    free(list.items);
    return status;
}

const struct cli_command ndef_write_command = {
    .name = "ndef write",
    .summary = "put texts, addresses, apps or Wi-Fi on a tag",
    .description =
        "It replaces the tag's message with these records, in the order given. If the tag is "
        "lifted during the write, it holds the old message or an empty one. Formatting a "
        "blank Ultralight needs --irreversible.",
    .examples = "nfcgw ndef write --uri=https://example.org --reader=sl500\n"
                "nfcgw ndef write --wifi=Guests --wifi-key='open sesame' --reader=libnfc\n"
                "nfcgw ndef write --text='Hello' --reader=cvend --simulate=blank\n",
    .options = OPTIONS(&option_text, &option_language, &option_uri, &option_app, &option_wifi,
                       &option_wifi_key, EACH_OPTIONS, WRITE_OPTIONS),
    .run = run_ndef_write,
};

static enum nfcgw_status run_ndef_erase(struct cli *cli)
{
    return each_write(cli, &(struct change){.kind = CHANGE_NDEF});
}

const struct cli_command ndef_erase_command = {
    .name = "ndef erase",
    .summary = "remove a tag's message",
    .description = "It leaves an empty message, and zeros over the old one. The backup still holds "
                   "the old message.",
    .examples = "nfcgw ndef erase --reader=sl500\n"
                "nfcgw ndef erase --reader=cvend --simulate=ndef\n",
    .options = OPTIONS(EACH_OPTIONS, WRITE_OPTIONS),
    .run = run_ndef_erase,
};
