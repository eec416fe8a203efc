#include "core/read/unlock.h"

#include <string.h>

#include "base/error.h"
#include "core/driver/errors.h"
#include "core/read/auth_history.h"
#include "core/read/keys.h"
#include "tag/infer.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"

static const struct credential no_credential = {.kind = CREDENTIAL_NONE};
static const struct credential factory_password = {.kind = CREDENTIAL_PASSWORD,
                                                   .bytes = {0xFF, 0xFF, 0xFF, 0xFF}};

bool unlock_attempts_unlimited(const struct session *session)
{
    const struct protection protection = protection_of(session->image);

    /*
     * If the type was inferred from the size alone, the byte taken for AUTHLIM may be user data of
     * a larger, protected chip.
     */
    return infer_is_confirmed(session->image) && protection.known && protection.attempts == 0;
}

/* Sends the session's credential. A reader that carries passwords does so by reading `page`. */
static enum nfcgw_status send_credential(struct session *session, unsigned page, bool once)
{
    const bool carried = session_carries_password(session);
    const struct command command = {
        .kind = carried ? COMMAND_READ : COMMAND_AUTHENTICATE,
        .page = (uint8_t)page,
        .count = PAGES_PER_READ,
        .secret = !carried && session->credential.kind != CREDENTIAL_DERIVED,
        .once = once,
    };

    return session_send(session, &command, NULL);
}

/* Records the outcome in the session and in the history, and returns `status`. */
static enum nfcgw_status record_outcome(struct session *session,
                                        const struct credential *credential,
                                        enum nfcgw_status status)
{
    const struct nfcgw_uid *uid = &session->image->tag.uid;

    if (status == NFCGW_OK || status == NFCGW_ERR_UNSUPPORTED)
        auth_history_remove(session->reader, uid, credential);
    session->credential_proven = session->authenticated = status == NFCGW_OK;
    session->cannot_authenticate |= status == NFCGW_ERR_UNSUPPORTED;
    if (status == NFCGW_ERR_REFUSED) {
        TRY(auth_history_add(session->reader, uid, credential, REFUSAL_CERTAIN, session->error));
        TRY(session_use(session, &no_credential, false));
    }
    return status;
}

enum nfcgw_status unlock_with(struct session *session, const struct credential *credential,
                              unsigned page)
{
    auth_history_remove(session->reader, &session->image->tag.uid, credential);
    /* Mark a carried password as proven, or session_send would drop it when a read fails. */
    TRY(session_use(session, credential, session_carries_password(session)));
    return record_outcome(session, credential, send_credential(session, page, false));
}

enum nfcgw_status unlock_with_retry(struct session *session, const struct credential *credential,
                                    unsigned page)
{
    const enum nfcgw_status status = unlock_with(session, credential, page);

    return status == NFCGW_ERR_REFUSED ? unlock_with(session, credential, page) : status;
}

/*
 * After a lost reply, tests whether the tag accepted the password: it then returns `page`, which it
 * refused before. A NAK proves nothing, since the password may never have reached the tag.
 */
static bool shows_protected_page(struct session *session, unsigned page)
{
    const struct command read = {.kind = COMMAND_READ, .page = (uint8_t)page, .count = 1};
    struct nfcgw_error *error = session->error;

    /* A reader that carries the password would resend it, and an unprotected page is no test. */
    if (session_carries_password(session) || nfcgw_image_page(session->image, page) != NULL)
        return false;
    session->error = NULL; /* keeps the message about the lost reply */
    const enum nfcgw_status status = session_send(session, &read, NULL);
    session->error = error;
    return status == NFCGW_OK;
}

/* Poll first: on some readers a select sends nothing, and would miss that the tag is gone. */
static enum nfcgw_status check_tag_is_there(struct session *session)
{
    TRY(reader_watch(session->reader, 0, session->error));
    return session_select(session);
}

