/* `nfcgw sim`: serves a simulated reader on a pty, and takes commands from standard input. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/json.h"
#include "cli/commands/sim_console.h"
#include "cli/options.h"
#include "cli/output/output.h"
#include "cli/simulation.h"
#include "sim/chips/samples.h"
#include "sim/model.h"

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
    view_entry(view, "place [genuine] TOY", "put a toy on it: home-written, or as sold");
    view_entry(view, "place new blank", "a sample or toy with a UID of its own");
    view_entry(view, "lift [UID|PAD|TOY]", "take those tags off, or all of them");
    view_entry(view, "save FILE [UID|PAD]", "save what a tag holds now as a dump");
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
    .description =
        "Prints the path of a pty, and simulates the reader there at the speed of the "
        "real connection until it gets a signal. FILE is the dump, sample or toy to use as "
        "the tag on the reader. Samples and toys enter only a tag library that --library names.",
    .examples = "nfcgw sim sl500 locked-toy --link=/tmp/sl500 &\n"
                "nfcgw dump --reader=sl500:/tmp/sl500\n",
    .options = OPTIONS(&option_profile, &option_tag, &option_empty, &option_link, &option_faults,
                       &option_seed, FORMAT_OPTIONS),
    .more_help = more_help,
    .run = run,
};
