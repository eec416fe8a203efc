#include "cli/target.h"

#include "cli/connect.h"
#include "core/reader/reader.h"
#include "gateway/worker/request_execute.h"

enum nfcgw_status target_open(struct cli *cli)
{
    if (cli->reader != NULL)
        return NFCGW_OK;
    return connect_reader(cli);
}

enum nfcgw_status target_tags(struct cli *cli, struct nfcgw_tags *tags)
{
    TRY(target_open(cli));
    return nfcgw_wait_tags(cli->reader, tags, cli->error);
}

enum nfcgw_status target_present(struct cli *cli, struct nfcgw_tags *tags)
{
    TRY(target_open(cli));

    struct nfcgw_options *options = &cli->reader->options;
    const uint32_t wait_ms = options->wait_ms;

    options->wait_ms = 0;
    const enum nfcgw_status status = nfcgw_wait_tags(cli->reader, tags, cli->error);
    options->wait_ms = wait_ms;
    return status == NFCGW_ERR_NO_TAG ? NFCGW_OK : status;
}

enum nfcgw_status target_watch(struct cli *cli, nfcgw_time until, struct nfcgw_tags *tags)
{
    TRY(target_open(cli));

    struct nfcgw_reader *reader = cli->reader;
    reader->field.change_count = 0;
    TRY(reader_watch(reader, until, cli->error));
    reader_list_chosen(reader, &reader->options.uid, reader->options.pad, tags);
    return NFCGW_OK;
}

enum nfcgw_status target_read(struct cli *cli, const struct request *request,
                              const struct nfcgw_tag *tag, struct nfcgw_image **image)
{
    *image = NULL;
    TRY(target_open(cli));
    return request_execute_read(cli->reader, request, tag, image, cli->error);
}

static enum nfcgw_status plan_locally(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                      const struct change *change, struct nfcgw_plan **plan,
                                      struct nfcgw_error *error)
{
    switch (change->kind) {
    case CHANGE_RESTORE:
        return nfcgw_plan_restore(reader, tag, change->source, plan, error);
    case CHANGE_PROTECT:
        return nfcgw_plan_protect(reader, tag, change->bytes, change->page, change->reads, plan,
                                  error);
    case CHANGE_NDEF:
        if (change->record_count == 0)
            return nfcgw_plan_ndef_erase(reader, tag, plan, error);
        return nfcgw_plan_ndef(reader, tag, change->records, change->record_count, plan, error);
    default:
        return plan_make(reader, tag, change, plan, error);
    }
}

enum nfcgw_status target_plan(struct cli *cli, const struct nfcgw_tag *tag,
                              const struct change *change, struct nfcgw_plan **plan)
{
    *plan = NULL;
    TRY(target_open(cli));
    return plan_locally(cli->reader, tag, change, plan, cli->error);
}

enum nfcgw_status target_apply(struct cli *cli, const struct change *change,
                               struct nfcgw_plan *plan, struct nfcgw_error *error)
{
    (void)change;
    return nfcgw_apply(cli->reader, plan, error);
}

enum nfcgw_status target_signal(struct cli *cli, const struct request *request,
                                struct nfcgw_error *error)
{
    if (request->method == METHOD_LIGHT)
        return nfcgw_light(cli->reader, request->pad, request->color, error);
    return nfcgw_beep(cli->reader, request->ms, request->hz, error);
}
