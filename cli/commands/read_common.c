#include "cli/commands/read_common.h"

#include "cli/connect.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "gateway/worker/request_execute.h"

static enum nfcgw_status read_one(struct cli *cli, const struct request *request,
                                  const struct nfcgw_tag *tag, image_printer *print)
{
    struct nfcgw_image *image = NULL;
    const enum nfcgw_status status =
        request_execute_read(cli->reader, request, tag, &image, cli->error);
    enum nfcgw_status printed = NFCGW_OK;

    if (image != NULL)
        printed = print(cli, image, request);

    if (printed == NFCGW_OK && status == NFCGW_ERR_PASSWORD)
        hints_append_name_toy(cli, nfcgw_image_uid(image));
    nfcgw_image_free(image);
    TRY(printed);
    return status;
}

enum nfcgw_status read_and_print(struct cli *cli, const struct request *request,
                                 image_printer *print)
{
    struct nfcgw_tags tags;

    if (option_given(cli, &option_socket))
        return remote_images(cli, request, print);
    if (!request->all) {
        TRY(connect_reader(cli));
        return read_one(cli, request, NULL, print);
    }
    TRY(connect_tags(cli, &tags));
    for (size_t i = 0; i < tags.count; i++)
        TRY(cli_report_and_continue(cli, read_one(cli, request, &tags.tag[i], print)));
    return NFCGW_OK;
}
