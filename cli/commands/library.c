/* `nfcgw library list`, `import`, `add` and `forget`: the tag library. */
#include "core/library/toy_library.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/json.h"
#include "cli/commands/operands.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "tag/lego/lego.h"
#include "tag/report.h"

#define LIBRARY_OPTIONS OPTIONS(&option_library, &option_config, FORMAT_OPTIONS)

static enum nfcgw_status find_library(struct cli *cli, struct nfcgw_options *options)
{
    *options = default_options;
    TRY(library_path_apply(cli, options));
    if (options->library == NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "HOME is not set; give the folder as --library");
    return NFCGW_OK;
}

static enum nfcgw_status print_entry(struct cli *cli, const char *directory,
                                     const struct nfcgw_uid *uid)
{
    struct nfcgw_image entry;

    TRY(toy_library_load(directory, uid, &entry, cli->error));

    /* Print the entry as `info` would on a reader that cannot send the password. */
    const struct nfcgw_toy toy = nfcgw_image_toy(&entry);
    const struct nfcgw_image named = {
        .tag = {*uid, NFCGW_FAMILY_ULTRALIGHT}, .recalled = toy, .seen = entry.seen};
    if (cli->format != OUTPUT_TEXT) {
        cJSON *object = report_uid(&named.tag);

        json_add(&object, "lego", report_lego(&named));
        return output_json(cli, object);
    }

    const char *name = toy.name;
    if (name == NULL)
        name = toy.kind == NFCGW_TOY_BLANK ? "(no toy)" : "(unlisted)";

    const struct view view = output_begin(cli, false);
    view_span(&view, STYLE_PLAIN, "%s  %-32s ", nfcgw_uid_format(uid).text, name);
    view_span(&view, STYLE_FAINT, "%-9s %4u  seen %.10s", lego_kind_name(toy.kind), toy.id,
              entry.seen.text);
    fputc('\n', view.out);
    return output_end(cli);
}

static enum nfcgw_status run_list(struct cli *cli)
{
    struct nfcgw_options options;
    struct nfcgw_uid *uids = NULL;
    size_t count = 0;

    TRY(find_library(cli, &options));
    enum nfcgw_status status = toy_library_list(options.library, &uids, &count, cli->error);
    for (size_t i = 0; i < count && status == NFCGW_OK; i++) {
        status = print_entry(cli, options.library, &uids[i]);
        if (status == NFCGW_ERR_INPUT)
            notices_say(&cli->notices, "warning: ", hints_message(cli->error).text);
        /* NFCGW_ERR_NO_TAG: another process has removed the entry since it was listed. */
        if (status == NFCGW_ERR_INPUT || status == NFCGW_ERR_NO_TAG)
            status = NFCGW_OK;
    }
    free(uids);
    if (status == NFCGW_OK && count == 0 && cli->format == OUTPUT_TEXT)
        notices_say(&cli->notices, "the library is empty: ", options.library);
    return status;
}

const struct cli_command library_list_command = {
    .name = "library list",
    .summary = "list the toys in the tag library",
    .description =
        "The tag library holds every toy that a reader has identified or written. With it, nfcgw "
        "can name a genuine toy even on a reader that cannot send the password.",
    .examples = "nfcgw library list | jq -r .lego.name\n",
    .options = LIBRARY_OPTIONS,
    .run = run_list,
};

static enum nfcgw_status import_dump(struct cli *cli, const struct nfcgw_options *options,
                                     struct nfcgw_image *image, const char *name, bool several)
{
    const enum nfcgw_status status = toy_library_store(options, image, cli->error);

    (void)several;
    if (status == NFCGW_ERR_INPUT)
        error_prepend(cli->error, "%s: ", name);
    TRY(status);
    return print_entry(cli, options->library, &image->tag.uid);
}

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static enum nfcgw_status import_folder(struct cli *cli, const struct nfcgw_options *options,
                                       const char *folder, size_t *files);

