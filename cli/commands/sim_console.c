#include "cli/commands/sim_console.h"

#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/hints.h"
#include "cli/output/output.h"
#include "cli/signals.h"
#include "cli/simulation.h"
#include "tag/formats/format.h"

enum {
    SIGNAL_CHECK_MS = 250, /* for a signal that arrives just before poll() */
};

struct line {
    char text[PATH_MAX];
    size_t length; /* of what was typed, which may be more than `text` holds */
};

static char *trim(char *text)
{
    size_t length = strlen(text);

    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text + strspn(text, " \t");
}

/* File and toy names may contain spaces, so a pad or UID is looked for in the last word. */
static char *last_word(char *text)
{
    char *space = strrchr(text, ' ');

    return space != NULL ? space + 1 : text;
}

static enum nfcgw_status place(struct cli *cli, char *arguments, cJSON **reply)
{
    enum nfcgw_pad pad = NFCGW_PAD_NONE;

    if (pad_by_name(last_word(arguments), &pad))
        *last_word(arguments) = '\0';

    const char *source = trim(arguments);
    if (strcmp(source, "-") == 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "place takes a file, a sample or a toy, not -");
    TRY(simulation_place(cli->simulation, text_or_null(source), pad, cli->error));
    json_add_text(reply, "placed", nfcgw_uid_format(&cli->simulation->last_placed).text);
    return NFCGW_OK;
}

static enum nfcgw_status lift(struct cli *cli, const char *which, cJSON **reply)
{
    size_t count = 0;

    TRY(simulation_lift(cli->simulation, which, &count, cli->error));
    json_add_number(reply, "lifted", (double)count);
    return NFCGW_OK;
}

static bool is_uid_or_pad(const char *word)
{
    enum nfcgw_pad pad = NFCGW_PAD_NONE;
    struct nfcgw_uid uid;

    return pad_by_name(word, &pad) || nfcgw_uid_parse(&uid, word, NULL) == NFCGW_OK;
}

/* Finds FILE and the UID or pad, which may come before or after it. */
static void split_save(char *arguments, const char **path, const char **which)
{
    char *first_space = strchr(arguments, ' ');
    char *last = last_word(arguments);

    *path = arguments;
    *which = "";
    if (first_space == NULL)
        return;
    if (is_uid_or_pad(last)) {
        last[-1] = '\0';
        *path = trim(arguments);
        *which = last;
        return;
    }
    *first_space = '\0';
    if (is_uid_or_pad(arguments)) {
        *path = trim(first_space + 1);
        *which = arguments;
    } else {
        *first_space = ' ';
    }
}

/* The format that the file's extension names, or else the native one. */
static enum nfcgw_format format_of_path(const char *path)
{
    const char *extension = strrchr(path, '.');
    const struct format *format = NULL;

    for (size_t i = 0; extension != NULL && (format = format_at(i)) != NULL; i++)
        for (size_t j = 0; j < COUNT_OF(format->extensions); j++)
            if (format->extensions[j] != NULL && strcasecmp(format->extensions[j], extension) == 0)
                return format->id;
    return NFCGW_FORMAT_NATIVE;
}

static enum nfcgw_status save(struct cli *cli, char *arguments, cJSON **reply)
{
    const char *path = NULL;
    const char *which = NULL;
    struct nfcgw_image image;
    struct nfcgw_loss loss;

    split_save(arguments, &path, &which);
    if (path[0] == '\0' || strcmp(path, "-") == 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "save needs the name of a file");
    TRY(simulation_image(cli->simulation, which, &image, cli->error));
    TRY(nfcgw_image_save(&image, format_of_path(path), path, &loss, cli->error));
    if (loss.message[0] != '\0')
        notices_warn(&cli->notices, "%s", loss.message);
    json_add_text(reply, "saved", nfcgw_uid_format(&image.tag.uid).text);
    json_add_text(reply, "file", path);
    return NFCGW_OK;
}

static enum nfcgw_status run_line(struct cli *cli, char *text, cJSON **reply)
{
    char *arguments = text + strcspn(text, " \t");

    if (*arguments != '\0')
        *arguments++ = '\0';
    arguments = trim(arguments);
    if (strcmp(text, "place") == 0)
        return place(cli, arguments, reply);
    if (strcmp(text, "lift") == 0)
        return lift(cli, arguments, reply);
    if (strcmp(text, "save") == 0)
        return save(cli, arguments, reply);
    return FAIL(cli->error, NFCGW_ERR_USAGE,
                "expected `place [FILE|TOY] [PAD]`, `lift [UID|PAD|TOY]` or `save FILE [UID|PAD]`");
}

static enum nfcgw_status finish_line(struct cli *cli, struct line *line)
{
    const size_t length = line->length;

    line->length = 0;
    if (length >= sizeof(line->text)) {
        notices_say(&cli->notices, "", "that line is too long");
        return NFCGW_OK;
    }
    line->text[length] = '\0';

    char *text = trim(line->text);
    if (text[0] == '\0')
        return NFCGW_OK;

    cJSON *reply = cJSON_CreateObject();
    if (run_line(cli, text, &reply) == NFCGW_OK)
        return output_record(cli, reply);
    cJSON_Delete(reply);
    notices_say(&cli->notices, "", hints_message(cli->error).text);
    return NFCGW_OK;
}

enum nfcgw_status sim_console_run(struct cli *cli)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    struct line line = {0};

    /* When run as a background job, reading the terminal must not stop the simulator. */
    signal(SIGTTIN, SIG_IGN);
    while (*signals_cancel_flag() == 0) {
        char character = '\n';

        if (poll(&input, 1, SIGNAL_CHECK_MS) <= 0)
            continue;

        const ssize_t count = read(input.fd, &character, 1);
        if (count < 0 && (errno == EINTR || errno == EAGAIN))
            continue;
        if (count <= 0)
            input.fd = -1;
        if (character == '\n')
            TRY(finish_line(cli, &line));
        else if (line.length++ < sizeof(line.text))
            line.text[line.length - 1] = character;
    }
    return NFCGW_OK;
}
