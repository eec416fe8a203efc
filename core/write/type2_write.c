/* Writes one page of an Ultralight or NTAG, and verifies it. */
#include <string.h>

#include "base/error.h"
#include "base/hex.h"
#include "core/driver/errors.h"
#include "core/read/auth_history.h"
#include "core/read/unlock.h"
#include "core/write/write.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"

static enum nfcgw_status send_write(struct session *session, struct planned_write *planned,
                                    bool once)
{
    const struct command command = {
        .kind = COMMAND_WRITE,
        .page = planned->page,
        .bytes = planned->bytes,
        .secret = planned->secret,
        .once = once,
    };

    planned->state = WRITE_UNCONFIRMED;
    return session_send(session, &command, NULL);
}

static enum nfcgw_status read_back(struct session *session, uint8_t page,
                                   struct nfcgw_answer *answer)
{
    const struct command command = {.kind = COMMAND_READ, .page = page, .count = 1};
    enum nfcgw_status status = NFCGW_ERR_REFUSED;

    for (unsigned attempt = 0; attempt < NAK_ATTEMPTS && status == NFCGW_ERR_REFUSED; attempt++)
        status = session_send(session, &command, answer);
    return status;
}

static enum nfcgw_status fail_refused(const struct session *session,
                                      const struct planned_write *planned)
{
    if (lock_state(session->image, planned->page) != LOCK_OPEN)
        return FAIL(session->error, NFCGW_ERR_GUARDED,
                    "the tag refused to write page 0x%02X, which is probably locked for good",
                    planned->page);
    return FAIL(session->error, NFCGW_ERR_REFUSED,
                "page 0x%02X is not locked, yet the tag or the reader refused to write it",
                planned->page);
}

static void warn_unchecked(const struct session *session, struct planned_write *planned,
                           const char *reason)
{
    planned->unchecked = true;
    options_notify(&session->reader->options, NFCGW_NOTICE_WARNING,
                   "the tag accepted page 0x%02X, but it was not checked: %s", planned->page,
                   reason);
}

static struct credential new_password(const struct session *session,
                                      const struct planned_write *planned)
{
    struct credential credential = {.kind = CREDENTIAL_PASSWORD};

    memcpy(credential.bytes, planned->bytes, NFCGW_PASSWORD_SIZE);
    if (lego_is_derived_password(&session->image->tag.uid, credential.bytes))
        credential.kind = CREDENTIAL_DERIVED;
    return credential;
}

/* A password cannot be read back, so verify it by authenticating with it. */
static enum nfcgw_status check_password(struct session *session, struct planned_write *planned)
{
    const struct credential credential = new_password(session, planned);
    enum nfcgw_status status = NFCGW_ERR_UNSUPPORTED;

    if (!session->cannot_authenticate) {
        TRY(session_select(session));
        status = unlock_with(session, &credential, 0);
    }
    if (status == NFCGW_ERR_REFUSED)
        return FAIL(session->error, NFCGW_ERR_READ_BACK,
                    "the tag does not take the password that was just written");
    if (status != NFCGW_ERR_UNSUPPORTED)
        return status;
    session->cannot_authenticate = true;
    warn_unchecked(session, planned, "this reader cannot send a password");
    return NFCGW_OK;
}

/*
 * Writes the PWD page. If the write is not confirmed, the tag may have either the old or the new
 * password, so the old one must not simply be sent again.
 */
static enum nfcgw_status write_password(struct session *session, struct planned_write *planned)
{
    const struct protection protection = protection_of(session->image);
    const struct credential old = session->credential;
    const struct credential new = new_password(session, planned);
    const bool carries_old = session_carries_password(session) && session->credential_proven;

    /* The password is about to change, so forget that the tag accepted the old one. */
    if (session->credential_proven)
        auth_history_remove(session->reader, &session->image->tag.uid, &old);

    const enum nfcgw_status status = send_write(session, planned, carries_old);
    if (status != NFCGW_ERR_REFUSED && !status_is_lost_reply(status))
        return status;
    if (protection.known && planned->page < protection.first_page) {
        TRY(session_use(session, &(struct credential){0}, false));
        return send_write(session, planned, false);
    }
    if (!session->credential_proven || !unlock_attempts_unlimited(session))
        return status;

    const enum nfcgw_status tried = unlock_with(session, &new, 0);
    if (tried != NFCGW_ERR_REFUSED)
        return tried;
    TRY(session_use(session, &old, true));
    return send_write(session, planned, carries_old);
}

