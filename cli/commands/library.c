/* `nfcgw library list`, `import`, `add`, `label` and `forget`: the tag library. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/json.h"
#include "base/uid.h"
#include "cli/commands/lego.h"
#include "cli/commands/operands.h"
#include "cli/options.h"
#include "cli/output/csv.h"
#include "cli/output/output.h"
#include "cli/remote/remote.h"
#include "cli/signals.h"
#include "cli/target.h"
#include "cli/view/library.h"
#include "core/library/label.h"
#include "core/library/listing.h"
#include "gateway/socket/methods.h"
#include "tag/lego/lego.h"
#include "tag/report.h"

#define LIBRARY_OPTIONS OPTIONS(&option_library, &option_socket, &option_config, FORMAT_OPTIONS)
/* For a command that may act on the tag on the reader. */
#define LIBRARY_TAG_OPTIONS OPTIONS(&option_library, &option_socket, TAG_OPTIONS)

static const struct cli_option option_missing = {
    .name = "missing", .help = "list the toys of the catalogue that the library lacks"};

static enum nfcgw_status find_library(struct cli *cli, struct nfcgw_options *options)
{
    *options = default_options;
    TRY(library_path_apply(cli, options));
    if (options->library == NULL && option_given(cli, &option_simulate))
        return FAIL(cli->error, NFCGW_ERR_USAGE,
                    "simulated tags stay out of your tag library; give a folder as --library");
    if (options->library == NULL)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "HOME is not set; give the folder as --library");
    return NFCGW_OK;
}

/* Every command reaches the library through this call. It frees `params`. */
static enum nfcgw_status call_library(struct cli *cli, enum method method, cJSON *params,
                                      cJSON **result)
{
    struct nfcgw_options options;

    if (params == NULL)
        return FAIL_MEMORY(cli->error);

    bool remote = false;
    enum nfcgw_status status = remote_library_find(cli, &remote);
    if (status == NFCGW_OK && remote)
        status = remote_library_call(cli, method, params, result);
    if (status == NFCGW_OK && !remote)
        status = find_library(cli, &options);
    if (status == NFCGW_OK && !remote)
        status = method_table[method].library(&options, params, result, cli->error);
    cJSON_Delete(params);
    return status;
}

/* Calls a method whose result is an entry, and prints that. */
static enum nfcgw_status change_entry(struct cli *cli, enum method method, cJSON *params)
{
    cJSON *entry = NULL;

    TRY(call_library(cli, method, params, &entry));
    return output_viewed(cli, entry, view_library_entry);
}

static void explain_empty_list(struct cli *cli, const char *words)
{
    if (cli->operand_count > 0 &&
        lego_list_explain_no_match(cli, words, "no toy, world, label or UID matches"))
        return;
    if (cli->format != OUTPUT_TEXT)
        return;
    if (option_given(cli, &option_missing))
        notices_say(&cli->notices, "", "no such toy is missing");
    else if (cli->operand_count > 0)
        notices_say(&cli->notices, "", "the library has no such toy; --missing lists them");
    else
        notices_say(&cli->notices, "", "the library is empty; `nfcgw dump` adds a toy to it");
}

static enum nfcgw_status print_list(struct cli *cli, cJSON *result)
{
    cJSON *entries = cJSON_GetObjectItemCaseSensitive(result, "entries");

    if (cJSON_GetArraySize(entries) == 0) {
        explain_empty_list(cli, operands_join(cli, 0).text);
        return NFCGW_OK;
    }
    if (cli->format != OUTPUT_JSON && !listing_sort(entries))
        return FAIL_MEMORY(cli->error);
    if (cli->format == OUTPUT_TEXT) {
        const struct view view = output_begin(cli, false);

        view_library(&view, result, option_given(cli, &option_missing), cli->operand_count > 0);
        return output_end(cli);
    }
    while (entries->child != NULL)
        TRY(output_json(cli, cJSON_DetachItemViaPointer(entries, entries->child)));
    return NFCGW_OK;
}

static enum nfcgw_status run_list(struct cli *cli)
{
    cJSON *params = cJSON_CreateObject();
    cJSON *result = NULL;

    if (cli->operand_count > 0)
        json_add_text(&params, "word", operands_join(cli, 0).text);
    if (option_given(cli, &option_missing)) {
        json_add_bool(&params, "missing", true);
        cli->csv_columns = csv_catalogue_columns;
    }
    TRY(call_library(cli, METHOD_LIBRARY_LIST, params, &result));

    const enum nfcgw_status status = print_list(cli, result);
    cJSON_Delete(result);
    return status;
}

const struct cli_command library_list_command = {
    .name = "library list",
    .operands = "[WORD]",
    .operands_max = ANY_NUMBER,
    .summary = "list your toys by world, or those that you lack",
    .description =
        "The tag library holds every toy that a reader has identified or written, and your labels. "
        "With it, nfcgw can name a genuine toy even on a reader that cannot send the password. "
        "WORD is an id, or part of a name, world, label or UID.",
    .examples = "nfcgw library list\n"
                "nfcgw library list portal --missing\n"
                "nfcgw library list --format=csv > toys.csv\n",
    .options =
        OPTIONS(&option_missing, &option_library, &option_socket, &option_config, FORMAT_OPTIONS),
    .csv_columns = csv_library_columns,
    .run = run_list,
};

