#include "cli/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/file.h"
#include "base/json.h"
#include "cli/options.h"
#include "cli/signals.h"
#include "cli/view/tag.h"
#include "tag/report.h"

static const struct {
    const char *name, *extension;
} formats[] = {
    [FORMAT_TEXT] = {"text", ".txt"},
    [FORMAT_JSON] = {"json", ".json"},
};

/* By name, or by extension when `word` starts with a dot. */
static bool find_format(const char *word, enum format *format)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (strcasecmp(word, word[0] == '.' ? formats[i].extension : formats[i].name) == 0) {
            *format = (enum format)i;
            return true;
        }
    }
    return false;
}

static enum nfcgw_status fail_format(const struct cli *cli, const char *problem, const char *word)
{
    nfcgw_fail(cli->error, NFCGW_ERR_USAGE, "%s \"%s\"; --format takes", problem, word);
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        error_append(cli->error, "%s %s", i > 0 ? "," : "", formats[i].name);
    return NFCGW_ERR_USAGE;
}

enum nfcgw_status output_choose(struct cli *cli)
{
    const char *name = option_value(cli, &option_format);
    const char *path = option_value(cli, &option_output);

    TRY(option_excludes(cli, &option_format, &option_json));
    cli->output_path = path != NULL && strcmp(path, "-") != 0 ? path : NULL;
    cli->format = FORMAT_JSON;

    if (name != NULL)
        return find_format(name, &cli->format) ? NFCGW_OK
                                               : fail_format(cli, "there is no format", name);
    if (option_given(cli, &option_json))
        return NFCGW_OK;

    const char *extension = cli->output_path != NULL ? strrchr(basename(path), '.') : NULL;
    if (extension != NULL && !find_format(extension, &cli->format))
        return fail_format(cli, "no format has the extension", extension);
    if (cli->output_path == NULL && isatty(STDOUT_FILENO))
        cli->format = FORMAT_TEXT;
    return NFCGW_OK;
}

static bool wants_color(void)
{
    const char *no_color = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");

    return isatty(STDOUT_FILENO) && (no_color == NULL || no_color[0] == '\0') && terminal != NULL &&
           strcmp(terminal, "dumb") != 0;
}

struct view output_begin(struct cli *cli, bool spaced)
{
    notices_erase(&cli->notices);
    if (spaced && cli->printed)
        putchar('\n');
    cli->printed = true;
    return (struct view){stdout, cli->format == FORMAT_TEXT && wants_color()};
}

enum nfcgw_status output_end(struct cli *cli)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return NFCGW_OK;

    const int cause = errno;
    /* Whoever was reading has had enough, so end as any filter does. */
    if (cause == EPIPE)
        signals_cancel(SIGPIPE);
    return FAIL(cli->error, *signals_cancel_flag() != 0 ? NFCGW_ERR_CANCELLED : NFCGW_ERR_FAILED,
                "cannot write to standard output: %s", strerror(cause));
}

enum nfcgw_status output_json(struct cli *cli, cJSON *value)
{
    char *line = json_finish(value);

    if (line == NULL)
        return FAIL_MEMORY(cli->error);
    fprintf(output_begin(cli, false).out, "%s\n", line);
    free(line);
    return output_end(cli);
}

enum nfcgw_status output_record(struct cli *cli, cJSON *object)
{
    if (cli->format != FORMAT_TEXT || object == NULL)
        return output_json(cli, object);

    const struct view view = output_begin(cli, false);
    view_record(&view, object);
    cJSON_Delete(object);
    return output_end(cli);
}

static enum nfcgw_status save_text(const struct cli *cli, const struct nfcgw_image *image)
{
    char *text = NULL;
    size_t length = 0;
    const struct view view = {.out = open_memstream(&text, &length)};

    if (view.out == NULL)
        return FAIL_MEMORY(cli->error);
    view_dump(&view, image);

    const bool whole = !ferror(view.out);
    enum nfcgw_status status;
    if (fclose(view.out) == 0 && whole && text != NULL)
        status = file_replace(cli->output_path, (uint8_t *)text, length, DEFFILEMODE, cli->error);
    else
        status = FAIL_MEMORY(cli->error);
    free(text);
    return status;
}

bool output_takes_one_dump(const struct cli *cli)
{
    return cli->output_path != NULL;
}

enum nfcgw_status output_dump(struct cli *cli, const struct nfcgw_image *image, const char *source)
{
    if (cli->output_path != NULL && cli->format == FORMAT_TEXT)
        return save_text(cli, image);
    if (cli->output_path != NULL)
        return file_replace_line(cli->output_path, nfcgw_image_json(image), DEFFILEMODE,
                                 cli->error);
    if (cli->format == FORMAT_JSON)
        return output_json(cli, report_dump(image));

    const struct view view = output_begin(cli, true);
    if (source != NULL)
        view_field(&view, "File", "%s", source);
    view_dump(&view, image);
    return output_end(cli);
}
