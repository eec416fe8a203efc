#include "cli/output/undo.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/hex.h"
#include "base/json.h"
#include "base/shell.h"
#include "base/uid.h"
#include "cli/ask_secret.h"
#include "cli/options.h"
#include "cli/view/plan.h"
#include "tag/chip.h"

/* A write that was made, and what its undo command is built from. */
struct undo {
    const struct cli *cli;
    FILE *out;
    const cJSON *result;
    const cJSON *first_step;
    const cJSON *old_protection, *new_protection; /* NULL when unknown */
    struct nfcgw_uid uid;
};

static void print_word(const struct undo *undo, const char *word)
{
    fputc(' ', undo->out);
    shell_print_quoted(undo->out, word);
}

static void print_option(const struct undo *undo, const char *name, const char *value)
{
    fprintf(undo->out, " --%s", name);
    if (value == NULL)
        return;
    fputc('=', undo->out);
    shell_print_quoted(undo->out, value);
}

/* Repeats an option of the write's own command line. */
static void repeat_option(const struct undo *undo, const char *name)
{
    const struct cli_option option = {.name = name};
    const struct given_option *given = NULL;

    for (size_t i = 0; (given = option_nth(undo->cli, &option, i)) != NULL; i++)
        print_option(undo, name, given->option->secret ? ASK_SECRET : given->value);
}

/* The page or block that a step writes. */
static unsigned step_page(const cJSON *step)
{
    const cJSON *page = cJSON_GetObjectItem(step, "page");

    if (page == NULL)
        page = cJSON_GetObjectItem(step, "block");
    return page != NULL ? (unsigned)page->valueint : 0;
}

static bool sets_protection(const cJSON *result)
{
    return json_has_text(result, "kind", "protect") || json_has_text(result, "kind", "unprotect");
}

static void print_protect(const struct undo *undo)
{
    const cJSON *from = cJSON_GetObjectItem(undo->old_protection, "from");
    uint8_t password[NFCGW_PASSWORD_SIZE];
    char text[HEX_SIZE(sizeof(password))] = ASK_SECRET;

    /* The LEGO password is no secret: it follows from the UID. */
    if (json_is_true(undo->old_protection, "lego_password") &&
        nfcgw_lego_password(&undo->uid, password))
        hex_encode(text, password, sizeof(password));
    print_word(undo, "protect");
    print_option(undo, "new-password", text);
    if (from != NULL)
        fprintf(undo->out, " --from=0x%02X", (unsigned)from->valueint);
    if (json_is_true(undo->old_protection, "reads"))
        print_option(undo, "reads", NULL);
}

static void print_command(const struct undo *undo)
{
    const char *old = json_text(undo->first_step, "old");

    fputs("nfcgw", undo->out);
    if (json_has_text(undo->result, "undo", "protect")) {
        print_protect(undo);
    } else if (json_has_text(undo->result, "undo", "unprotect")) {
        print_word(undo, "unprotect");
    } else if (json_has_text(undo->result, "undo", "page") && old != NULL) {
        fprintf(undo->out, " write 0x%02X", step_page(undo->first_step));
        print_word(undo, old);
        repeat_option(undo, option_irreversible.name);
    } else {
        print_word(undo, "restore");
        print_word(undo, json_text(undo->result, "backup"));
    }
}

/* The value of --password that opens the tag as it is now; NULL when the default does. */
static const char *password_now(const struct undo *undo)
{
    const char *given = option_value(undo->cli, &option_password);
    const bool unprotected = cJSON_IsNull(undo->new_protection);

    if (json_is_true(undo->new_protection, "lego_password"))
        return "lego";
    if (json_has_text(undo->result, "kind", "protect") ||
        (cJSON_IsNull(undo->old_protection) && !unprotected))
        return ASK_SECRET;
    if (given != NULL && strcasecmp(given, "none") == 0)
        return "none";
    if (given == NULL || unprotected)
        return NULL;
    return strcasecmp(given, "lego") == 0 ? "lego" : ASK_SECRET;
}

static void print_credentials(const struct undo *undo)
{
    const cJSON *toy = cJSON_GetObjectItem(cJSON_GetObjectItem(undo->result, "before"), "lego");
    const char *password = password_now(undo);
    /* The write got the toy's password by default, and so will the undo. */
    const bool automatic = json_is_true(toy, "password_ok") && !sets_protection(undo->result) &&
                           !option_given(undo->cli, &option_password);

    if (password != NULL && !automatic)
        print_option(undo, option_password.name, password);
    repeat_option(undo, option_key.name);
    repeat_option(undo, option_keys.name);
}

