#include "gateway/ipc/status.h"

#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"

enum exit_code {
    EXIT_DONE = 0,
    EXIT_FAILED = 1,
    EXIT_USAGE = 2,
    EXIT_NO_TAG = 3,
    EXIT_NO_READER = 4,
    EXIT_PASSWORD = 5,
    EXIT_GUARDED = 6,
};

int status_exit_code(enum nfcgw_status status)
{
    switch (status) {
    case NFCGW_OK:
        return EXIT_DONE;
    case NFCGW_ERR_USAGE:
    case NFCGW_ERR_INPUT:
    case NFCGW_ERR_AMBIGUOUS:
        return EXIT_USAGE;
    case NFCGW_ERR_NO_TAG:
        return EXIT_NO_TAG;
    case NFCGW_ERR_ABSENT:
    case NFCGW_ERR_BUSY:
    case NFCGW_ERR_DENIED:
    case NFCGW_ERR_SILENT:
        return EXIT_NO_READER;
    case NFCGW_ERR_PASSWORD:
        return EXIT_PASSWORD;
    case NFCGW_ERR_GUARDED:
        return EXIT_GUARDED;
    default:
        return EXIT_FAILED;
    }
}

/* A hint that no parameter or config key can act on has no sentence, and is only listed by name. */
static const char *const advice[] = {
    [NFCGW_HINT_WAIT_LONGER] = "To wait longer, raise \"wait\"",
    [NFCGW_HINT_CHOOSE_TAG] = "Choose one with \"uid\" or \"pad\"",
    [NFCGW_HINT_NAME_DEVICE] = "Set `device` for this reader in the config",
    [NFCGW_HINT_RESTART_READER] = "Restart the reader, or set `restart = yes` for it in the config",
    [NFCGW_HINT_NO_RESTART] = "Do not ask for a restart of this reader",
    [NFCGW_HINT_PASSWORD] = "Give the password in \"password\"",
    [NFCGW_HINT_CLASSIC_KEYS] = "Give a Classic card's keys in \"key\"",
    [NFCGW_HINT_ULTRALIGHT_KEY] = "Give an Ultralight C's key in \"key\"",
    [NFCGW_HINT_PASSWORD_READER] =
        "A toy pad, libnfc reader, ACR122U, ACR1252U, ACR1552U or uTrust can send it",
    [NFCGW_HINT_USE_PCSC] = "Use the pcsc driver",
    [NFCGW_HINT_IRREVERSIBLE] = "If you mean it, add \"irreversible\":true",
    [NFCGW_HINT_UNPROTECT] = "Remove the tag's password protection first",
    [NFCGW_HINT_LIBRARY_FOLDER] = "Give the gateway a writable folder for its tag library",
    [NFCGW_HINT_NO_PAD] = "Leave out \"pad\"",
    [NFCGW_HINT_NO_PITCH] = "Leave out \"hz\"",
};

void failure_add_message(cJSON **object, const char *key, const struct nfcgw_error *error)
{
    char text[2 * NFCGW_MESSAGE_MAX];

    snprintf(text, sizeof(text), "%s", error->message);
    for (enum nfcgw_hint hint = 0; hint < COUNT_OF(advice); hint++) {
        const size_t used = strlen(text);
        const char *stop = used > 0 && text[used - 1] == '?' ? "" : ".";

        if (advice[hint] != NULL && nfcgw_error_has_hint(error, hint))
            snprintf(text + used, sizeof(text) - used, "%s %s", stop, advice[hint]);
    }
    json_add_text(object, key, text);
}

void failure_add_hints(cJSON **object, const struct nfcgw_error *error)
{
    if (error_hints(error) == 0)
        return;

    cJSON *names = cJSON_CreateArray();
    for (enum nfcgw_hint hint = 0; error_hint_name(hint) != NULL; hint++)
        if (nfcgw_error_has_hint(error, hint))
            json_add_text(&names, NULL, error_hint_name(hint));
    json_add(object, "hints", names);
}

void failure_add_data(cJSON **object, const struct nfcgw_error *error)
{
    json_add_text(object, "status", nfcgw_status_name(error->status));
    json_add_number(object, "exit_code", status_exit_code(error->status));
    failure_add_hints(object, error);
    if (error_hints(error) != 0)
        json_add_text(object, "cause", error->message);
}

void failure_add_down(cJSON **object, const struct nfcgw_error *cause)
{
    json_add_text(object, "status", nfcgw_status_name(cause->status));
    failure_add_message(object, "cause", cause);
    failure_add_hints(object, cause);
}

static enum nfcgw_status status_by_name(const char *name)
{
    for (int status = NFCGW_ERR_FAILED; name != NULL && status <= NFCGW_ERR_CANCELLED; status++)
        if (strcmp(name, nfcgw_status_name((enum nfcgw_status)status)) == 0)
            return (enum nfcgw_status)status;
    return NFCGW_ERR_FAILED;
}

static void add_hint_by_name(struct nfcgw_error *error, const char *name)
{
    for (enum nfcgw_hint hint = 0; name != NULL && error_hint_name(hint) != NULL; hint++)
        if (strcmp(name, error_hint_name(hint)) == 0)
            nfcgw_error_add_hint(error, hint);
}

enum nfcgw_status failure_parse(const cJSON *data, const char *message, struct nfcgw_error *error)
{
    const enum nfcgw_status status = status_by_name(json_text(data, "status"));
    const cJSON *hints = cJSON_GetObjectItem(data, "hints");

    if (message == NULL)
        message = "the gateway gave no reason";
    nfcgw_fail(error, status, "%s", json_text_or(data, "cause", message));
    for (const cJSON *name = cJSON_GetArrayItem(hints, 0); name != NULL; name = name->next)
        add_hint_by_name(error, cJSON_GetStringValue(name));
    return status;
}

void failure_parse_down(const cJSON *object, struct nfcgw_error *error)
{
    failure_parse(object, NULL, error);

    /* Here "cause" ends with the advice for the hints, which the caller words in its own terms. */
    for (enum nfcgw_hint hint = 0; hint < COUNT_OF(advice); hint++) {
        char *sentence = advice[hint] != NULL ? strstr(error->message, advice[hint]) : NULL;

        if (sentence == NULL || sentence < error->message + 2 || !nfcgw_error_has_hint(error, hint))
            continue;
        sentence[-1] = '\0';
        if (sentence[-2] == '.')
            sentence[-2] = '\0';
    }
}