static enum nfcgw_status import_dump(struct cli *cli, const struct nfcgw_options *options,
                                     struct nfcgw_image *image, const char *name, bool several)
{
    cJSON *params = cJSON_CreateObject();

    (void)options;
    (void)several;
    json_add(&params, "dump", report_dump(image));

    const enum nfcgw_status status = change_entry(cli, METHOD_LIBRARY_IMPORT, params);
    if (status == NFCGW_ERR_INPUT)
        error_prepend(cli->error, "%s: ", name);
    return status;
}

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static enum nfcgw_status import_folder(struct cli *cli, const char *folder, size_t *files);

/* Skips a link to a folder, which could form a loop, and a pipe or device, which could block. */
/* NOLINTNEXTLINE(misc-no-recursion): PATH_MAX limits the depth. */
static enum nfcgw_status import_entry(struct cli *cli, const char *folder, const char *name,
                                      size_t *files)
{
    char path[PATH_MAX];
    struct stat entry;

    TRY(path_format(path, cli->error, "%s/%s", folder, name));
    if (lstat(path, &entry) == 0 && S_ISDIR(entry.st_mode))
        return import_folder(cli, path, files);
    if (stat(path, &entry) == 0 && !S_ISREG(entry.st_mode))
        return NFCGW_OK;
    ++*files;
    return operand_each_dump(cli, NULL, path, import_dump);
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static enum nfcgw_status import_folder(struct cli *cli, const char *folder, size_t *files)
{
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_visible, alphasort);
    enum nfcgw_status status = NFCGW_OK;

    if (count < 0)
        return FAIL(cli->error, NFCGW_ERR_INPUT, "%s: %s", folder, strerror(errno));
    for (int i = 0; i < count; i++) {
        if (status == NFCGW_OK && *signals_cancel_flag() == 0)
            status =
                cli_report_and_continue(cli, import_entry(cli, folder, entries[i]->d_name, files));
        free(entries[i]);
    }
    free(entries);
    return status;
}

static enum nfcgw_status import_operand(struct cli *cli, const char *path)
{
    struct stat operand;
    size_t files = 0;

    if (strcmp(path, "-") == 0 || stat(path, &operand) != 0 || !S_ISDIR(operand.st_mode))
        return operand_each_dump(cli, NULL, path, import_dump);
    TRY(import_folder(cli, path, &files));
    if (files == 0)
        return FAIL(cli->error, NFCGW_ERR_INPUT, "%s: the folder holds no files", path);
    return NFCGW_OK;
}

static enum nfcgw_status run_import(struct cli *cli)
{
    for (size_t i = 0; i < cli->operand_count && *signals_cancel_flag() == 0; i++)
        TRY(cli_report_and_continue(cli, import_operand(cli, cli->operands[i])));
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

/* Also true for a mistyped UID, which must not be taken for a name of the tag on the reader. */
static bool looks_like_uid(const char *word)
{
    const int length = (int)strspn(word, "0123456789ABCDEFabcdef:");
    struct nfcgw_uid uid;

    if (nfcgw_uid_parse(&uid, word, NULL) == NFCGW_OK)
        return true;
    return strpbrk(word, "0123456789") != NULL && length >= 2 * UID_SINGLE - 1 &&
           (int)strlen(word) <= 2 * length;
}

/* Parses the UID if the operands start with one. Otherwise leaves `uid` empty. */
static enum nfcgw_status leading_uid(const struct cli *cli, struct nfcgw_uid *uid)
{
    const char *word = cli->operands[0];

    *uid = (struct nfcgw_uid){0};
    if (cli->operand_count > 1 && looks_like_uid(word))
        return nfcgw_uid_parse(uid, word, cli->error);

    struct nfcgw_uid alone;
    if (nfcgw_uid_parse(&alone, word, NULL) == NFCGW_OK && alone.length >= UID_DOUBLE)
        return FAIL(cli->error, NFCGW_ERR_USAGE, "only a UID was given; use `nfcgw %s %s`",
                    cli->command->name, cli->command->operands);
    return NFCGW_OK;
}

/* A name helps only a tag whose toy cannot be read, so another tag is probably the wrong one. */
static enum nfcgw_status check_nameable(const struct nfcgw_image *image,
                                        const struct nfcgw_toy *toy, struct nfcgw_error *error)
{
    const struct nfcgw_toy held = lego_decode(image);
    const struct nfcgw_uid_text uid = nfcgw_uid_format(&image->tag.uid);
    const bool open = image->auth == NFCGW_AUTH_NOT_NEEDED || image->auth == NFCGW_AUTH_OK;

    if (lego_is_identified(&held) && (held.kind != toy->kind || held.id != toy->id))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "tag %s itself says that it is %s; `nfcgw lego write` changes a toy, and "
                    "`nfcgw library label` gives it a name of your own",
                    uid.text, held.name != NULL ? held.name : "something else");
    if (!lego_is_toy_tag(image) && nfcgw_image_seen(image) == NULL &&
        (open || !lego_lacks_toy_pages(image)))
        return FAIL(error, NFCGW_ERR_USAGE,
                    "tag %s is not a LEGO toy; `nfcgw library label` names any tag", uid.text);
    return NFCGW_OK;
}

