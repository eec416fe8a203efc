#include "core/read/unlock.h"

#include <string.h>

#include "base/error.h"
#include "core/driver/errors.h"
#include "core/read/auth_history.h"
#include "core/read/keys.h"
#include "tag/infer.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"

static const struct credential no_credential = {CREDENTIAL_NONE, {0}};
static const struct credential factory_password = {CREDENTIAL_PASSWORD, {0xFF, 0xFF, 0xFF, 0xFF}};

enum {
    HARMLESS_ATTEMPTS = 2, /* radio noise looks like a refusal */
};

bool unlock_has_no_limit(const struct session *session)
{
    const struct protection protection = protection_of(session->image);

    /* By its size alone, what looks like AUTHLIM may be user data of a larger, protected chip. */
    return infer_is_confirmed(session->image) && protection.known && protection.attempts == 0;
}

/* Sends the session's credential. `page` is read with it on a reader that carries passwords. */
static enum nfcgw_status present(struct session *session, unsigned page, bool once)
{
    const bool carried = session_carries_password(session);
    const struct command command = {
        .kind = carried ? COMMAND_READ : COMMAND_PRESENT,
        .page = (uint8_t)page,
        .count = PAGES_PER_READ,
        .secret = !carried && session->credential.kind != CREDENTIAL_DERIVED,
        .once = once,
    };

    return session_send(session, &command, NULL);
}

/* Brings the session and the list of refusals up to date, and returns `status`. */
static enum nfcgw_status note_outcome(struct session *session, const struct credential *credential,
                                      enum nfcgw_status status)
{
    const struct nfcgw_uid *uid = &session->image->tag.uid;

    if (status == NFCGW_OK || status == NFCGW_ERR_UNSUPPORTED)
        auth_history_note_accepted(session->reader, uid, credential);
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
    auth_history_note_accepted(session->reader, &session->image->tag.uid, credential);
    /* Marked as proven, a carried LEGO password is not dropped when a read with it fails. */
    TRY(session_use(session, credential, session_carries_password(session)));
    return note_outcome(session, credential, present(session, page, false));
}

/*
 * After a lost reply: a tag that took the password now gives out `page`, which it had refused.
 * A refusal proves nothing, since the password may never have reached the tag.
 */
static bool shows_protected_page(struct session *session, unsigned page)
{
    const struct command read = {.kind = COMMAND_READ, .page = (uint8_t)page, .count = 1};
    struct nfcgw_error *error = session->error;

    /* A carrying reader would send the password again, and an open page proves nothing. */
    if (session_carries_password(session) || nfcgw_image_page(session->image, page) != NULL)
        return false;
    session->error = NULL; /* keeps the message about the lost reply */
    const enum nfcgw_status status = session_send(session, &read, NULL);
    session->error = error;
    return status == NFCGW_OK;
}

/* A select alone may send nothing, and then misses that the tag has gone. */
static enum nfcgw_status check_tag_is_there(struct session *session)
{
    TRY(reader_watch(session->reader, 0, session->error));
    return session_select(session);
}

/* For a password that may be wrong, and a tag that may count wrong ones. */
static enum nfcgw_status send_once(struct session *session, const struct credential *credential,
                                   unsigned page)
{
    const struct nfcgw_uid *uid = &session->image->tag.uid;
    const bool taken_before =
        auth_history_find(session->reader, uid, credential) == REFUSAL_UNLIKELY;

    TRY(check_tag_is_there(session));
    /* Noted first, so that no way of failing lets it be sent a second time. */
    TRY(auth_history_add(session->reader, uid, credential, REFUSAL_POSSIBLE, session->error));
    enum nfcgw_status status = session_use(session, credential, false);
    if (status == NFCGW_OK)
        status = present(session, page, true);

    if (status_is_lost_reply(status) && shows_protected_page(session, page))
        status = NFCGW_OK;
    if (status_is_lost_reply(status))
        error_append(session->error, "; the password is not sent again unasked, since the tag may "
                                     "count wrong ones");
    /* One unknown outcome does not block a password that the tag has taken before. */
    if (taken_before)
        auth_history_note_accepted(session->reader, uid, credential);
    TRY(note_outcome(session, credential, status));
    return auth_history_add(session->reader, uid, credential, REFUSAL_UNLIKELY, session->error);
}

