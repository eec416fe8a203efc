#include "cli/remote/write.h"

#include <stdio.h>

#include "base/json.h"
#include "cli/options.h"
#include "gateway/ipc/write_result.h"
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

static cJSON *records_json(const struct change *change)
{
    static const char *const keys[] = {[NFCGW_RECORD_TEXT] = "text",
                                       [NFCGW_RECORD_URI] = "uri",
                                       [NFCGW_RECORD_APP] = "app",
                                       [NFCGW_RECORD_WIFI] = "wifi"};
    cJSON *records = cJSON_CreateArray();

    for (size_t i = 0; i < change->record_count; i++) {
        const struct nfcgw_record *record = &change->records[i];
        cJSON *object = cJSON_CreateObject();

        json_add_text(&object, keys[record->kind], record->value);
        if (record->language != NULL)
            json_add_text(&object, "lang", record->language);
        if (record->key != NULL)
            json_add_text(&object, "key", record->key);
        json_add(&records, NULL, object);
    }
    return records;
}

/* Adds the parameters that describe the change, and returns its method. */
static enum method describe_change(cJSON **params, const struct change *change)
{
    char id[sizeof("4294967295")];

    switch (change->kind) {
    case CHANGE_PAGE:
        json_add_number(params, "page", change->page);
        json_add_hex(params, "data", change->bytes, change->length);
        return METHOD_WRITE;
    case CHANGE_TOY:
        snprintf(id, sizeof(id), "%u", change->toy->id);
        json_add_text(params, "toy", change->toy->kind == NFCGW_TOY_BLANK ? "blank" : id);
        return METHOD_WRITE_TOY;
    case CHANGE_RESTORE:
        json_add(params, "dump", report_dump_without_ndef(change->source));
        return METHOD_RESTORE;
    case CHANGE_NDEF:
        if (change->record_count == 0)
            return METHOD_ERASE_NDEF;
        json_add(params, "records", records_json(change));
        return METHOD_WRITE_NDEF;
    case CHANGE_PROTECT:
        json_add_hex(params, "new_password", change->bytes, NFCGW_PASSWORD_SIZE);
        json_add_number(params, "from", change->page);
        json_add_bool(params, "reads", change->reads);
        return METHOD_PROTECT;
    case CHANGE_UNPROTECT:
        break;
    }
    return METHOD_UNPROTECT;
}

/* Sets `*plan` if the reply holds one, as that of a write that failed halfway does. */
static enum nfcgw_status call_write(struct cli *cli, const struct nfcgw_tag *tag,
                                    const struct change *change, bool dry_run,
                                    struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    static const volatile sig_atomic_t never = 0;
    cJSON *params = remote_tag_params(cli, tag);
    const enum method method = describe_change(&params, change);
    cJSON *result = NULL;
    cJSON *failure = NULL;

    json_add_bool(&params, "dry_run", dry_run);
    json_add_bool(&params, "irreversible", option_given(cli, &option_irreversible));

    struct client_request call = remote_request(cli->remote->served.socket, method, params);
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

    /* Check the records here: JSON would repair a text that is not UTF-8, instead of failing. */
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
