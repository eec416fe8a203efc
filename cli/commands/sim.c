/* `nfcgw sim`: serves a simulated reader on a pty, and takes commands from standard input. */
#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/json.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/simulation.h"
#include "sim/chips/samples.h"
#include "sim/model.h"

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

/* Runs `place` and `lift` from standard input until a signal. A bad line is reported and skipped.
 */
static enum nfcgw_status sim_console_run(struct cli *cli)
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

#define PTY_FOLDER "/dev/pts/"

enum {
    PER_THOUSAND = 1000,
};

static const struct cli_option option_tag = {
    .name = "simulate", .value = "FILE", .optional = true, .help = "the same as the argument FILE"};
static const struct cli_option option_empty = {.name = "empty", .help = "start without a tag"};
static const struct cli_option option_link = {
    .name = "link", .value = "PATH", .help = "keep a symbolic link to the device at PATH"};
static const struct cli_option option_faults = {
    .name = "faults",
    .value = "PERMILLE",
    .help = "how many replies in 1000 get each kind of fault: corrupted, dropped, split, or "
            "preceded by noise"};
static const struct cli_option option_seed = {
    .name = "seed",
    .value = "N",
    .help = "the random seed, which decides which replies get a fault"};

static enum nfcgw_status read_faults(const struct cli *cli, struct sim_faults *faults)
{
    uint32_t rate = 0;

    TRY(option_number(cli, &option_faults, 0, PER_THOUSAND, &rate));
    faults->corrupt = faults->drop = faults->split = faults->noise = (uint16_t)rate;
    return option_number(cli, &option_seed, 0, UINT32_MAX, &faults->seed);
}

static enum nfcgw_status start(struct cli *cli, struct sim_settings *settings)
{
    const char *file = cli->operands[1];
    const bool empty = option_given(cli, &option_empty);

    if ((file != NULL) + option_given(cli, &option_tag) + empty > 1)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "give only one of FILE, --simulate and --empty");
    TRY(read_faults(cli, &settings->faults));
    TRY(simulation_start(&cli->simulation, settings, cli->error));
    if (empty)
        return NFCGW_OK;
    return simulation_place(cli->simulation, file != NULL ? file : option_value(cli, &option_tag),
                            NFCGW_PAD_NONE, cli->error);
}

static const char *profile_of(const struct sim_settings *settings)
{
    for (size_t i = 0; settings->profile == NULL && sim_models[i] != NULL; i++)
        if (strcmp(sim_models[i]->driver, settings->driver) == 0)
            return sim_models[i]->profiles[0].name;
    return settings->profile;
}

/*
 * Removes `path` if it is a symbolic link to `target`. A `target` that ends in / matches any file
 * in that folder.
 */
static void remove_link(const char *path, const char *target)
{
    char actual[PATH_MAX] = "";
    const size_t length = strlen(target);

    if (readlink(path, actual, sizeof(actual) - 1) > 0 &&
        strncmp(actual, target, length + (target[length - 1] != '/')) == 0)
        unlink(path);
}

static enum nfcgw_status make_link(const char *path, const char *pty, struct nfcgw_error *error)
{
    /* Replace only a link to a pty, such as an earlier simulator leaves behind. */
    remove_link(path, PTY_FOLDER);
    if (symlink(pty, path) != 0)
        return FAIL(error, NFCGW_ERR_USAGE, "cannot make the link %s: %s", path, strerror(errno));
    return NFCGW_OK;
}

static enum nfcgw_status serve(struct cli *cli, const struct sim_settings *settings)
{
    cJSON *record = cJSON_CreateObject();

    json_add_text(&record, "driver", settings->driver);
    json_add_text(&record, "profile", profile_of(settings));
    json_add_text(&record, "device", sim_device(cli->simulation->sim));
    TRY(output_record(cli, record));
    return sim_console_run(cli);
}

static enum nfcgw_status run(struct cli *cli)
{
    const char *link = option_value(cli, &option_link);
    struct sim_settings settings = {
        .driver = cli->operands[0], .profile = option_value(cli, &option_profile), .paced = true};

    TRY(start(cli, &settings));
    if (link == NULL)
        return serve(cli, &settings);

    const char *pty = strstr(sim_device(cli->simulation->sim), PTY_FOLDER);
    if (pty == NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "this simulator has no pty for --link");
    TRY(make_link(link, pty, cli->error));
    const enum nfcgw_status status = serve(cli, &settings);
    remove_link(link, pty);
    return status;
}

static void more_help(const struct view *view)
{
    char heading[VIEW_WIDTH];

    view_heading(view, "Lines on standard input");
    view_entry(view, "place [FILE] [PAD]", "put a dump or a sample on the reader");
    view_entry(view, "lift", "take every tag off");
    for (const struct sim_model *const *model = sim_models; *model != NULL; model++) {
        snprintf(heading, sizeof(heading), "Profiles of %s; the first is the default",
                 (*model)->driver);
        view_heading(view, heading);
        for (const struct sim_model *part = *model; part != NULL; part = part->failing)
            for (const struct sim_profile *each = part->profiles; each->name != NULL; each++)
                view_entry(view, each->name, each->description);
    }
    view_heading(view, "Samples, in place of FILE; the first is the default");
    for (const struct sim_sample *sample = sim_samples; sample->name != NULL; sample++)
        view_entry(view, sample->name, sample->description);
}

const struct cli_command sim_command = {
    .name = "sim",
    .operands = "DRIVER [FILE]",
    .operands_min = 1,
    .operands_max = 2,
    .summary = "serve a simulated reader for other programs",
    .description = "Prints the path of a pty, and simulates the reader there at the speed of the "
                   "real connection until it gets a signal. FILE is the dump or sample to use as "
                   "the tag on the reader.",
    .examples = "nfcgw sim sl500 locked-toy --link=/tmp/sl500 &\n"
                "nfcgw dump --reader=sl500:/tmp/sl500\n",
    .options = OPTIONS(&option_profile, &option_tag, &option_empty, &option_link, &option_faults,
                       &option_seed, FORMAT_OPTIONS),
    .more_help = more_help,
    .run = run,
};
