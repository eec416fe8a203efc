#include "cli/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/file.h"
#include "base/json.h"
#include "cli/csv.h"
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

enum nfcgw_status output_record(struct cli *cli, cJSON *object)
{
    if (cli->format != OUTPUT_TEXT || object == NULL)
        return output_json(cli, object);

    const struct view view = output_begin(cli, false);
    view_record(&view, object);
    cJSON_Delete(object);
    return output_end(cli);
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

static enum nfcgw_status save_text(const struct cli *cli, const struct nfcgw_image *image)
{
    struct buffer text;
    const struct view view = {.out = buffer_open(&text)};

    if (view.out == NULL)
        return FAIL_MEMORY(cli->error);
    view_dump(&view, image);

    enum nfcgw_status status = NFCGW_OK;
    const mode_t mode = image_holds_secret(image) ? S_IRUSR | S_IWUSR : DEFFILEMODE;
    if (buffer_close(&text, view.out))
        status = file_replace(cli->output_path, text.bytes, text.length, mode, cli->error);
    else
        status = FAIL_MEMORY(cli->error);
    free(text.bytes);
    return status;
}

static enum nfcgw_status print_file(struct cli *cli, const struct nfcgw_image *image,
                                    struct nfcgw_loss *loss)
{
    uint8_t *bytes = NULL;
    size_t length = 0;

    TRY(nfcgw_image_encode(image, cli->file_format, &bytes, &length, loss, cli->error));
    fwrite(bytes, 1, length, output_begin(cli, false).out);
    free(bytes);
    return output_end(cli);
}

static enum nfcgw_status output_file(struct cli *cli, const struct nfcgw_image *image)
{
    const char *path = cli->output_path;
    const char *name = path != NULL ? path : "standard output";
    struct nfcgw_loss loss;

    if (path != NULL)
        TRY(nfcgw_image_save(image, cli->file_format, path, &loss, cli->error));
    else
        TRY(print_file(cli, image, &loss));
    if (loss.message[0] != '\0')
        notices_warn(&cli->notices, "%s: %s", name, loss.message);
    if (cli->file_format != NFCGW_FORMAT_NATIVE && image_has_wrong_check_bytes(image))
        notices_warn(&cli->notices,
                     "%s: `nfcgw decode --repair` corrects its wrong UID check bytes", name);
    return NFCGW_OK;
}

bool output_takes_one_dump(const struct cli *cli)
{
    if (cli->format == OUTPUT_CSV)
        return false;
    return cli->output_path != NULL || cli->format == OUTPUT_FILE;
}

enum nfcgw_status output_dump(struct cli *cli, const struct nfcgw_image *image, const char *source)
{
    if (cli->output_path != NULL && cli->format == OUTPUT_TEXT)
        return save_text(cli, image);
    if (output_takes_one_dump(cli))
        return output_file(cli, image);
    if (cli->format == OUTPUT_JSON)
        return output_json(cli, report_dump(image));

    const struct view view = output_begin(cli, true);
    if (source != NULL)
        view_field(&view, "File", "%s", source);
    view_dump(&view, image);
    return output_end(cli);
}
