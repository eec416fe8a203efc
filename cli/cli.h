/*
 * The types that every command uses. To add a command, define a struct cli_command in a file of
 * commands/, and list it in commands.c. An option that only one command takes is a struct
 * cli_option in that command's file.
 */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "base/error.h"
#include "cli/output/notices.h"
#include "cli/view/view.h"
#include "core/config/config.h"

/* Commands may describe an option differently, but must agree on whether it takes a value. */
struct cli_option {
    const char *name;  /* without the dashes */
    char letter;       /* its short form, or 0 */
    const char *value; /* what the help calls its value; NULL for a switch */
    const char *help;
    bool optional; /* the value may be left out, so it must be given as --name=VALUE */
    bool repeats;
    bool secret; /* the value is never shown */
};

#define OPTIONS(...) ((const struct cli_option *const[]){__VA_ARGS__, NULL})

#define ANY_NUMBER SIZE_MAX

/* A pointer to a call with a new deadline, for one driver function. Needs core/reader/reader.h. */
#define NEW_CALL(error) ((const struct nfcgw_call[]){reader_call(error)})

struct cli;
struct csv_column;

struct cli_command {
    const char *name;     /* one word, or a group and a word: "lego write" */
    const char *operands; /* for the help, such as "PAGE HEX"; NULL when it takes none */
    size_t operands_min, operands_max;
    const char *summary;                     /* a few words */
    const char *description;                 /* optional: a paragraph */
    const char *examples;                    /* lines */
    const struct cli_option *const *options; /* optional: OPTIONS(...) */
    bool loads_config; /* `run` loads the config itself, to handle a broken one */
    bool saves_report; /* -o saves a report in addition to the output */
    const struct csv_column *csv_columns; /* optional: it offers --format=csv */
    void (*more_help)(const struct view *view);
    /* On failure, sets cli->error. main() frees whatever the command leaves in `cli`. */
    enum nfcgw_status (*run)(struct cli *cli);
};

struct given_option {
    const struct cli_option *option;
    const char *value; /* NULL when there is none */
};

enum output_format {
    OUTPUT_TEXT,
    OUTPUT_JSON,
    OUTPUT_CSV,
    OUTPUT_FILE, /* another tool's dump file; only for a command that takes -o */
};

struct cli {
    const struct cli_command *command;
    const char *const *operands; /* the words after its name, then NULL */
    size_t operand_count;
    const char **words;
    struct given_option *given;
    size_t given_count;

    enum output_format format;
    enum nfcgw_format file_format;
    const char *output_path; /* from -o; NULL for standard output */
    bool printed;            /* a result has been printed */
    struct notices notices;

    const struct csv_column *csv_columns; /* if set, they replace the command's */
    cJSON *csv_rows;                      /* the rows that are not yet written */

    struct config config; /* empty for a command that does not take --config */
    struct simulation *simulation;
    struct config_reader choice;
    char library[PATH_MAX];
    const char *trace_path; /* record a trace to this file, even without --trace */
    bool no_password;       /* as if --password=none was given */
    struct nfcgw_keys *keys;
    struct nfcgw_reader *reader;
    struct remote *remote; /* set instead of `reader` when a gateway holds the reader */

    struct nfcgw_error *error;
    enum nfcgw_status reported; /* the reported failure that decides the exit code */
};

/*
 * For loops over several tags or files. If `status` concerns only the current item, reports it,
 * saves it for the exit code and returns NFCGW_OK. Otherwise returns `status`.
 */
enum nfcgw_status cli_report_and_continue(struct cli *cli, enum nfcgw_status status);
/* Reports the command's failure, if any, and returns the exit code. */
int cli_exit_code(struct cli *cli, enum nfcgw_status status);

#endif
