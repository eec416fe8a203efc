/* Changing a tag through the gateway in cli->remote. */
#include "base/json.h"
#include "cli/options.h"
#include "cli/remote/remote.h"
#include "gateway/ipc/results.h"
#include "gateway/socket/change_params.h"
#include "tag/ndef/record.h"

enum nfcgw_status remote_check_writes(const struct cli *cli)
{
    const struct served_reader *served = &cli->remote->served;

    if (served->allow_writes)
        return NFCGW_OK;
    return FAIL(cli->error, NFCGW_ERR_GUARDED,
                "the gateway at %s holds %s and takes no writes; set allow_writes = yes under "
                "[gateway] in its config and restart it, or stop it",
                served->socket, served->reader.name);
}

/* Sets `*plan` if the reply holds one, as that of a write that failed halfway does. */
static enum nfcgw_status call_write(struct cli *cli, const struct nfcgw_tag *tag,
                                    const struct change *change, bool dry_run,
                                    struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    static const volatile sig_atomic_t never = 0;
    cJSON *params = remote_tag_params(cli, tag);
    cJSON *result = NULL;
    cJSON *failure = NULL;

    change_add_params(&params, change);
    json_add_bool(&params, "dry_run", dry_run);
    json_add_bool(&params, "irreversible", option_given(cli, &option_irreversible));

    struct client_request call =
        remote_request(cli->remote->served.socket, change_method(change), params);
    call.failure_data = &failure;
    /* The gateway finishes a write even if we leave, so stay to report its result and backup. */
    if (!dry_run)
        call.cancel = &never;

    enum nfcgw_status status = socket_call(&call, &result, error);
    remote_show_warnings(cli, status == NFCGW_OK ? result : failure, !dry_run);
    if (status == NFCGW_OK)
        status = write_result_parse(result, change->kind, plan, error);
    else if (cJSON_HasObjectItem(failure, "result"))
        write_result_parse(cJSON_GetObjectItem(failure, "result"), change->kind, plan, NULL);
    if (!dry_run && *plan == NULL && failure == NULL)
        error_append(error, "; read the tag to see whether it changed");
    cJSON_Delete(result);
    cJSON_Delete(failure);
    return remote_tag_status(status, tag, error);
}

enum nfcgw_status remote_plan(struct cli *cli, const struct nfcgw_tag *tag,
                              const struct change *change, struct nfcgw_plan **plan)
{
    struct ndef_bytes message;

    /* Check the records here: a text that is not UTF-8 cannot be sent as JSON. */
    if (change->record_count > 0)
        TRY(ndef_encode(&message, change->records, change->record_count, cli->error));
    return call_write(cli, tag, change, true, plan, cli->error);
}

enum nfcgw_status remote_apply(struct cli *cli, const struct change *change,
                               struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    struct nfcgw_plan *applied = NULL;
    const enum nfcgw_status status =
        call_write(cli, &(*plan)->plan.before.tag, change, false, &applied, error);

    if (applied != NULL) {
        nfcgw_plan_free(*plan);
        *plan = applied;
    }
    return status;
}
