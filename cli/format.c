#include "cli/format.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "cli/options.h"

static const struct format_choice {
    const char *name;
    const char *extensions[2];
    enum output_format format;
    enum nfcgw_format file_format;
    const char *help;
} choices[] = {
    {"text", {".txt"}, OUTPUT_TEXT, NFCGW_FORMAT_NATIVE, ".txt: the table that a terminal shows"},
    {"json",
     {".json"},
     OUTPUT_JSON,
     NFCGW_FORMAT_NATIVE,
     ".json: the native format, which loses nothing"},
    {"raw", {".bin", ".mfd"}, OUTPUT_FILE, NFCGW_FORMAT_RAW, ".bin, .mfd: the memory alone"},
    {"flipper", {".nfc"}, OUTPUT_FILE, NFCGW_FORMAT_FLIPPER, ".nfc: Flipper Zero"},
    {"proxmark",
     {NULL},
     OUTPUT_FILE,
     NFCGW_FORMAT_PROXMARK_JSON,
     "Proxmark3: its JSON for a .json name or standard output, its .eml for that name, else its "
     "binary"},
    {"eml", {".eml"}, OUTPUT_FILE, NFCGW_FORMAT_EML, ".eml: Proxmark3's binary as lines of hex"},
};

static bool same_word(const char *a, const char *b)
{
    return a != NULL && b != NULL && strcasecmp(a, b) == 0;
}

static bool is_offered(const struct cli *cli, const struct format_choice *choice)
{
    return choice->format != OUTPUT_FILE ||
           (option_of_command(cli->command, option_output.name) != NULL &&
            !cli->command->saves_report);
}

static enum nfcgw_status append_offers(const struct cli *cli)
{
    error_append(cli->error, "; --format takes");
    for (size_t i = 0; i < COUNT_OF(choices); i++)
        if (is_offered(cli, &choices[i]))
            error_append(cli->error, "%s %s", i > 0 ? "," : "", choices[i].name);
    return NFCGW_ERR_USAGE;
}

static enum nfcgw_status take(struct cli *cli, const struct format_choice *choice)
{
    if (!is_offered(cli, choice)) {
        nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "only dump and decode write the format \"%s\"",
                   choice->name);
        return append_offers(cli);
    }
    cli->format = choice->format;
    cli->file_format = choice->file_format;
    return NFCGW_OK;
}

static enum nfcgw_status choose_by_name(struct cli *cli, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(choices); i++)
        if (same_word(name, choices[i].name))
            return take(cli, &choices[i]);
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "there is no format \"%s\"", name);
    return append_offers(cli);
}

static enum nfcgw_status choose_by_extension(struct cli *cli, const char *extension)
{
    for (size_t i = 0; i < COUNT_OF(choices); i++)
        for (size_t j = 0; j < COUNT_OF(choices[i].extensions); j++)
            if (same_word(extension, choices[i].extensions[j]))
                return take(cli, &choices[i]);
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

    const char *extension = path != NULL ? strrchr(basename(path), '.') : NULL;
    if (name == NULL && extension == NULL)
        name = path == NULL && is_terminal(NULL) ? "text" : "json";
    TRY(name != NULL ? choose_by_name(cli, name) : choose_by_extension(cli, extension));
    if (cli->file_format == NFCGW_FORMAT_PROXMARK_JSON && path != NULL)
        cli->file_format = proxmark_form(extension);

    const bool binary =
        cli->file_format == NFCGW_FORMAT_RAW || cli->file_format == NFCGW_FORMAT_PROXMARK_BIN;
    if (binary && is_terminal(path))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "binary output would garble the terminal; use -o FILE or a pipe");
    return NFCGW_OK;
}

void format_describe(const struct view *view)
{
    view_heading(view, "Formats, for --format or by the extension of -o");
    for (size_t i = 0; i < COUNT_OF(choices); i++)
        view_entry(view, choices[i].name, choices[i].help);
}