static enum nfcgw_status find_toy_on_reader(struct cli *cli, const struct nfcgw_toy *toy,
                                            struct nfcgw_uid *uid)
{
    struct nfcgw_image *image = NULL;
    enum nfcgw_status status =
        target_read(cli, &(struct request){.method = METHOD_INFO}, NULL, &image);

    if (image != NULL && (status == NFCGW_OK || status == NFCGW_ERR_PASSWORD)) {
        *uid = image->tag.uid;
        status = check_nameable(image, toy, cli->error);
    }
    nfcgw_image_free(image);
    return status;
}

static cJSON *uid_params(const struct nfcgw_uid *uid)
{
    return report_uid(&(struct nfcgw_tag){.uid = *uid});
}

static enum nfcgw_status run_add(struct cli *cli)
{
    struct nfcgw_uid uid;
    struct nfcgw_toy toy;

    TRY(leading_uid(cli, &uid));

    const struct phrase name = operands_join(cli, uid.length > 0);
    TRY(nfcgw_toy_find(&toy, name.text, cli->error));
    if (uid.length == 0)
        TRY(find_toy_on_reader(cli, &toy, &uid));

    cJSON *params = uid_params(&uid);
    json_add_text(&params, "toy", name.text);
    return change_entry(cli, METHOD_LIBRARY_ADD, params);
}

const struct cli_command library_add_command = {
    .name = "library add",
    .operands = "[UID] TOY",
    .operands_min = 1,
    .operands_max = ANY_NUMBER,
    .summary = "tell the tag library which toy a tag is",
    .description = "Without a UID, it names the tag on the reader. TOY is an id or a name from "
                   "`nfcgw lego list`. If a reader later reads the toy from the tag itself, that "
                   "replaces this entry.",
    .examples = "nfcgw library add Chell --reader=cvend\n"
                "nfcgw library add 0471675A544280 Chell\n",
    .options = LIBRARY_TAG_OPTIONS,
    .run = run_add,
};

static enum nfcgw_status find_uid_on_reader(struct cli *cli, struct nfcgw_uid *uid)
{
    struct nfcgw_tags tags;

    TRY(target_tags(cli, &tags));
    *uid = tags.tag[0].uid;
    if (tags.count == 1)
        return NFCGW_OK;
    nfcgw_fail(cli->error, NFCGW_ERR_AMBIGUOUS,
               "%zu tags lie on the reader; choose one with --pad, or give its UID:", tags.count);
    for (size_t i = 0; i < tags.count; i++)
        error_append(cli->error, " %s", nfcgw_uid_format(&tags.tag[i].uid).text);
    return NFCGW_ERR_AMBIGUOUS;
}

static enum nfcgw_status run_label(struct cli *cli)
{
    char label[LABEL_MAX + 1];
    struct nfcgw_uid uid;

    _Static_assert(sizeof(struct phrase) > sizeof(label), "a truncated label must be too long");
    TRY(leading_uid(cli, &uid));
    TRY(label_parse(label, operands_join(cli, uid.length > 0).text, cli->error));
    if (uid.length == 0)
        TRY(find_uid_on_reader(cli, &uid));

    cJSON *params = uid_params(&uid);
    json_add_text(&params, "label", label);
    return change_entry(cli, METHOD_LIBRARY_LABEL, params);
}

const struct cli_command library_label_command = {
    .name = "library label",
    .operands = "[UID] TEXT",
    .operands_min = 1,
    .operands_max = ANY_NUMBER,
    .summary = "give any tag a name of your own",
    .description =
        "Without a UID, it labels the tag on the reader. Every dump and event of the tag "
        "then shows the label. It is kept in the tag library, not written to the tag. "
        "An empty TEXT removes it.",
    .examples = "nfcgw library label \"Kitchen radio\" --reader=sl500\n"
                "nfcgw library label 0471675A544280 \"\"\n",
    .options = LIBRARY_TAG_OPTIONS,
    .run = run_label,
};

static enum nfcgw_status run_forget(struct cli *cli)
{
    struct nfcgw_uid uid;
    cJSON *result = NULL;

    TRY(nfcgw_uid_parse(&uid, cli->operands[0], cli->error));
    TRY(call_library(cli, METHOD_LIBRARY_FORGET, uid_params(&uid), &result));
    return output_record(cli, result);
}

const struct cli_command library_forget_command = {
    .name = "library forget",
    .operands = "UID",
    .operands_min = 1,
    .operands_max = 1,
    .summary = "remove a toy or label from the tag library",
    .examples = "nfcgw library forget 0471675A544280\n",
    .options = LIBRARY_OPTIONS,
    .run = run_forget,
};
