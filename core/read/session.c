#include "core/read/session.h"

#include "base/error.h"
#include "base/text.h"
#include "base/uid.h"
#include "core/driver/errors.h"
#include "core/read/auth_history.h"
#include "core/read/ultralight_c.h"

enum {
    ATTEMPTS = 3,
};

bool credential_derive(struct credential *credential, const struct nfcgw_uid *uid)
{
    *credential = (struct credential){.kind = CREDENTIAL_DERIVED};
    return nfcgw_lego_password(uid, credential->bytes);
}

bool session_carries_password(const struct session *session)
{
    return session->reader->driver->carry_password != NULL;
}

bool session_can_send(const struct session *session, enum credential_kind kind)
{
    const struct nfcgw_driver *driver = session->reader->driver;

    if (kind == CREDENTIAL_KEY)
        return ultralight_c_supported(driver);
    return driver->authenticate != NULL || driver->carry_password != NULL;
}

static enum nfcgw_status select_within(struct session *session, const struct nfcgw_call *call)
{
    const struct nfcgw_reader *reader = session->reader;
    const struct nfcgw_tag *tag = &session->image->tag;
    struct nfcgw_uid found = {0};

    session->authenticated = false;
    if (reader->driver->select == NULL)
        return NFCGW_OK;

    enum nfcgw_status status = NFCGW_OK;
    unsigned attempts = ATTEMPTS;
    do
        status = reader->driver->select(reader->device, call, tag, &found);
    while (worth_repeating(status, call) && --attempts > 0);

    if (status == NFCGW_ERR_TAG_LOST)
        return fail_tag_lifted(session->error, &session->image->tag);
    if (status == NFCGW_OK && !nfcgw_uid_equal(&found, &tag->uid))
        return fail_tag_swapped(session->error, tag, &found);
    return status;
}

enum nfcgw_status session_select(struct session *session)
{
    const struct nfcgw_call call = reader_call(session->error);

    return select_within(session, &call);
}

static enum nfcgw_status set_carried_password(struct session *session, enum nfcgw_password_use use,
                                              struct nfcgw_error *error)
{
    struct nfcgw_reader *reader = session->reader;
    struct nfcgw_call call = reader_call(error);

    call.secret = use == NFCGW_PASSWORD_GIVEN;
    reader->carried = use;
    return reader->driver->carry_password(reader->device, &call, &session->image->tag, use,
                                          session->credential.bytes);
}

enum nfcgw_status session_use(struct session *session, const struct credential *credential,
                              bool proven)
{
    static const enum nfcgw_password_use uses[] = {
        [CREDENTIAL_NONE] = NFCGW_PASSWORD_NONE,
        [CREDENTIAL_DERIVED] = NFCGW_PASSWORD_AUTO,
        [CREDENTIAL_PASSWORD] = NFCGW_PASSWORD_GIVEN,
        [CREDENTIAL_KEY] = NFCGW_PASSWORD_NONE,
    };

    session->credential = *credential;
    session->credential_proven = proven;
    session->authenticated = false;
    if (!session_carries_password(session))
        return NFCGW_OK;
    return set_carried_password(session, uses[credential->kind], session->error);
}

static enum nfcgw_status dispatch(const struct session *session, const struct nfcgw_call *call,
                                  const struct command *command, struct nfcgw_answer *answer)
{
    const struct nfcgw_driver *driver = session->reader->driver;
    struct nfcgw_device *device = session->reader->device;
    const struct nfcgw_tag *tag = &session->image->tag;

    answer->length = 0;
    switch (command->kind) {
    case COMMAND_READ:
        TRY(driver->read_pages(device, call, tag, command->page, command->count, answer));
        if (answer->length < NFCGW_PAGE_SIZE)
            return FAIL(call->error, NFCGW_ERR_GARBLED, "the reader answered a read with no page");
        return NFCGW_OK;
    case COMMAND_WRITE:
        return driver->write_page(device, call, tag, command->page, command->bytes);
    case COMMAND_EXCHANGE:
        return driver->exchange(device, call, tag, command->bytes, command->length, answer);
    case COMMAND_AUTHENTICATE:
        if (session->credential.kind == CREDENTIAL_KEY)
            return ultralight_c_authenticate(session->reader, call, tag, session->credential.bytes);
        return driver->authenticate(device, call, tag, session->credential.bytes);
    case COMMAND_CLASSIC_KEY:
        return driver->classic_key(device, call, tag, command->page, command->slot, command->bytes);
    case COMMAND_READ_BLOCK:
        return driver->read_block(device, call, tag, command->page, answer->bytes);
    case COMMAND_WRITE_BLOCK:
        return driver->write_block(device, call, tag, command->page, command->bytes);
    }
    return NFCGW_ERR_UNSUPPORTED;
}