/* Names the reader even if the write did not, since the default changes with what is plugged in. */
static void print_reader(const struct undo *undo)
{
    const struct cli *cli = undo->cli;
    const struct config_reader *choice = &cli->choice;
    char reader[sizeof(choice->name) + sizeof(choice->device)];

    if (option_given(cli, &option_reader)) {
        repeat_option(undo, option_reader.name);
        repeat_option(undo, option_device.name);
    } else if (choice->name[0] != '\0') {
        const bool configured = config_reader_named(&cli->config, choice->name) != NULL;
        const bool with_device = cli->remote == NULL && choice->device[0] != '\0' &&
                                 (!configured || option_given(cli, &option_device));

        snprintf(reader, sizeof(reader), "%s%s%s", choice->name, with_device ? ":" : "",
                 with_device ? choice->device : "");
        print_option(undo, option_reader.name, reader);
    }
    repeat_option(undo, "socket");
}

static void print_tag(const struct undo *undo)
{
    const bool classic = cJSON_HasObjectItem(undo->first_step, "block");
    const unsigned page = step_page(undo->first_step);
    const bool new_uid = classic ? page == 0 : chip_page_role(NULL, page) == PAGE_UID;

    if (!new_uid && !uid_is_random(&undo->uid))
        print_option(undo, option_uid.name, nfcgw_uid_format(&undo->uid).text);
}

/* Whether a page of a real tag is known to have been written. */
static bool has_changed(const struct undo *undo)
{
    return undo->first_step != NULL && !json_is_true(undo->result, "simulated") &&
           !option_given(undo->cli, &option_dry_run) && json_is_true(undo->first_step, "done");
}

/* Says what the user must know before running the command. */
static void print_remarks(const struct undo *undo, const struct view *view)
{
    const char *backup = json_text(undo->result, "backup");
    const bool restores = json_has_text(undo->result, "undo", "restore");

    if (json_has_text(undo->result, "kind", "ndef") && step_page(undo->first_step) == CC_PAGE)
        view_paragraph(view, "The tag stays formatted for NDEF for good.");
    if (restores && access(backup, R_OK) != 0)
        view_paragraph(view, "Only the gateway's user can read the backup.");
    if (json_has_text(undo->result, "undo", "protect") &&
        !json_is_true(undo->old_protection, "lego_password"))
        view_paragraph(view, "When asked for the password to set, give the one from before.");
}

/* False if the result has no UID. */
static bool undo_init(struct undo *undo, const struct cli *cli, FILE *out, const cJSON *result)
{
    const char *uid = json_text(result, "uid");

    *undo = (struct undo){
        .cli = cli,
        .out = out,
        .result = result,
        .first_step = cJSON_GetArrayItem(cJSON_GetObjectItem(result, "steps"), 0),
        .old_protection = cJSON_GetObjectItem(cJSON_GetObjectItem(result, "before"), "protection"),
        .new_protection = cJSON_GetObjectItem(cJSON_GetObjectItem(result, "after"), "protection"),
    };
    return uid != NULL && nfcgw_uid_parse(&undo->uid, uid, NULL) == NFCGW_OK;
}

static void print_command_line(const struct undo *undo, bool with_reader)
{
    print_command(undo);
    if (with_reader)
        print_reader(undo);
    print_tag(undo);
    print_credentials(undo);
    repeat_option(undo, option_config.name);
    repeat_option(undo, option_library.name);
    repeat_option(undo, option_no_library.name);
}

char *undo_command(const struct cli *cli, const cJSON *result)
{
    struct buffer text;
    struct undo undo;

    if (json_text(result, "backup") == NULL || !undo_init(&undo, cli, NULL, result))
        return NULL;
    undo.out = buffer_open(&text);
    if (undo.out == NULL)
        return NULL;
    print_command_line(&undo, true);
    if (buffer_close(&text, undo.out))
        return (char *)text.bytes;
    free(text.bytes);
    return NULL;
}

void undo_print(const struct cli *cli, const struct view *view, const cJSON *result)
{
    struct undo undo;

    if (!undo_init(&undo, cli, view->out, result) || !has_changed(&undo))
        return;
    /* Which password an interrupted change left in force is unknown. The error says what to do. */
    if (sets_protection(result) && !json_is_true(result, "applied"))
        return;
    if (json_text(result, "undo") == NULL ||
        (json_has_text(result, "undo", "restore") && json_text(result, "backup") == NULL)) {
        if (!sets_protection(result))
            view_paragraph(view, "No command can undo this write.");
        return;
    }

    /* A reader that could not check the password cannot send it either. */
    const bool other_reader = sets_protection(result) && !view_plan_all_checked(result);
    print_remarks(&undo, view);
    if (other_reader)
        view_paragraph(view, "To undo it, on a toy pad, libnfc reader, ACR122U, ACR1252U, "
                             "ACR1552U or uTrust:");
    else
        view_paragraph(view, "To undo it:");
    print_command_line(&undo, !other_reader);
    fputc('\n', view->out);
}