/* Skips a link to a folder, which could form a loop, and a pipe or device, which could block. */
/* NOLINTNEXTLINE(misc-no-recursion): PATH_MAX limits the depth. */
static enum nfcgw_status import_entry(struct cli *cli, const struct nfcgw_options *options,
                                      const char *folder, const char *name, size_t *files)
{
    char path[PATH_MAX];
    struct stat entry;

    TRY(path_format(path, cli->error, "%s/%s", folder, name));
    if (lstat(path, &entry) == 0 && S_ISDIR(entry.st_mode))
        return import_folder(cli, options, path, files);
    if (stat(path, &entry) == 0 && !S_ISREG(entry.st_mode))
        return NFCGW_OK;
    ++*files;
    return operand_each_dump(cli, options, path, import_dump);
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static enum nfcgw_status import_folder(struct cli *cli, const struct nfcgw_options *options,
                                       const char *folder, size_t *files)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_visible, alphasort);
    enum nfcgw_status status = NFCGW_OK;

    if (count < 0)
        return FAIL(cli->error, NFCGW_ERR_INPUT, "%s: %s", folder, strerror(errno));
    for (int i = 0; i < count; i++) {
        if (status == NFCGW_OK && *signals_cancel_flag() == 0)
            status = cli_report_and_continue(
                cli, import_entry(cli, options, folder, entries[i]->d_name, files));
        free(entries[i]);
    }
    free(entries);
    return status;
}

static enum nfcgw_status import_operand(struct cli *cli, const struct nfcgw_options *options,
                                        const char *path)
{
    struct stat operand;
    size_t files = 0;

    if (strcmp(path, "-") == 0 || stat(path, &operand) != 0 || !S_ISDIR(operand.st_mode))
        return operand_each_dump(cli, options, path, import_dump);
    TRY(import_folder(cli, options, path, &files));
    if (files == 0)
        return FAIL(cli->error, NFCGW_ERR_INPUT, "%s: the folder holds no files", path);
    return NFCGW_OK;
}

static enum nfcgw_status run_import(struct cli *cli)
{
    struct nfcgw_options options;

    TRY(find_library(cli, &options));
    for (size_t i = 0; i < cli->operand_count && *signals_cancel_flag() == 0; i++)
        TRY(cli_report_and_continue(cli, import_operand(cli, &options, cli->operands[i])));
    return NFCGW_OK;
}

const struct cli_command library_import_command = {
    .name = "library import",
    .operands = "FILE...",
    .operands_min = 1,
    .operands_max = ANY_NUMBER,
    .summary = "add the toys in dump files to the tag library",
    .description = "A FILE may be a folder. Its files and subfolders are read, except hidden ones.",
    .examples = "nfcgw library import dumps/*.bin\n",
    .options = LIBRARY_OPTIONS,
    .run = run_import,
};

static enum nfcgw_status run_add(struct cli *cli)
{
    struct nfcgw_image image = {.auth = NFCGW_AUTH_NO_PASSWORD};
    struct nfcgw_options options;

    TRY(nfcgw_uid_parse(&image.tag.uid, cli->operands[0], cli->error));
    image_set_chip(&image, chip_get(CHIP_NTAG213), true);
    if (!lego_lacks_toy_pages(&image))
        return FAIL(cli->error, NFCGW_ERR_USAGE, "the UID of a LEGO tag has 7 bytes, not %d",
                    image.tag.uid.length);
    TRY(nfcgw_toy_find(&image.recalled, operands_join(cli, 1).text, cli->error));
    TRY(find_library(cli, &options));
    TRY(toy_library_store(&options, &image, cli->error));
    return print_entry(cli, options.library, &image.tag.uid);
}

const struct cli_command library_add_command = {
    .name = "library add",
    .operands = "UID TOY",
    .operands_min = 2,
    .operands_max = ANY_NUMBER,
    .summary = "tell the tag library which toy a tag is",
    .description = "TOY is an id or a name from `nfcgw lego list`. If a reader later reads the toy "
                   "from the tag itself, that replaces this entry.",
    .examples = "nfcgw library add 0471675A544280 Chell\n",
    .options = LIBRARY_OPTIONS,
    .run = run_add,
};

static enum nfcgw_status run_forget(struct cli *cli)
{
    struct nfcgw_options options;
    struct nfcgw_uid uid;

    TRY(nfcgw_uid_parse(&uid, cli->operands[0], cli->error));
    TRY(find_library(cli, &options));

    /* An unknown UID is a usage error. The exit code for "no tag" means an empty reader. */
    const enum nfcgw_status status = toy_library_forget(options.library, &uid, cli->error);
    if (status == NFCGW_ERR_NO_TAG)
        return NFCGW_ERR_USAGE;
    TRY(status);

    cJSON *record = cJSON_CreateObject();
    json_add_text(&record, "uid", nfcgw_uid_format(&uid).text);
    json_add_bool(&record, "forgotten", true);
    return output_record(cli, record);
}

const struct cli_command library_forget_command = {
    .name = "library forget",
    .operands = "UID",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "remove a toy from the tag library",
    .examples = "nfcgw library forget 0471675A544280\n",
    .options = LIBRARY_OPTIONS,
    .run = run_forget,
};
