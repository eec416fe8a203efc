#include "tag/csv_rows.h"

#include <string.h>

#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"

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

void csv_write_row(FILE *out, const struct csv_column *columns, const cJSON *row)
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

bool csv_is_ascii(const struct csv_column *columns, const cJSON *rows)
{
    const cJSON *row = NULL;

    cJSON_ArrayForEach (row, rows) {
        for (const struct csv_column *column = columns; column->key != NULL; column++) {
            const char *text = cJSON_GetStringValue(cell_value(row, column));

            if (text != NULL && !is_ascii(text))
                return false;
        }
    }
    return true;
}
