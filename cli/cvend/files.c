#include <string.h>

#include "cli/cvend/cvend.h"
#include "drivers/cvend/control.h"

static cJSON *split_fields(const struct cvend_listing *listing)
{
    cJSON *fields = cJSON_CreateArray();

    for (size_t at = 0; at < listing->length;) {
        const size_t length = strnlen((const char *)listing->bytes + at, listing->length - at);

        if (length > 0)
            add_reader_text(&fields, NULL, listing->bytes + at, length);
        at += length + 1;
    }
    return fields;
}

static enum nfcgw_status print_fields(struct cli *cli, cJSON *fields)
{
    const cJSON *field = NULL;

    if (fields == NULL)
        return FAIL_MEMORY(cli->error);

    const struct view view = output_begin(cli, false);
    cJSON_ArrayForEach (field, fields) {
        view_span(&view, STYLE_PLAIN, "%s", field->valuestring);
        fputc('\n', view.out);
    }
    cJSON_Delete(fields);
    return output_end(cli);
}

static enum nfcgw_status run(struct cli *cli)
{
    struct cvend *cvend;
    struct cvend_listing listing;

    TRY(connect_cvend(cli, &cvend));

    const struct nfcgw_call call = reader_call(cli->error);
    TRY(cvend_list_files(cvend, &call, cli->operands[0], &listing));
    if (cli->format == FORMAT_TEXT)
        return print_fields(cli, split_fields(&listing));

    cJSON *result = cJSON_CreateObject();
    json_add_text(&result, "path", cli->operands[0]);
    json_add(&result, "fields", split_fields(&listing));
    return output_json(cli, result);
}

const struct cli_command cvend_files_command = {
    .name = "cvend files",
    .operands = "PATH",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "list a folder inside the reader",
    .description = "Prints the fields as the reader sends them: names and times of modification.",
    .examples = "nfcgw cvend files /home/app0\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run,
};
