#include "cli/output/csv.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/encoding.h"
#include "base/json.h"
#include "cli/options.h"
#include "cli/output/output.h"

static const struct csv_column *columns_of(const struct cli *cli)
{
    return cli->csv_columns != NULL ? cli->csv_columns : cli->command->csv_columns;
}

/* Under --each, a row is written as soon as its tag was read. */
static bool is_streamed(const struct cli *cli)
{
    return option_given(cli, &(const struct cli_option){.name = "each"});
}

/*
 * Excel needs a byte-order mark to take a file for UTF-8, but many programs take the mark for part
 * of the first header. So it is written only when a cell is not ASCII, or a later one may not be.
 */
static bool needs_byte_order_mark(const struct cli *cli)
{
    if (cli->output_path == NULL && isatty(STDOUT_FILENO))
        return false;
    if (is_streamed(cli))
        return columns_of(cli) != csv_uid_columns;
    return !csv_is_ascii(columns_of(cli), cli->csv_rows);
}

static void write_rows(const struct cli *cli, FILE *out, bool header)
{
    const cJSON *row = NULL;

    if (header && needs_byte_order_mark(cli))
        fputs(UTF8_MARK, out);
    if (header)
        csv_write_row(out, columns_of(cli), NULL);
    cJSON_ArrayForEach (row, cli->csv_rows)
        csv_write_row(out, columns_of(cli), row);
}

static enum nfcgw_status save_rows(const struct cli *cli)
{
    struct buffer text;
    FILE *out = buffer_open(&text);

    if (out == NULL)
        return FAIL_MEMORY(cli->error);
    write_rows(cli, out, true);
    return buffer_save(&text, out, cli->output_path, DEFFILEMODE, cli->error);
}

static enum nfcgw_status flush_rows(struct cli *cli)
{
    const bool header = !cli->printed;
    enum nfcgw_status status;

    if (cli->output_path != NULL) {
        status = save_rows(cli);
    } else {
        write_rows(cli, output_begin(cli, false).out, header);
        status = output_end(cli);
    }
    cJSON_Delete(cli->csv_rows);
    cli->csv_rows = NULL;
    return status;
}

enum nfcgw_status csv_add_row(struct cli *cli, cJSON *value)
{
    if (cli->csv_rows == NULL)
        cli->csv_rows = cJSON_CreateArray();
    json_add(&cli->csv_rows, NULL, value);
    if (cli->csv_rows == NULL)
        return FAIL_MEMORY(cli->error);
    return is_streamed(cli) ? flush_rows(cli) : NFCGW_OK;
}

enum nfcgw_status csv_finish(struct cli *cli, enum nfcgw_status status)
{
    const bool failed = status != NFCGW_OK || cli->reported != NFCGW_OK;

    /* An empty result is a header, but a failure without rows writes nothing. */
    if (cli->format != OUTPUT_CSV || (cli->csv_rows == NULL && failed))
        return status;
    TRY(flush_rows(cli));
    return status;
}