/* If the reply to one of these is lost, the tag may have changed state and NAK the retry. */
static bool changes_tag_state(enum command_kind kind)
{
    return kind == COMMAND_EXCHANGE || kind == COMMAND_AUTHENTICATE || kind == COMMAND_CLASSIC_KEY;
}

static enum nfcgw_status send_with_retries(struct session *session, const struct command *command,
                                           struct nfcgw_answer *answer)
{
    struct nfcgw_call call = reader_call(session->error);
    const struct nfcgw_call select_call = call;
    const unsigned attempts = command->once ? 1 : ATTEMPTS;
    enum nfcgw_status status = NFCGW_OK;

    call.secret = command->secret;
    for (unsigned attempt = 0; attempt < attempts; attempt++) {
        const bool follows_loss = status_is_lost_reply(status);

        status = dispatch(session, &call, command, answer);
        if (status == NFCGW_ERR_REFUSED)
            TRY(select_within(session, &select_call));

        const bool refusal_in_doubt =
            status == NFCGW_ERR_REFUSED && follows_loss && changes_tag_state(command->kind);
        if (!refusal_in_doubt && !worth_repeating(status, &call))
            break;
    }
    if (status == NFCGW_ERR_TAG_LOST)
        return fail_tag_lifted(session->error, &session->image->tag);
    return status;
}

/* A select ends the authentication. The password is known to be right, so a NAK is RF noise. */
static enum nfcgw_status authenticate_again(struct session *session, struct nfcgw_answer *answer)
{
    const struct command authenticate = {
        .kind = COMMAND_AUTHENTICATE,
        .secret = session->credential.kind != CREDENTIAL_DERIVED,
    };
    enum nfcgw_status status = send_with_retries(session, &authenticate, answer);

    if (status == NFCGW_ERR_REFUSED)
        status = send_with_retries(session, &authenticate, answer);
    if (status == NFCGW_ERR_REFUSED)
        return FAIL(session->error, NFCGW_ERR_FAILED,
                    "the tag took the %s once, but not again; hold it still, close to the reader",
                    session->credential.kind == CREDENTIAL_KEY ? "key" : "password");
    session->authenticated = status == NFCGW_OK;
    return status;
}

/*
 * The reader adds the derived password by default. If the tag refuses it or the reply is lost,
 * record that and repeat the command without a password.
 */
static enum nfcgw_status send_with_unproven_password(struct session *session,
                                                     const struct command *command,
                                                     struct nfcgw_answer *answer)
{
    const struct nfcgw_uid *uid = &session->image->tag.uid;
    struct command first = *command;

    first.once = true;
    const enum nfcgw_status status = send_with_retries(session, &first, answer);
    session->credential_proven = status == NFCGW_OK;
    if (status != NFCGW_ERR_REFUSED && !status_is_lost_reply(status))
        return status;

    TRY(auth_history_add(session->reader, uid, &session->credential,
                         status == NFCGW_ERR_REFUSED ? REFUSAL_CERTAIN : REFUSAL_POSSIBLE,
                         session->error));
    TRY(session_use(session, &(struct credential){0}, false));
    return send_with_retries(session, command, answer);
}

/*
 * A reader that holds several tags and carries the password keeps no tag selected, so another tag
 * can be read between two commands. A given password must then be set again, which may send it to
 * the tag. That is only safe if it is known to be right, and no write may have changed it.
 */
static bool can_lend_reader(const struct session *session)
{
    if (session->reader->driver->multi_tag_pads == 0 || !session_carries_password(session))
        return false;
    return session->reader->carried != NFCGW_PASSWORD_GIVEN ||
           (session->credential_proven && !session->uninterruptible);
}

static enum nfcgw_status run_job_hook(struct session *session)
{
    struct nfcgw_reader *reader = session->reader;
    struct job_hook *hook = reader->job_hook;
    const enum nfcgw_password_use carried = reader->carried;

