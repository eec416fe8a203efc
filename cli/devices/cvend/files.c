/* `nfcgw cvend files`, `file-info` and `get-file`: the file system inside the reader. */
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "cli/devices/cvend/commands.h"

enum {
    DOWNLOAD_MIB_MAX = 16, /* takes 25 minutes; a device file may be endless */
};

static const struct cli_option option_save = {
    .name = "save", .value = "FILE", .help = "save the bytes to FILE, not as hex"};

/* Returns the text up to the next NUL, and advances `rest` past it. */
static struct cvend_file_data next_field(struct cvend_file_data *rest)
{
    const struct cvend_file_data field = {rest->bytes,
                                          strnlen((const char *)rest->bytes, rest->length)};
    const size_t taken = field.length + (field.length < rest->length);

    rest->bytes += taken;
    rest->length -= taken;
    return field;
}

static enum nfcgw_status print_listing(struct cli *cli, struct cvend_file_data rest)
{
    const struct view view = output_begin(cli, false);

    while (rest.length > 0) {
        const struct cvend_file_data name = next_field(&rest);
        const struct cvend_file_data mtime = next_field(&rest);

        view_line(&view, STYLE_PLAIN, "%.*s  %.*s", (int)mtime.length, (const char *)mtime.bytes,
                  (int)name.length, (const char *)name.bytes);
    }
    return output_end(cli);
}

static void add_listing(cJSON **result, struct cvend_file_data rest)
{
    cJSON *fields = cJSON_CreateArray();
    cJSON *entries = cJSON_CreateArray();

    while (rest.length > 0) {
        const struct cvend_file_data name = next_field(&rest);
        const struct cvend_file_data mtime = next_field(&rest);

        if (name.length > 0) {
            cJSON *entry = cJSON_CreateObject();

            add_reader_text(&entry, "name", name.bytes, name.length);
            add_reader_text(&entry, "mtime", mtime.bytes, mtime.length);
            json_add(&entries, NULL, entry);
            add_reader_text(&fields, NULL, name.bytes, name.length);
        }
        if (mtime.length > 0)
            add_reader_text(&fields, NULL, mtime.bytes, mtime.length);
    }
    json_add(result, "fields", fields);
    json_add(result, "entries", entries);
}

static enum nfcgw_status run_files(struct cli *cli)
{
    struct cvend *cvend;
    struct cvend_file_data listing;

    TRY(connect_cvend(cli, &cvend));
    TRY(cvend_list_files(cvend, cli->operands[0], &listing, cli->error));
    if (cli->format == OUTPUT_TEXT)
        return print_listing(cli, listing);

    cJSON *result = cJSON_CreateObject();
    json_add_text(&result, "path", cli->operands[0]);
    add_listing(&result, listing);
    return output_json(cli, result);
}

static enum nfcgw_status run_file_info(struct cli *cli)
{
    struct cvend *cvend;
    struct cvend_file_info info;

    TRY(connect_cvend(cli, &cvend));
    TRY(cvend_file_info(cvend, cli->operands[0], &info, cli->error));

    cJSON *result = cJSON_CreateObject();
    json_add_text(&result, "path", cli->operands[0]);
    json_add_number(&result, "size", info.size);
    json_add_hex(&result, "checksum", info.checksum, sizeof(info.checksum));
    return output_record(cli, result);
}

/* The caller frees `file->bytes`, after a failure too. */
static enum nfcgw_status download(struct cvend *cvend, const char *path, struct contents *file,
                                  struct nfcgw_error *error)
{
    struct cvend_file_data chunk;
    struct cvend_file_info info;

    do {
        if (file->length >= (size_t)DOWNLOAD_MIB_MAX * MEBIBYTE)
            return FAIL(error, NFCGW_ERR_FAILED, "%s is larger than %d MiB", path,
                        DOWNLOAD_MIB_MAX);
        TRY(cvend_get_file(cvend, path, (uint32_t)file->length, &chunk, error));

        uint8_t *grown = realloc(file->bytes, file->length + chunk.length + 1);
        if (grown == NULL)
            return FAIL_MEMORY(error);
        memcpy(grown + file->length, chunk.bytes, chunk.length);
        *file = (struct contents){grown, file->length + chunk.length};
    } while (chunk.length >= CVEND_FILE_CHUNK);
    /* GetFile has no status, so only FileInfo tells a missing file from an empty one. */
    if (file->length == 0)
        return cvend_file_info(cvend, path, &info, error);
    return NFCGW_OK;
}

static enum nfcgw_status save_or_print(struct cli *cli, const struct contents *file)
{
    const char *target = option_value(cli, &option_save);

    if (target != NULL)
        TRY(file_replace(target, file->bytes, file->length, 0600, cli->error));

    cJSON *result = cJSON_CreateObject();
    json_add_text(&result, "path", cli->operands[0]);
    json_add_number(&result, "size", (uint32_t)file->length);
    if (target == NULL)
        json_add_hex(&result, "data", file->bytes, file->length);
    return output_record(cli, result);
}

static enum nfcgw_status run_get_file(struct cli *cli)
{
    struct contents file = {0};
    struct cvend *cvend;

    TRY(connect_cvend(cli, &cvend));

    enum nfcgw_status status = download(cvend, cli->operands[0], &file, cli->error);
    if (status == NFCGW_OK)
        status = save_or_print(cli, &file);
    free(file.bytes);
    return status;
}

const struct cli_command cvend_files_command = {
    .name = "cvend files",
    .operands = "PATH",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "list a folder inside the reader",
    .description = "Prints each entry's name, and its time of modification as the reader sends it.",
    .examples = "nfcgw cvend files /home/app0\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_files,
};

const struct cli_command cvend_file_info_command = {
    .name = "cvend file-info",
    .operands = "PATH",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "print the size and checksum of a file inside the reader",
    .description = "The checksum is a CRC-32 whose parameters are unknown.",
    .examples = "nfcgw cvend file-info /home/app0/feig\n",
    .options = OPTIONS(READER_OPTIONS),
    .run = run_file_info,
};

const struct cli_command cvend_get_file_command = {
    .name = "cvend get-file",
    .operands = "PATH",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "fetch a file from inside the reader",
    .description =
        "Prints the file in hex, or saves it. The serial line carries about 11 KB a second.",
    .examples = "nfcgw cvend get-file /home/app0/feig --save=feig.bin\n",
    .options = OPTIONS(&option_save, READER_OPTIONS),
    .run = run_get_file,
};
