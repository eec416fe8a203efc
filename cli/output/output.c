#include "cli/output/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/json.h"
#include "cli/output/csv.h"
#include "cli/output/dump_file.h"
#include "cli/signals.h"
#include "cli/view/tag.h"
#include "tag/report.h"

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
    return (struct view){stdout, cli->format == OUTPUT_TEXT && wants_color()};
}

enum nfcgw_status output_end(struct cli *cli)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return NFCGW_OK;

    const int cause = errno;
    /* The other process closed the pipe. Clean up, then die by SIGPIPE as other filters do. */
    if (cause == EPIPE)
        signals_cancel(SIGPIPE);
    return FAIL(cli->error, *signals_cancel_flag() != 0 ? NFCGW_ERR_CANCELLED : NFCGW_ERR_FAILED,
                "cannot write to standard output: %s", strerror(cause));
}

enum nfcgw_status output_json_line(struct cli *cli, char *line)
{
    if (line == NULL)
        return FAIL_MEMORY(cli->error);
    fprintf(output_begin(cli, false).out, "%s\n", line);
    free(line);
    return output_end(cli);
}

enum nfcgw_status output_json(struct cli *cli, cJSON *value)
{
    if (cli->format == OUTPUT_CSV)
        return csv_add_row(cli, value);
    return output_json_line(cli, json_finish(value));
}

enum nfcgw_status output_viewed(struct cli *cli, cJSON *object,
                                void (*show)(const struct view *view, const cJSON *object))
{
    if (cli->format != OUTPUT_TEXT || object == NULL)
        return output_json(cli, object);

    const struct view view = output_begin(cli, false);
    show(&view, object);
    cJSON_Delete(object);
    return output_end(cli);
}

enum nfcgw_status output_record(struct cli *cli, cJSON *object)
{
    return output_viewed(cli, object, view_record);
}

enum nfcgw_status output_one_field(struct cli *cli, const char *key, const char *text)
{
    cJSON *record = cJSON_CreateObject();

    json_add_text(&record, key, text);
    return output_record(cli, record);
}

enum nfcgw_status output_next_record(struct cli *cli, cJSON *object)
{
    if (cli->format == OUTPUT_TEXT)
        output_begin(cli, true);
    return output_record(cli, object);
}

static enum nfcgw_status print_file(struct cli *cli, const struct nfcgw_image *image)
{
    struct nfcgw_loss loss;
    uint8_t *bytes = NULL;
    size_t length = 0;

    TRY(nfcgw_image_encode(image, cli->file_format, &bytes, &length, &loss, cli->error));
    fwrite(bytes, 1, length, output_begin(cli, false).out);
    free(bytes);
    TRY(output_end(cli));
    dump_file_warn(cli, image, "standard output", &loss);
    return NFCGW_OK;
}

bool output_takes_one_dump(const struct cli *cli)
{
    if (cli->format == OUTPUT_CSV)
        return false;
    if (cli->output_path != NULL)
        return !dump_file_in_folder(cli);
    return cli->format == OUTPUT_FILE;
}

enum nfcgw_status output_dump(struct cli *cli, const struct nfcgw_image *image, const char *source)
{
    char path[PATH_MAX];

    if (cli->output_path != NULL)
        return dump_file_save(cli, image, path);
    if (cli->format == OUTPUT_FILE)
        return print_file(cli, image);
    if (cli->format == OUTPUT_JSON)
        return output_json(cli, report_dump(image));

    const struct view view = output_begin(cli, true);
    if (source != NULL)
        view_field(&view, "File", "%s", source);
    view_dump(&view, image, cli->reader == NULL && cli->remote == NULL);
    return output_end(cli);
}
