/*
 * `nfcgw toypad seed`, `challenge` and `model`: the encrypted commands with which a game tests its
 * pad.
 */
#include "base/json.h"
#include "base/text.h"
#include "cli/devices/toypad/commands.h"
#include "tag/lego/catalogue.h"
#include "tag/report.h"

static const struct cli_option option_nonce = {
    .name = "nonce",
    .value = "N",
    .help = "the number that the reply must echo; by default a new one"};

/* The nonce only matches a reply to its request and need not be secret, so the clock is enough. */
static enum nfcgw_status connect_with_nonce(struct cli *cli, uint32_t *nonce)
{
    *nonce = (uint32_t)nfcgw_now();
    TRY(option_number(cli, &option_nonce, 0, UINT32_MAX, nonce));
    return connect_toypad(cli);
}

static enum nfcgw_status run_seed(struct cli *cli)
{
    uint32_t seed = 0;
    uint32_t nonce = 0;

    if (!text_to_number(cli->operands[0], UINT32_MAX, &seed))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "a seed is a number from 0 to %u, not \"%s\"",
                    UINT32_MAX, cli->operands[0]);
    TRY(connect_with_nonce(cli, &nonce));
    TRY(toypad_seed(DEVICE_AND_CALL(cli), seed, nonce));

    cJSON *record = cJSON_CreateObject();
    json_add_number(&record, "seed", seed);
    return output_record(cli, record);
}

const struct cli_command toypad_seed_command = {
    .name = "toypad seed",
    .operands = "NUMBER",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "seed the toy pad's random generator",
    .description = "A game tests its pad with seed and challenge. Reading tags needs neither.",
    .examples = "nfcgw toypad seed 0x1234 && nfcgw toypad challenge\n",
    .options = OPTIONS(&option_nonce, READER_OPTIONS),
    .run = run_seed,
};

static enum nfcgw_status run_challenge(struct cli *cli)
{
    uint32_t nonce = 0;
    uint32_t number = 0;

    TRY(connect_with_nonce(cli, &nonce));
    TRY(toypad_challenge(DEVICE_AND_CALL(cli), nonce, &number));

    cJSON *record = cJSON_CreateObject();
    json_add_number(&record, "number", number);
    return output_record(cli, record);
}

const struct cli_command toypad_challenge_command = {
    .name = "toypad challenge",
    .summary = "print the toy pad's next random number",
    .description = "It is 0 until the generator has been seeded.",
    .examples = "nfcgw toypad challenge | jq .number\n",
    .options = OPTIONS(&option_nonce, READER_OPTIONS),
    .run = run_challenge,
};

static enum nfcgw_status print_model(struct cli *cli, const struct nfcgw_tag *tag, uint32_t nonce)
{
    uint32_t id = 0;
    const enum nfcgw_status status = toypad_character(DEVICE_AND_CALL(cli), tag, nonce, &id);

    if (status == NFCGW_ERR_REFUSED)
        error_append(cli->error, "; it knows only characters, so try `nfcgw info`");
    TRY(status);

    const struct catalogue_entry *toy = catalogue_find(NFCGW_TOY_CHARACTER, id);
    cJSON *record = report_uid(tag);
    json_add_number(&record, "id", id);
    json_add_text(&record, "name", toy != NULL ? toy->name : NULL);
    return output_next_record(cli, record);
}

static enum nfcgw_status run_model(struct cli *cli)
{
    struct nfcgw_tags tags;
    uint32_t nonce = 0;

    TRY(connect_with_nonce(cli, &nonce));
    TRY(nfcgw_tags(cli->reader, &tags, cli->error));
    for (size_t i = 0; i < tags.count; i++)
        TRY(cli_report_and_continue(cli, print_model(cli, &tags.tag[i], nonce)));
    return NFCGW_OK;
}

const struct cli_command toypad_model_command = {
    .name = "toypad model",
    .summary = "ask the toy pad which character each tag is",
    .description = "The toy pad decrypts the tag itself, as it does for a game. It knows only "
                   "characters; `nfcgw info` names vehicles too.",
    .examples = "nfcgw toypad model --pad=center\n"
                "nfcgw toypad model --simulate=locked-toy\n",
    .options = OPTIONS(&option_nonce, TAG_OPTIONS),
    .run = run_model,
};
