/* `nfcgw status` and `nfcgw history`: what a running gateway says about itself. */
#include <stdlib.h>
#include <string.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "cli/remote/remote.h"
#include "cli/view/event.h"
#include "cli/view/status.h"

static const struct cli_option option_only_reader = {
    .name = "reader", .letter = 'r', .value = "NAME", .help = "only the events of this reader"};
static const struct cli_option option_limit = {
    .name = "limit",
    .value = "N",
    .help = "at most N events; by default the last 100, or all that follow --after"};
static const struct cli_option option_after = {
    .name = "after", .value = "[RUN:]SEQ", .help = "the events that follow this one"};

static enum nfcgw_status run_status(struct cli *cli)
{
    char socket[PATH_MAX];
    cJSON *status = NULL;

    TRY(find_gateway_socket(cli, socket));
    TRY(remote_call(socket, METHOD_STATUS, cJSON_CreateObject(), &status, cli->error));
    if (cli->format != OUTPUT_TEXT)
        return output_json(cli, status);

    const struct view view = output_begin(cli, false);
    view_status(&view, status, socket);
    cJSON_Delete(status);
    return output_end(cli);
}

static enum nfcgw_status parse_after(const struct cli *cli, struct history_query *query)
{
    const char *text = option_value(cli, &option_after);

    if (text == NULL)
        return NFCGW_OK;

    const char *colon = strchr(text, ':');
    const char *digits = colon != NULL ? colon + 1 : text;
    const size_t run_length = colon != NULL ? (size_t)(colon - text) : 0;

    query->follows = true;
    query->limit = HISTORY_EVENTS_MAX;
    query->seq = strtoull(digits, NULL, 10);
    if (digits[0] == '\0' || digits[strspn(digits, "0123456789")] != '\0' ||
        query->seq > EVENT_SEQ_MAX || colon == text || run_length >= sizeof(query->run))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "--after takes an event's seq, or its run and seq as RUN:SEQ, not \"%s\"",
                    text);
    memcpy(query->run, text, run_length);
    return NFCGW_OK;
}

static cJSON *history_params(const struct cli *cli, const struct history_query *query)
{
    cJSON *params = cJSON_CreateObject();

    json_add_number(&params, "limit", query->limit);
    if (option_given(cli, &option_only_reader))
        json_add_text(&params, "reader", option_value(cli, &option_only_reader));
    if (query->run[0] != '\0')
        json_add_text(&params, "run", query->run);
    if (query->follows)
        json_add_number(&params, "seq", (double)query->seq);
    return params;
}

/* Moves a result's events to `*events`, and makes `query` ask for the rest, or for none. */
static void take_events(struct cli *cli, cJSON *result, struct history_query *query, cJSON **events)
{
    cJSON *listed = cJSON_GetObjectItem(result, "events");
    const double seq = cJSON_GetNumberValue(cJSON_GetObjectItem(result, "seq"));
    const char *run = json_text(result, "run");
    const bool more = json_is_true(result, "more") && cJSON_GetArraySize(listed) > 0 &&
                      run != NULL && seq >= 0 && seq <= (double)EVENT_SEQ_MAX;

    if (json_is_true(result, "gap"))
        notices_warn(&cli->notices, "events may be missing: the gateway %s",
                     query->run[0] == '\0' || json_has_text(result, "run", query->run)
                         ? "no longer has all that followed"
                         : "has restarted since that run");
    for (; query->limit > 0 && cJSON_GetArraySize(listed) > 0; query->limit--)
        json_add(events, NULL, cJSON_DetachItemFromArray(listed, 0));
    if (!more) {
        query->limit = 0;
        return;
    }
    query->follows = true;
    query->seq = (uint64_t)seq;
    text_copy(query->run, sizeof(query->run), run);
}

static enum nfcgw_status print_history(struct cli *cli, const char *socket,
                                       struct history_query *query, cJSON **events)
{
    while (query->limit > 0) {
        cJSON *result = NULL;

        TRY(remote_call(socket, METHOD_HISTORY, history_params(cli, query), &result, cli->error));
        take_events(cli, result, query, events);
        cJSON_Delete(result);
    }
    if (*events == NULL)
        return FAIL_MEMORY(cli->error);
    if (cli->format == OUTPUT_TEXT) {
        const struct view view = output_begin(cli, false);

        view_history(&view, *events);
        return output_end(cli);
    }
    for (const cJSON *event = (*events)->child; event != NULL; event = event->next)
        TRY(output_json_line(cli, json_print(event)));
    return NFCGW_OK;
}

static enum nfcgw_status run_history(struct cli *cli)
{
    struct history_query query = {.limit = HISTORY_LIMIT_USUAL};
    char socket[PATH_MAX];

    TRY(parse_after(cli, &query));
    TRY(option_number(cli, &option_limit, 1, UINT32_MAX, &query.limit));
    TRY(find_gateway_socket(cli, socket));

    cJSON *events = cJSON_CreateArray();
    const enum nfcgw_status status = print_history(cli, socket, &query, &events);
    cJSON_Delete(events);
    return status;
}

const struct cli_command status_command = {
    .name = "status",
    .summary = "show how a running gateway and its readers are doing",
    .description = "It asks `nfcgw serve` for its uptime, its MQTT connection and queue, and each "
                   "reader's state and counters. Without a gateway it exits 4.",
    .examples = "nfcgw status\n"
                "nfcgw status | jq -r '.readers[] | select(.state != \"up\") | .name'\n",
    .options = OPTIONS(&option_socket, &option_config, FORMAT_OPTIONS),
    .run = run_status,
};

const struct cli_command history_command = {
    .name = "history",
    .summary = "print a running gateway's recent events",
    .description = "`nfcgw serve` keeps its last 1000 events in memory. They are printed oldest "
                   "first, as `watch` prints them. Without a gateway it exits 4.",
    .examples = "nfcgw history --reader=hall --limit=10\n"
                "nfcgw history --after=d1b02a2b83cebbe0:42\n",
    .options = OPTIONS(&option_only_reader, &option_limit, &option_after, &option_socket,
                       &option_config, FORMAT_OPTIONS),
    .run = run_history,
};