/* Sends a password at most once, since it may be wrong and the tag may count wrong ones. */
static enum nfcgw_status send_once(struct session *session, const struct credential *credential,
                                   unsigned page)
{
    const struct nfcgw_uid *uid = &session->image->tag.uid;
    const bool accepted_before =
        auth_history_find(session->reader, uid, credential) == REFUSAL_UNLIKELY;

    TRY(check_tag_is_there(session));
    /* Record the attempt before sending, so that no error path allows a second one. */
    TRY(auth_history_add(session->reader, uid, credential, REFUSAL_POSSIBLE, session->error));
    enum nfcgw_status status = session_use(session, credential, false);
    if (status == NFCGW_OK)
        status = send_credential(session, page, true);

    if (status_is_lost_reply(status) && shows_protected_page(session, page))
        status = NFCGW_OK;
    if (status_is_lost_reply(status))
        error_append(session->error, "; the password is not sent again unasked, since the tag may "
                                     "count wrong ones");
    /* One unknown outcome does not block a password that the tag has accepted before. */
    if (accepted_before)
        auth_history_remove(session->reader, uid, credential);
    TRY(record_outcome(session, credential, status));
    return auth_history_add(session->reader, uid, credential, REFUSAL_UNLIKELY, session->error);
}

/* Also returns NFCGW_ERR_REFUSED, without sending, if the tag may have refused it before. */
static enum nfcgw_status send_if_allowed(struct session *session,
                                         const struct credential *credential, unsigned page)
{
    const enum refusal_kind earlier =
        auth_history_find(session->reader, &session->image->tag.uid, credential);

    if (lego_password_is_harmless(session->image, credential->bytes))
        return unlock_with_retry(session, credential, page);
    if (earlier == REFUSAL_CERTAIN)
        return NFCGW_ERR_REFUSED;
    if (unlock_attempts_unlimited(session))
        return unlock_with(session, credential, page);
    session->password_withheld = earlier == REFUSAL_POSSIBLE;
    if (session->password_withheld)
        return NFCGW_ERR_REFUSED;
    return send_once(session, credential, page);
}

/* Tries one password, unless another has worked or the reader cannot send any. */
static enum nfcgw_status try_password(struct session *session, const struct credential *credential,
                                      unsigned page, enum nfcgw_auth when_refused)
{
    enum nfcgw_auth *auth = &session->image->auth;

    if (*auth == NFCGW_AUTH_OK || *auth == NFCGW_AUTH_UNSUPPORTED)
        return NFCGW_OK;

    const enum nfcgw_status status = send_if_allowed(session, credential, page);
    if (status == NFCGW_OK)
        *auth = NFCGW_AUTH_OK;
    else if (status == NFCGW_ERR_UNSUPPORTED)
        *auth = NFCGW_AUTH_UNSUPPORTED;
    else if (status != NFCGW_ERR_REFUSED)
        return status;
    else if (!session->password_withheld)
        *auth = when_refused;
    return NFCGW_OK;
}

static enum nfcgw_status try_listed_passwords(struct session *session, unsigned page)
{
    const struct nfcgw_keys *keys = session->reader->options.keys;
    struct credential credential = {.kind = CREDENTIAL_PASSWORD};
    const uint8_t *password = NULL;

    if (!unlock_attempts_unlimited(session))
        return NFCGW_OK;
    for (size_t i = 0; (password = keys_next(keys, NFCGW_PASSWORD_SIZE, &i)) != NULL;) {
        memcpy(credential.bytes, password, NFCGW_PASSWORD_SIZE);
        TRY(try_password(session, &credential, page, NFCGW_AUTH_REJECTED));
    }
    return try_password(session, &factory_password, page, session->image->auth);
}

static bool may_use_ultralight_key(const struct session *session)
{
    return session_can_send(session, CREDENTIAL_KEY) && !session->image->has_version &&
           !lego_looks_genuine(session->image) &&
           infer_could_be(session->image, chip_get(CHIP_ULTRALIGHT_C));
}

/*
 * Trying keys is safe: an Ultralight C does not count wrong ones, and an NTAG does not treat one as
 * a password attempt.
 */
static enum nfcgw_status try_ultralight_keys(struct session *session)
{
    const struct nfcgw_keys *keys = session->reader->options.keys;
    const struct command command = {.kind = COMMAND_AUTHENTICATE, .secret = true};
    struct credential credential = {.kind = CREDENTIAL_KEY};
    enum nfcgw_status status = NFCGW_ERR_REFUSED;
    const uint8_t *key = NULL;

    for (size_t i = 0; status == NFCGW_ERR_REFUSED &&
                       (key = keys_next(keys, NFCGW_ULTRALIGHT_KEY_SIZE, &i)) != NULL;) {
        memcpy(credential.bytes, key, NFCGW_ULTRALIGHT_KEY_SIZE);
        TRY(session_use(session, &credential, false));
        status = session_send(session, &command, NULL);
    }
    session->credential_proven = session->authenticated = status == NFCGW_OK;
    if (status == NFCGW_ERR_UNSUPPORTED) {
        session->image->auth = NFCGW_AUTH_UNSUPPORTED;
        return session_use(session, &no_credential, false);
    }
    session->image->auth = status == NFCGW_OK ? NFCGW_AUTH_OK : NFCGW_AUTH_REJECTED;
    return ignore_refusal(status);
}