    if (hook == NULL || !hook->poll(hook) || !can_lend_reader(session))
        return NFCGW_OK;
    reader->job_hook = NULL;
    hook->use_reader(hook, &session->image->tag.uid);
    reader->job_hook = hook;
    TRY(session_select(session));
    if (reader->carried != carried)
        return set_carried_password(session, carried, session->error);
    return NFCGW_OK;
}

enum nfcgw_status session_send(struct session *session, const struct command *command,
                               struct nfcgw_answer *answer)
{
    struct nfcgw_answer ignored;

    if (answer == NULL)
        answer = &ignored;
    TRY(run_job_hook(session));
    if (!session->uninterruptible)
        TRY(options_check_cancel(&session->reader->options, session->error));

    if (session_carries_password(session)) {
        if (session->credential.kind == CREDENTIAL_DERIVED && !session->credential_proven &&
            !command->once)
            return send_with_unproven_password(session, command, answer);
    } else if (session->credential_proven && !session->authenticated) {
        TRY(authenticate_again(session, answer));
    }
    return send_with_retries(session, command, answer);
}

static void describe_origin(struct origin *origin, const struct nfcgw_reader *reader)
{
    text_copy(origin->name, sizeof(origin->name), reader_name(reader));
    text_copy(origin->driver, sizeof(origin->driver), reader->driver->name);
    text_copy(origin->device, sizeof(origin->device), reader->path);
    origin->simulated = reader->options.simulated;
}

bool session_can_access_memory(const struct session *session)
{
    const enum nfcgw_family family = session->image->tag.family;

    return family == NFCGW_FAMILY_ULTRALIGHT ||
           (family == NFCGW_FAMILY_CLASSIC && session->image->chip != NULL &&
            session->reader->driver->classic_key != NULL);
}

/* Without the ATQA, a Classic 1K with a 7-byte UID looks the same as a MIFARE Plus. */
static bool type_is_uncertain(const struct nfcgw_tag *tag)
{
    return tag->atqa == 0 && tag->sak == chip_get(CHIP_CLASSIC_1K)->saks[0] &&
           tag->uid.length == UID_DOUBLE;
}

enum nfcgw_status session_begin(struct session *session, struct nfcgw_reader *reader,
                                const struct nfcgw_tag *tag, struct nfcgw_image *image,
                                struct nfcgw_error *error)
{
    const enum nfcgw_password_use use = reader->options.password_use;
    struct credential derived;

    *session = (struct session){
        .reader = reader,
        .image = image,
        .error = error,
    };
    session->cannot_authenticate = !session_can_send(session, CREDENTIAL_PASSWORD);
    image->tag = *tag;
    describe_origin(&image->origin, reader);
    if (tag->family == NFCGW_FAMILY_DESFIRE)
        image_set_chip(image, chip_get(CHIP_DESFIRE), false);
    else if (tag->family != NFCGW_FAMILY_ULTRALIGHT)
        image_set_chip(image, chip_by_sak(tag->atqa, tag->sak), type_is_uncertain(tag));
    if (!session_can_access_memory(session))
        return NFCGW_OK;

    TRY(session_select(session));
    if (!session_carries_password(session))
        return NFCGW_OK;
    if ((use == NFCGW_PASSWORD_AUTO || use == NFCGW_PASSWORD_LEGO) &&
        credential_derive(&derived, &tag->uid) &&
        auth_history_find(reader, &tag->uid, &derived) < REFUSAL_POSSIBLE) {
        session->credential = derived;
        /* The session that lent the reader to this one may have set another mode. */
        if (reader->carried != NFCGW_PASSWORD_AUTO)
            return set_carried_password(session, NFCGW_PASSWORD_AUTO, error);
        return NFCGW_OK;
    }
    return session_use(session, &(struct credential){0}, false);
}

void session_end(struct session *session)
{
    /* Restore the reader's default. If this fails, the driver tries again when it closes. */
    if (session->reader->carried != NFCGW_PASSWORD_AUTO)
        set_carried_password(session, NFCGW_PASSWORD_AUTO, NULL);
    if (session->reader->driver->end_job != NULL) {
        const struct nfcgw_call call = reader_call(NULL);

        session->reader->driver->end_job(session->reader->device, &call);
    }
}
