#include "cli/output/csv.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/bytes.h"
#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/output/output.h"

#define DIGITS "0123456789"

/* clang-format off */
#define TOY_COLUMNS \
    {"uid", NULL}, {"name", "lego"}, {"world", "lego"}, {"label", NULL}, \
    {"kind", "lego"}, {"id", "lego"}, {"rebuild", "lego"}
#define TAG_COLUMNS \
    TOY_COLUMNS, {"type", NULL}, {"complete", NULL}, {"auth", NULL}, {"uri", "ndef"}, \
    {"text", "ndef"}
/* clang-format on */

const struct csv_column csv_uid_columns[] = {{"uid", NULL}, {"pad", NULL}, {0}};
const struct csv_column csv_info_columns[] = {TAG_COLUMNS, {"pad", NULL}, {0}};
const struct csv_column csv_decode_columns[] = {TAG_COLUMNS, {"file", NULL}, {0}};
const struct csv_column csv_library_columns[] = {
    TOY_COLUMNS, {"backup", NULL}, {"seen", "lego"}, {0}};
const struct csv_column csv_catalogue_columns[] = {
    {"kind", NULL},    {"id", NULL}, {"name", NULL}, {"world", NULL}, {"rebuild", NULL},
    {"base_id", NULL}, {0}};

static const cJSON *cell_value(const cJSON *row, const struct csv_column *column)
{
    const cJSON *parent = row;
    const cJSON *item = NULL;

    if (column->parent != NULL)
        parent = cJSON_GetObjectItemCaseSensitive(row, column->parent);
    if (!cJSON_IsArray(parent))
        return cJSON_GetObjectItemCaseSensitive(parent, column->key);
    cJSON_ArrayForEach (item, parent)
        if (json_text(item, column->key) != NULL)
            return cJSON_GetObjectItemCaseSensitive(item, column->key);
    return NULL;
}

/* A spreadsheet would round 04123456789012 or 0412E345. With colons it keeps them as text. */
static void write_uid(FILE *out, const char *uid)
{
    const char *rest = uid + strspn(uid, DIGITS);

    if (rest != uid && rest[0] == 'E' && rest[1] != '\0')
        rest += 1 + strspn(rest + 1, DIGITS);
    for (size_t i = 0; uid[i] != '\0'; i++) {
        if (*rest == '\0' && i > 0 && i % 2 == 0)
            fputc(':', out);
        fputc(uid[i], out);
    }
}

static bool may_be_formula(const char *text)
{
    const char first = text[strspn(text, " \t\r\n")];

    return text[0] == '\t' || text[0] == '\r' || (first != '\0' && strchr("=+-@", first) != NULL);
}

static void write_text(FILE *out, const char *text)
{
    /* Some spreadsheets also split at semicolons and tabs. */
    const bool quoted = strpbrk(text, ",\"\r\n;\t") != NULL;
    const uint8_t *bytes = (const uint8_t *)text;

    if (quoted)
        fputc('"', out);
    if (may_be_formula(text))
        fputc('\'', out);
    for (size_t left = strlen(text); left > 0;) {
        char escaped[4 * UTF8_MAX + 1];
        uint32_t code_point = 0;
        const size_t decoded = utf8_decode(bytes, left, &code_point);
        const size_t size = MAX(decoded, 1);

        text_escape(escaped, sizeof(escaped), bytes, size);
        if (*bytes == '"')
            fputs("\"\"", out);
        else if (strchr("\t\r\n\\", *bytes) != NULL)
            fputc(*bytes, out);
        else
            fputs(escaped, out);
        bytes += size;
        left -= size;
    }
    if (quoted)
        fputc('"', out);
}

static void write_cell(FILE *out, const cJSON *row, const struct csv_column *column)
{
    const cJSON *value = cell_value(row, column);

    if (cJSON_IsString(value) && strcmp(column->key, "uid") == 0)
        write_uid(out, value->valuestring);
    else if (cJSON_IsString(value))
        write_text(out, value->valuestring);
    else if (cJSON_IsNumber(value))
        fprintf(out, "%.15g", value->valuedouble);
    else if (cJSON_IsBool(value))
        fputs(cJSON_IsTrue(value) ? "true" : "false", out);
}

/* A NULL `row` is the header. */
static void write_row(FILE *out, const struct csv_column *columns, const cJSON *row)
{
    for (const struct csv_column *column = columns; column->key != NULL; column++) {
        if (column != columns)
            fputc(',', out);
        if (row == NULL)
            fputs(column->key, out);
        else
            write_cell(out, row, column);
    }
    fputs("\r\n", out);
}

static bool is_ascii(const char *text)
{
    for (; *text != '\0'; text++)
        if ((uint8_t)*text > INT8_MAX)
            return false;
    return true;
}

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
    const cJSON *row = NULL;

    if (cli->output_path == NULL && isatty(STDOUT_FILENO))
        return false;
    if (is_streamed(cli))
        return columns_of(cli) != csv_uid_columns;
    cJSON_ArrayForEach (row, cli->csv_rows) {
        for (const struct csv_column *column = columns_of(cli); column->key != NULL; column++) {
            const char *text = cJSON_GetStringValue(cell_value(row, column));

            if (text != NULL && !is_ascii(text))
                return true;
        }
    }
    return false;
}

static void write_rows(const struct cli *cli, FILE *out, bool header)
{
    const cJSON *row = NULL;

    if (header && needs_byte_order_mark(cli))
        fputs(UTF8_MARK, out);
    if (header)
        write_row(out, columns_of(cli), NULL);
    cJSON_ArrayForEach (row, cli->csv_rows)
        write_row(out, columns_of(cli), row);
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
