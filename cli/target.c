#include "cli/target.h"

#include "cli/connect.h"
#include "cli/options.h"
#include "cli/remote/remote.h"
#include "core/reader/reader.h"
#include "gateway/worker/request_execute.h"

/*
 * A reader that is down is not held, and this user may be able to open it. If not, the gateway's
 * cause is the better one, since it knows the reader's name and device.
 */
static enum nfcgw_status open_served(struct cli *cli, const struct served_reader *served)
{
    if (served->down && !option_given(cli, &option_socket)) {
        const enum nfcgw_status status = connect_reader(cli);

        if (status == NFCGW_OK || cli->choice.device[0] != '\0')
            return status;
        connect_close(cli);
    }
    TRY(remote_open(cli, served));
    if (option_of_command(cli->command, option_dry_run.name) != NULL)
        return remote_check_writes(cli);
    return NFCGW_OK;
}

enum nfcgw_status target_open(struct cli *cli)
{
    const struct served_reader *served = NULL;
    struct served_list list;

    if (cli->reader != NULL || cli->remote != NULL)
        return NFCGW_OK;
    TRY(remote_check_socket_options(cli));

    enum nfcgw_status status = served_list_scan(&list, cli);
    if (status == NFCGW_OK)
        status = served_list_choose(&list, cli, option_value(cli, &option_reader), &served);
    if (status == NFCGW_OK)
        status = served != NULL ? open_served(cli, served) : connect_reader(cli);
    served_list_free(&list);
    return status;
}

/* The counterpart of reader_one_tag. */
static enum nfcgw_status one_remote_tag(struct cli *cli, const struct nfcgw_tag *wanted,
                                        struct nfcgw_tag *tag)
{
    struct nfcgw_tags tags;

    if (wanted != NULL) {
        *tag = *wanted;
        return NFCGW_OK;
    }
    TRY(remote_tags(cli, &tags));
    *tag = tags.tag[0];
    return reader_check_one(&tags, cli->error);
}

enum nfcgw_status target_tags(struct cli *cli, struct nfcgw_tags *tags)
{
    TRY(target_open(cli));
    if (cli->remote != NULL)
        return remote_tags(cli, tags);
    return nfcgw_wait_tags(cli->reader, tags, cli->error);
}

enum nfcgw_status target_present(struct cli *cli, struct nfcgw_tags *tags)
{
    TRY(target_open(cli));
    if (cli->remote != NULL)
        return remote_watch(cli, 0, tags);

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
    if (cli->remote != NULL)
        return remote_watch(cli, until, tags);

    struct nfcgw_reader *reader = cli->reader;
    reader->field.change_count = 0;
    TRY(reader_watch(reader, until, cli->error));
    reader_list_chosen(reader, &reader->options.uid, reader->options.pad, tags);
    return NFCGW_OK;
}

enum nfcgw_status target_read(struct cli *cli, const struct request *request,
                              const struct nfcgw_tag *tag, struct nfcgw_image **image)
{
    struct nfcgw_tag chosen;

    *image = NULL;
    TRY(target_open(cli));
    if (cli->remote == NULL)
        return request_execute_read(cli->reader, request, tag, image, cli->error);
    TRY(one_remote_tag(cli, tag, &chosen));
    return remote_read(cli, request, &chosen, image);
}

enum nfcgw_status target_plan(struct cli *cli, const struct nfcgw_tag *tag,
                              const struct change *change, struct nfcgw_plan **plan)
{
    struct nfcgw_tag chosen;

    *plan = NULL;
    TRY(target_open(cli));
    if (cli->remote == NULL && change->record_count > 0)
        return nfcgw_plan_ndef(cli->reader, tag, change->records, change->record_count, plan,
                               cli->error);
    if (cli->remote == NULL)
        return plan_make(cli->reader, tag, change, plan, cli->error);
    TRY(one_remote_tag(cli, tag, &chosen));
    return remote_plan(cli, &chosen, change, plan);
}

enum nfcgw_status target_apply(struct cli *cli, const struct change *change,
                               struct nfcgw_plan **plan, struct nfcgw_error *error)
{
    if (cli->remote != NULL)
        return remote_apply(cli, change, plan, error);
    return nfcgw_apply(cli->reader, *plan, error);
}

enum nfcgw_status target_signal(struct cli *cli, const struct request *request,
                                struct nfcgw_error *error)
{
    if (cli->remote != NULL)
        return remote_signal(&cli->remote->served, request, error);
    if (request->method == METHOD_LIGHT)
        return nfcgw_light(cli->reader, request->pad, request->color, error);
    return nfcgw_beep(cli->reader, request->ms, request->hz, error);
}