static bool chip_has_no_password(const struct nfcgw_image *image)
{
    return image->chip != NULL && !image->type_inferred && image->chip->config_page == 0;
}

enum nfcgw_status unlock_tag(struct session *session, unsigned page)
{
    const struct nfcgw_options *options = &session->reader->options;
    struct nfcgw_image *image = session->image;
    struct credential credential = {.kind = CREDENTIAL_PASSWORD};

    if (may_use_ultralight_key(session) && keys_have(options->keys, NFCGW_ULTRALIGHT_KEY_SIZE))
        return try_ultralight_keys(session);
    image->auth = NFCGW_AUTH_NO_PASSWORD;
    if (chip_has_no_password(image) && may_use_ultralight_key(session))
        return NFCGW_OK;
    if (session->cannot_authenticate || chip_has_no_password(image))
        image->auth = NFCGW_AUTH_UNSUPPORTED;
    if (options->password_use == NFCGW_PASSWORD_NONE)
        return NFCGW_OK;
    if (options->password_use == NFCGW_PASSWORD_GIVEN) {
        memcpy(credential.bytes, options->password, sizeof(options->password));
        return try_password(session, &credential, page, NFCGW_AUTH_REJECTED);
    }

    const bool asked_for = options->password_use == NFCGW_PASSWORD_LEGO;
    if ((asked_for || lego_is_toy_tag(image)) && credential_derive(&credential, &image->tag.uid))
        TRY(try_password(session, &credential, page, NFCGW_AUTH_REJECTED));
    if (asked_for)
        return NFCGW_OK;
    return try_listed_passwords(session, page);
}

static const char *what_was_refused(const struct session *session)
{
    const enum nfcgw_password_use use = session->reader->options.password_use;

    if (use == NFCGW_PASSWORD_GIVEN)
        return "the one given; take care, since a tag can lock for good after a few wrong ones";
    if (use == NFCGW_PASSWORD_LEGO || lego_is_toy_tag(session->image))
        return "its LEGO password, which may have been changed";
    return "every one in the list of keys";
}

void unlock_explain(const struct session *session)
{
    const struct nfcgw_reader *reader = session->reader;

    if (session->credential.kind == CREDENTIAL_KEY && !session->credential_proven) {
        error_append(session->error, ", and the tag refused the Ultralight C key");
        return;
    }
    if (chip_has_no_password(session->image)) {
        error_append(session->error, ", in this case an Ultralight C key");
        nfcgw_error_add_hint(session->error, NFCGW_HINT_ULTRALIGHT_KEY);
        return;
    }
    if (session->password_withheld) {
        error_append(session->error,
                     ". An earlier attempt got no answer, so it is unknown whether the tag took "
                     "the password, and it may count wrong ones. If you are sure of the password, "
                     "restart nfcgw to send it again");
        return;
    }
    switch (session->image->auth) {
    case NFCGW_AUTH_UNSUPPORTED:
        error_append(session->error, ", and this reader (%s) cannot send one",
                     reader->device->model[0] != '\0' ? reader->device->model
                                                      : reader->driver->name);
        nfcgw_error_add_hint(session->error, NFCGW_HINT_PASSWORD_READER);
        /* A reader with a raw exchange would have identified an Ultralight C. */
        if (may_use_ultralight_key(session) && session->image->chip == NULL &&
            reader->driver->exchange == NULL)
            nfcgw_error_add_hint(session->error, NFCGW_HINT_ULTRALIGHT_KEY);
        break;
    case NFCGW_AUTH_REJECTED:
        error_append(session->error, ", and the tag refused %s", what_was_refused(session));
        if (reader->options.password_use != NFCGW_PASSWORD_GIVEN)
            nfcgw_error_add_hint(session->error, NFCGW_HINT_PASSWORD);
        break;
    case NFCGW_AUTH_NO_PASSWORD:
        nfcgw_error_add_hint(session->error, NFCGW_HINT_PASSWORD);
        break;
    case NFCGW_AUTH_NOT_NEEDED:
    case NFCGW_AUTH_OK:
        error_append(session->error, ", which did not open them");
        break;
    }
}
