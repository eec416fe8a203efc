#include "cli/each/toy_list.h"

#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"
#include "base/encoding.h"
#include "cli/commands/operands.h"
#include "cli/hints.h"
#include "tag/lego/lego.h"

enum {
    BAD_LINES_SHOWN = 10,
};

/* Removes the comment, and the quotes and empty cells that a spreadsheet saves. */
static char *strip_line(char *line)
{
    static const char padding[] = " \t\",;";
    size_t length = strcspn(line, "#");

    while (length > 0 && strchr(padding, line[length - 1]) != NULL)
        length--;
    line[length] = '\0';
    return line + strspn(line, padding);
}

static enum nfcgw_status parse_lines(struct cli *cli, char *text, struct toy_list *list)
{
    size_t lines = 1, bad = 0;

    for (const char *end = text; (end = strchr(end, '\n')) != NULL; end++)
        lines++;
    list->items = calloc(lines, sizeof(*list->items));
    if (list->items == NULL)
        return FAIL_MEMORY(cli->error);

    for (unsigned line = 1; text != NULL; line++) {
        const char *name = strip_line(strsep(&text, "\n"));
        struct nfcgw_toy toy;

        if (name[0] == '\0')
            continue;
        if (nfcgw_toy_find(&toy, name, cli->error) == NFCGW_OK) {
            list->items[list->count++] = (struct listed_toy){toy, line};
        } else if (++bad <= BAD_LINES_SHOWN) {
            error_prepend(cli->error, "%s, line %u: ", list->file, line);
            notices_say(&cli->notices, "", hints_message(cli->error).text);
        }
    }
    if (bad > 0)
        return FAIL(cli->error, NFCGW_ERR_INPUT, "nothing was written: correct %zu line%s of %s",
                    bad, bad == 1 ? "" : "s", list->file);
    if (list->count == 0)
        return FAIL(cli->error, NFCGW_ERR_INPUT,
                    "%s names no toy; put a name or an id on each line", list->file);
    return NFCGW_OK;
}

enum nfcgw_status toy_list_load(struct cli *cli, const char *path, struct toy_list *list)
{
    struct contents file, text = {0};

    *list = (struct toy_list){.file = operand_file_name(path)};
    TRY(file_read(&file, path, cli->error));

    enum nfcgw_status status = encoding_decode(&text, file.bytes, file.length, cli->error);
    free(file.bytes);
    TRY(status);
    if (text.bytes == NULL)
        return FAIL(cli->error, NFCGW_ERR_INPUT,
                    "%s is not a text file; save the list as plain text, one toy on each line",
                    list->file);
    encoding_clean_pasted(&text);
    status = parse_lines(cli, (char *)text.bytes, list);
    free(text.bytes);
    return status;
}

const char *toy_list_name(const struct nfcgw_toy *toy)
{
    return toy->name != NULL ? toy->name : lego_kind_name(toy->kind);
}

void toy_list_say_rest(struct cli *cli, const struct toy_list *list, size_t first)
{
    struct buffer text;

    if (first >= list->count)
        return;

    FILE *out = buffer_open(&text);
    if (out == NULL)
        return;
    fprintf(out, "%zu left to write, from line %u of the list:", list->count - first,
            list->items[first].line);
    for (size_t i = first; i < list->count; i++)
        fprintf(out, "%s %s", i > first ? "," : "", toy_list_name(&list->items[i].toy));
    if (buffer_close(&text, out))
        notices_say(&cli->notices, "", (const char *)text.bytes);
    free(text.bytes);
}