/* NFCGW_ERR_REFUSED also when the password is not sent, because it was or may have been refused. */
static enum nfcgw_status send_if_allowed(struct session *session,
                                         const struct credential *credential, unsigned page)
{
    const enum refusal_kind earlier =
        auth_history_find(session->reader, &session->image->tag.uid, credential);
    enum nfcgw_status status = NFCGW_ERR_REFUSED;

    if (lego_password_is_harmless(session->image, credential->bytes)) {
        for (unsigned i = 0; i < HARMLESS_ATTEMPTS && status == NFCGW_ERR_REFUSED; i++)
            status = unlock_with(session, credential, page);
        return status;
    }
    if (earlier == REFUSAL_CERTAIN)
        return NFCGW_ERR_REFUSED;
    if (unlock_has_no_limit(session))
        return unlock_with(session, credential, page);
    session->password_withheld = earlier == REFUSAL_POSSIBLE;
    return session->password_withheld ? NFCGW_ERR_REFUSED : send_once(session, credential, page);
}

/* Does nothing once a password has worked, or the reader has turned out unable to send one. */
static enum nfcgw_status offer(struct session *session, const struct credential *credential,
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

static enum nfcgw_status guess(struct session *session, unsigned page)
{
    const struct nfcgw_keys *keys = session->reader->options.keys;
    struct credential credential = {.kind = CREDENTIAL_PASSWORD};
    const uint8_t *password = NULL;

    if (!unlock_has_no_limit(session))
        return NFCGW_OK;
    for (size_t i = 0; (password = keys_next(keys, NFCGW_PASSWORD_SIZE, &i)) != NULL;) {
        memcpy(credential.bytes, password, NFCGW_PASSWORD_SIZE);
        TRY(offer(session, &credential, page, NFCGW_AUTH_REJECTED));
    }
    return offer(session, &factory_password, page, session->image->auth);
}

static bool may_take_key(const struct session *session)
{
    return session->reader->driver->ultralight_key != NULL && !lego_looks_genuine(session->image) &&
           infer_could_be(session->image, chip_get(CHIP_ULTRALIGHT_C));
}

/* An Ultralight C counts no wrong keys, and an NTAG does not take one for a password. */
static enum nfcgw_status offer_keys(struct session *session)
{
    const struct nfcgw_keys *keys = session->reader->options.keys;
    const struct command command = {.kind = COMMAND_PRESENT, .secret = true};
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
    session->image->auth = status == NFCGW_OK ? NFCGW_AUTH_OK : NFCGW_AUTH_REJECTED;
    return status == NFCGW_ERR_REFUSED ? NFCGW_OK : status;
}

static bool lacks_password(const struct nfcgw_image *image)
{
    return image->chip != NULL && !image->type_inferred && image->chip->config_page == 0;
}

enum nfcgw_status unlock_tag(struct session *session, unsigned page)
{
    const struct nfcgw_options *options = &session->reader->options;
    struct nfcgw_image *image = session->image;
    struct credential credential = {.kind = CREDENTIAL_PASSWORD};

    if (may_take_key(session) && keys_have(options->keys, NFCGW_ULTRALIGHT_KEY_SIZE))
        return offer_keys(session);
    image->auth = session->cannot_authenticate || lacks_password(image) ? NFCGW_AUTH_UNSUPPORTED
                                                                        : NFCGW_AUTH_NO_PASSWORD;
    if (options->password_use == NFCGW_PASSWORD_NONE)
        return NFCGW_OK;
    if (options->password_use == NFCGW_PASSWORD_GIVEN) {
        memcpy(credential.bytes, options->password, sizeof(options->password));
        return offer(session, &credential, page, NFCGW_AUTH_REJECTED);
    }

    const bool asked_for = options->password_use == NFCGW_PASSWORD_LEGO;
    if ((asked_for || lego_is_toy_tag(image)) && credential_derive(&credential, &image->tag.uid))
        TRY(offer(session, &credential, page, NFCGW_AUTH_REJECTED));
    return asked_for ? NFCGW_OK : guess(session, page);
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
    if (lacks_password(session->image)) {
        error_append(session->error,
                     ", in this case an Ultralight C key, which only a cVEND can send");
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
        error_append(session->error,
                     ", and this reader (%s) cannot send one; a toy pad or a libnfc reader can",
                     reader->device->model[0] != '\0' ? reader->device->model
                                                      : reader->driver->name);
        if (may_take_key(session) && session->image->chip == NULL)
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
