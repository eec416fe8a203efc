/* `nfcgw help` and `version`, also given as --help and --version. */
#include <string.h>

#include "cli/commands.h"
#include "cli/options.h"
#include "cli/output/format.h"
#include "cli/output/output.h"
#include "cli/parse/mistakes.h"
#include "core/reader/reader.h"
#include "core/reader/registry.h"

static bool belongs_to_a_driver(const struct cli_command *command)
{
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        if (command_in_group(command, builtin_drivers[i]->name))
            return true;
    return false;
}

/* A NULL `group` lists the general commands, which belong to no driver. */
static void list_commands(const struct view *view, const char *group)
{
    char form[VIEW_WIDTH];

    view_heading(view, "Commands");
    for (size_t i = 0; command_at(i) != NULL; i++) {
        const struct cli_command *command = command_at(i);

        if (group == NULL && belongs_to_a_driver(command))
            continue;
        if (group != NULL && !command_in_group(command, group))
            continue;
        snprintf(form, sizeof(form), "%s %s", command->name,
                 command->operands != NULL ? command->operands : "");
        view_entry(view, form, command->summary);
    }
}

static void list_driver_groups(const struct view *view)
{
    char form[VIEW_WIDTH];
    char summary[VIEW_WIDTH];

    for (size_t i = 0; builtin_drivers[i] != NULL; i++) {
        const char *name = builtin_drivers[i]->name;

        snprintf(form, sizeof(form), "%s ...", name);
        snprintf(summary, sizeof(summary), "commands for this reader: see `nfcgw help %s`", name);
        if (command_group_exists(name))
            view_entry(view, form, summary);
    }
}

static void list_examples(const struct view *view, const char *lines)
{
    view_heading(view, "Examples");
    while (*lines != '\0') {
        const size_t length = strcspn(lines, "\n");

        fprintf(view->out, "  %.*s\n", (int)length, lines);
        lines += length + (lines[length] == '\n');
    }
}

static void append_item(char *list, size_t capacity, const char *item)
{
    const size_t used = strlen(list);

    snprintf(list + used, capacity - used, "%s%s", used > 0 ? ", " : "", item);
}

static void list_colors(const struct view *view)
{
    char names[4 * VIEW_WIDTH] = "";

    for (size_t i = 0; color_name_at(i) != NULL; i++)
        append_item(names, sizeof(names), color_name_at(i));
    view_heading(view, "Colours");
    view_paragraph(view, "%s", names);
}

static void describe_option(const struct view *view, const struct cli_command *command,
                            const struct cli_option *option)
{
    char formats[VIEW_WIDTH] = "";
    char help[4 * VIEW_WIDTH];
    char letter[sizeof("-o, ")] = "";
    char value[VIEW_WIDTH] = "";
    char form[2 * VIEW_WIDTH];

    if (option->letter != 0)
        snprintf(letter, sizeof(letter), "-%c, ", option->letter);
    if (option->value != NULL)
        snprintf(value, sizeof(value), option->optional ? "[=%s]" : "=%s", option->value);
    snprintf(form, sizeof(form), "%s--%s%s", letter, option->name, value);
    if (strcmp(option->name, option_format.name) != 0) {
        view_entry(view, form, option->help);
        return;
    }
    for (size_t i = 0; format_offered_at(command, i) != NULL; i++)
        append_item(formats, sizeof(formats), format_offered_at(command, i));
    snprintf(help, sizeof(help), "%s; %s", formats, option->help);
    view_entry(view, form, help);
}

/* --reader comes first, since a new user needs it before any other. */
static void list_options(const struct view *view, const struct cli_command *command)
{
    const struct cli_option *reader = option_of_command(command, option_reader.name);

    view_heading(view, "Options");
    if (reader != NULL)
        describe_option(view, command, reader);
    for (size_t i = 0; command->options[i] != NULL; i++)
        if (command->options[i] != reader)
            describe_option(view, command, command->options[i]);
}

static void describe_command(const struct view *view, const struct cli_command *command)
{
    view_paragraph(view, "nfcgw %s: %s", command->name, command->summary);
    view_heading(view, "Usage");
    fprintf(view->out, "  nfcgw %s%s%s [OPTION...]\n", command->name,
            command->operands != NULL ? " " : "",
            command->operands != NULL ? command->operands : "");
    if (command->description != NULL) {
        fputc('\n', view->out);
        view_paragraph(view, "%s", command->description);
    }
    if (command->options != NULL)
        list_options(view, command);
    if (command->operands != NULL && strstr(command->operands, "COLOR") != NULL)
        list_colors(view);
    if (command->more_help != NULL)
        command->more_help(view);
    list_examples(view, command->examples);
}

static void describe_program(const struct view *view)
{
    view_paragraph(view,
                   "nfcgw reads, decodes and writes NFC tags, LEGO Dimensions toys included.");
    view_heading(view, "Usage");
    fputs("  nfcgw COMMAND [OPTION...]\n", view->out);
    list_commands(view, NULL);
    list_driver_groups(view);
    view_heading(view, "Drivers, for --reader=NAME[:DEVICE]");
    for (size_t i = 0; builtin_drivers[i] != NULL; i++)
        view_entry(view, builtin_drivers[i]->name, builtin_drivers[i]->description);
    list_examples(view, "nfcgw dump --reader=cvend --simulate\n"
                        "nfcgw dump --reader=sl500:/dev/ttyUSB0 -o toy.json\n"
                        "nfcgw write --help\n");
    view_heading(view, "Exit codes");
    view_paragraph(view, "0 done, 1 failed, 2 bad usage or input, 3 no tag, 4 no reader, 5 a "
                         "password or key is needed, 6 a write was refused and nothing changed");
}

static enum nfcgw_status run_help(struct cli *cli)
{
    const char *const *words = cli->operands;
    size_t used = 0;
    const struct cli_command *command = command_find(words, &used);

    if (words[0] != NULL && command == NULL && !command_group_exists(words[0]))
        return mistake_in_command(cli, words);

    const struct view view = output_begin(cli, false);
    if (command != NULL) {
        describe_command(&view, command);
    } else if (words[0] != NULL) {
        view_paragraph(&view, "`nfcgw %s COMMAND --help` explains each of these.", words[0]);
        list_commands(&view, words[0]);
    } else {
        describe_program(&view);
    }
    return output_end(cli);
}

const struct cli_command help_command = {
    .name = "help",
    .operands = "[COMMAND]",
    .operands_max = 2,
    .summary = "explain a command and its options",
    .examples = "nfcgw help dump\n"
                "nfcgw dump --help\n",
    .options = OPTIONS(&option_help),
    .run = run_help,
};

static enum nfcgw_status run_version(struct cli *cli)
{
    fprintf(output_begin(cli, false).out, "nfcgw %s\n", nfcgw_version());
    return output_end(cli);
}

const struct cli_command version_command = {
    .name = "version",
    .summary = "print the version",
    .examples = "nfcgw --version\n",
    .options = OPTIONS(&option_version),
    .run = run_version,
};
