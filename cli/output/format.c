#include "cli/output/format.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/suggest.h"
#include "cli/options.h"
#include "cli/output/dump_file.h"
#include "tag/formats/format.h"

/* The text view and CSV are the CLI's own. All other formats are rows of the table in tag/formats/.
 */
static const struct format text_format = {
    .name = "text",
    .id = NFCGW_FORMAT_NATIVE,
    .extensions = {".txt"},
    .description = ".txt: the table that a terminal shows",
};

static const struct format csv_format = {
    .name = "csv",
    .id = NFCGW_FORMAT_NATIVE,
    .extensions = {".csv"},
    .description = ".csv: a row for each tag, without its pages",
};

/* The formats that users can choose, in the order of the help; NULL after the last. */
static const struct format *choice_at(size_t index)
{
    if (index == 0)
        return &text_format;
    for (size_t i = 0; format_at(i) != NULL; i++)
        if (format_at(i)->description != NULL && --index == 0)
            return format_at(i);
    return index == 1 ? &csv_format : NULL;
}

static enum output_format output_format_of(const struct format *choice)
{
    if (choice == &text_format)
        return OUTPUT_TEXT;
    if (choice == &csv_format)
        return OUTPUT_CSV;
    return choice->id == NFCGW_FORMAT_NATIVE ? OUTPUT_JSON : OUTPUT_FILE;
}

static bool same_word(const char *a, const char *b)
{
    return a != NULL && b != NULL && strcasecmp(a, b) == 0;
}

static bool is_offered(const struct cli_command *command, const struct format *choice)
{
    if (choice == &csv_format)
        return command->csv_columns != NULL;
    return output_format_of(choice) != OUTPUT_FILE ||
           (option_of_command(command, option_output.name) != NULL && !command->saves_report);
}

const char *format_offered_at(const struct cli_command *command, size_t index)
{
    for (size_t i = 0; choice_at(i) != NULL; i++)
        if (is_offered(command, choice_at(i)) && index-- == 0)
            return choice_at(i)->name;
    return NULL;
}

static enum nfcgw_status append_offers(const struct cli *cli)
{
    error_append(cli->error, "; --format takes");
    for (size_t i = 0; format_offered_at(cli->command, i) != NULL; i++)
        error_append(cli->error, "%s %s", i > 0 ? "," : "", format_offered_at(cli->command, i));
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status select_format(struct cli *cli, const struct format *choice)
{
    if (!is_offered(cli->command, choice)) {
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "only %s write the format \"%s\"",
                   choice == &csv_format ? "info, uid, decode, lego list and library list"
                                         : "dump and decode",
                   choice->name);
        return append_offers(cli);
    }
    cli->format = output_format_of(choice);
    cli->file_format = choice->id;
    return NFCGW_OK;
}

static enum nfcgw_status choose_by_name(struct cli *cli, const char *name)
{
    struct suggestion suggestion = {.typed = name};

    for (size_t i = 0; choice_at(i) != NULL; i++) {
        if (same_word(name, choice_at(i)->name))
            return select_format(cli, choice_at(i));
        if (is_offered(cli->command, choice_at(i)))
            suggestion_consider(&suggestion, choice_at(i)->name);
    }
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no format \"%s\"", name);
    append_offers(cli);
    suggestion_append(&suggestion, cli->error);
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status choose_by_extension(struct cli *cli, const char *extension)
{
    for (size_t i = 0; choice_at(i) != NULL; i++)
        for (size_t j = 0; j < COUNT_OF(choice_at(i)->extensions); j++)
            if (same_word(extension, choice_at(i)->extensions[j]))
                return select_format(cli, choice_at(i));
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "no format has the extension \"%s\"", extension);
    return append_offers(cli);
}

/* Proxmark3 loads a file by its extension, and takes one that it does not know for binary. */
static enum nfcgw_format proxmark_form(const char *extension)
{
    if (same_word(extension, ".json"))
        return NFCGW_FORMAT_PROXMARK_JSON;
    return same_word(extension, ".eml") ? NFCGW_FORMAT_EML : NFCGW_FORMAT_PROXMARK_BIN;
}

/* NULL is standard output. */
static bool is_terminal(const char *path)
{
    struct stat file;

    if (path == NULL)
        return isatty(STDOUT_FILENO);
    if (stat(path, &file) != 0 || !S_ISCHR(file.st_mode))
        return false;

    const int fd = open(path, O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0)
        return false;

    const bool terminal = isatty(fd);
    close(fd);
    return terminal;
}

enum nfcgw_status format_choose(struct cli *cli)
{
    const char *name = option_given(cli, &option_json) ? "json" : option_value(cli, &option_format);
    const char *path = option_value(cli, &option_output);

    if (option_given(cli, &option_help))
        return choose_by_name(cli, "text");
    TRY(option_excludes(cli, &option_format, &option_json));
    if (same_word(path, "-"))
        path = NULL;
    cli->output_path = path;
    if (cli->command->saves_report)
        path = NULL;

    const bool is_file = path != NULL && !dump_file_in_folder(cli);
    const char *extension = is_file ? strrchr(basename(path), '.') : NULL;
    if (name == NULL && extension == NULL)
        name = path == NULL && is_terminal(NULL) ? "text" : "json";
    if (name != NULL)
        TRY(choose_by_name(cli, name));
    else
        TRY(choose_by_extension(cli, extension));
    if (cli->format == OUTPUT_CSV && path != NULL && !is_file)
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "CSV is one table of all tags, so -o needs a file name, but %s is a folder",
                    path);
    if (cli->file_format == NFCGW_FORMAT_PROXMARK_JSON && path != NULL)
        cli->file_format = proxmark_form(extension);
    if (format_by_id(cli->file_format)->kind == FORMAT_KIND_BINARY && is_terminal(path))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "binary output would garble the terminal; use -o FILE or a pipe");
    return NFCGW_OK;
}

void format_describe(const struct view *view)
{
    view_heading(view, "Formats, for --format or by the extension of -o");
    for (size_t i = 0; choice_at(i) != NULL; i++)
        if (choice_at(i) != &csv_format)
            view_entry(view, choice_at(i)->name, choice_at(i)->description);
}

void format_describe_with_csv(const struct view *view)
{
    format_describe(view);
    view_entry(view, csv_format.name, csv_format.description);
}
