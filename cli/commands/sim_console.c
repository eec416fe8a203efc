#include "cli/commands/sim_console.h"

#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/json.h"
#include "cli/hints.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/simulation.h"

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

/* A file name may contain spaces, so look for the pad in the last word. */
static enum nfcgw_status place(struct cli *cli, char *arguments, cJSON **reply)
{
    struct simulation *simulation = cli->simulation;
    char *space = strrchr(arguments, ' ');
    char *last_word = space != NULL ? space + 1 : arguments;
    enum nfcgw_pad pad = NFCGW_PAD_NONE;

    if (pad_by_name(last_word, &pad))
        *last_word = '\0';

    const char *source = trim(arguments);
    if (strcmp(source, "-") == 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "place takes a file or a sample, not -");
    TRY(simulation_place(simulation, source[0] != '\0' ? source : NULL, pad, cli->error));
    json_add_text(reply, "placed",
                  nfcgw_uid_format(&simulation->tags[simulation->count - 1].uid).text);
    return NFCGW_OK;
}

static enum nfcgw_status run_line(struct cli *cli, char *text, cJSON **reply)
{
    const size_t verb_length = strcspn(text, " \t");

    if (verb_length == strlen("place") && strncmp(text, "place", verb_length) == 0)
        return place(cli, text + verb_length, reply);
    if (strcmp(text, "lift") != 0)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "expected `place [FILE] [PAD]` or `lift`");
    json_add_number(reply, "lifted", (double)cli->simulation->count);
    simulation_lift_all(cli->simulation);
    return NFCGW_OK;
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