/* For pages that a read cannot verify: secrets, and counters, which add what is written. */
static enum nfcgw_status write_unreadable(struct session *session, struct planned_write *planned)
{
    const enum page_role role = chip_page_role(session->image->chip, planned->page);
    enum nfcgw_status status = NFCGW_OK;

    if (role == PAGE_PWD)
        status = write_password(session, planned);
    else
        status = send_write(session, planned, role == PAGE_COUNTER);
    if (status == NFCGW_ERR_REFUSED)
        return fail_refused(session, planned);
    TRY(status);
    if (role == PAGE_PWD)
        return check_password(session, planned);
    warn_unchecked(session, planned, "it does not read back as written");
    return NFCGW_OK;
}

static struct protection protection_after(const struct session *session,
                                          const struct planned_write *planned)
{
    struct nfcgw_image after = *session->image;

    planned_write_apply(planned, &after);
    return protection_of(&after);
}

static bool write_blocks_read_back(const struct session *session,
                                   const struct planned_write *planned)
{
    const struct protection protection = protection_after(session, planned);

    return protection.reads && protection.first_page <= planned->page &&
           !session->credential_proven;
}

static enum nfcgw_status fail_read_back(const struct session *session,
                                        const struct planned_write *planned, const uint8_t *found,
                                        const uint8_t *expected)
{
    char found_hex[HEX_SIZE(NFCGW_PAGE_SIZE)];
    char expected_hex[HEX_SIZE(NFCGW_PAGE_SIZE)];

    nfcgw_fail(session->error, NFCGW_ERR_READ_BACK, "page 0x%02X reads back as %s", planned->page,
               hex_encode(found_hex, found, NFCGW_PAGE_SIZE));
    if (!planned->secret)
        error_append(session->error, ", not %s",
                     hex_encode(expected_hex, expected, NFCGW_PAGE_SIZE));
    return NFCGW_ERR_READ_BACK;
}

/* Trust the read-back, not the reply: a write whose ACK was lost looks refused. */
static enum nfcgw_status write_readable(struct session *session, struct planned_write *planned,
                                        const uint8_t expected[NFCGW_PAGE_SIZE])
{
    const uint8_t *old = nfcgw_image_page(session->image, planned->page);
    struct nfcgw_answer found;

    for (unsigned attempt = 0; attempt < NAK_ATTEMPTS; attempt++) {
        const enum nfcgw_status written = send_write(session, planned, false);
        if (written != NFCGW_OK && written != NFCGW_ERR_REFUSED)
            return written;

        const enum nfcgw_status read = read_back(session, planned->page, &found);
        if (read == NFCGW_ERR_REFUSED && write_blocks_read_back(session, planned)) {
            warn_unchecked(session, planned, "reading it now needs the password");
            return NFCGW_OK;
        }
        if (read == NFCGW_ERR_REFUSED)
            return FAIL(session->error, NFCGW_ERR_READ_BACK, "page 0x%02X cannot be read back",
                        planned->page);
        TRY(read);

        const bool unchanged = old != NULL && memcmp(found.bytes, old, NFCGW_PAGE_SIZE) == 0;
        if (memcmp(found.bytes, expected, NFCGW_PAGE_SIZE) == 0 &&
            (written == NFCGW_OK || !unchanged))
            return NFCGW_OK;
        if (unchanged)
            planned->state = WRITE_PENDING;
        if (written == NFCGW_OK || !unchanged)
            return fail_read_back(session, planned, found.bytes, expected);
    }
    return fail_refused(session, planned);
}

enum nfcgw_status type2_write_page(struct session *session, struct planned_write *planned)
{
    uint8_t expected[NFCGW_PAGE_SIZE];

    /* The guards ran before we learnt that this reader cannot send a password. Check again. */
    if (session->cannot_authenticate && !session->reader->options.irreversible &&
        protection_after(session, planned).first_page < protection_of(session->image).first_page)
        return FAIL_HINT(
            session->error, NFCGW_ERR_GUARDED, NFCGW_HINT_IRREVERSIBLE,
            "this reader turned out unable to send a password, so the protection stays "
            "off");
    if (page_after_write(session->image, planned->page, planned->bytes, expected))
        TRY(write_readable(session, planned, expected));
    else
        TRY(write_unreadable(session, planned));
    planned->state = WRITE_DONE;
    planned_write_apply(planned, session->image);
    return NFCGW_OK;
}
