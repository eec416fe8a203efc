/*
 * One operation (a dump or a write) on one tag. Every command goes through here: a lost reply is
 * retried, the tag is selected again after a NAK, and the operation fails if another tag answers.
 */
#ifndef CORE_READ_SESSION_H
#define CORE_READ_SESSION_H

#include "core/reader/reader.h"
#include "tag/image.h"

enum {
    NAK_ATTEMPTS = 2, /* for a command that is safe to repeat: RF noise looks like a NAK */
};

enum credential_kind {
    CREDENTIAL_NONE,
    CREDENTIAL_DERIVED, /* the password that nfcgw_lego_password derives from the UID */
    CREDENTIAL_PASSWORD,
    CREDENTIAL_KEY, /* of an Ultralight C */
};

struct credential {
    enum credential_kind kind;
    uint8_t bytes[NFCGW_ULTRALIGHT_KEY_SIZE];
};

struct session {
    struct nfcgw_reader *reader;
    struct nfcgw_image *image;
    struct nfcgw_error *error;
    bool uninterruptible; /* ignore cancellation, so that a started write finishes */

    struct credential credential; /* sent again after every select */
    bool credential_proven;       /* the tag accepted it, so resending it is harmless */
    bool authenticated;           /* since the last select */
    bool password_withheld;       /* not sent, because an earlier attempt got no reply */
    bool cannot_authenticate;     /* the reader cannot send a password */
    bool version_asked;           /* GET_VERSION was sent */
};

enum command_kind {
    COMMAND_READ,
    COMMAND_WRITE,
    COMMAND_EXCHANGE,
    COMMAND_AUTHENTICATE, /* with the session's credential */
    COMMAND_CLASSIC_KEY,
    COMMAND_READ_BLOCK,
    COMMAND_WRITE_BLOCK,
};

struct command {
    enum command_kind kind;
    uint8_t page, count;
    enum nfcgw_key_slot slot;
    const uint8_t *bytes;
    size_t length;
    bool secret;
    bool once; /* never retried, even when its reply is lost */
};

/* `image` starts empty. Call session_end whatever the outcome. */
enum nfcgw_status session_begin(struct session *session, struct nfcgw_reader *reader,
                                const struct nfcgw_tag *tag, struct nfcgw_image *image,
                                struct nfcgw_error *error);
void session_end(struct session *session);

/* Whether the reader can read the memory of this kind of tag. */
bool session_can_access_memory(const struct session *session);
/*
 * Whether the reader "carries" the password: it sends it with every read and write, as a toy pad
 * does, rather than once after a select.
 */
bool session_carries_password(const struct session *session);
/* Whether the driver has an operation that sends this kind of credential. */
bool session_can_send(const struct session *session, enum credential_kind kind);

/* NFCGW_ERR_REFUSED means that the tag sent a NAK and is still present. `answer` may be NULL. */
enum nfcgw_status session_send(struct session *session, const struct command *command,
                               struct nfcgw_answer *answer);
/* Resets the tag's state, and checks that it is the same tag. */
enum nfcgw_status session_select(struct session *session);
/* Sets the credential for later commands; it may be CREDENTIAL_NONE. Sends nothing to the tag. */
enum nfcgw_status session_use(struct session *session, const struct credential *credential,
                              bool proven);

/* For callers to which a NAK is a result, not an error. */
static inline enum nfcgw_status ignore_refusal(enum nfcgw_status status)
{
    return status == NFCGW_ERR_REFUSED ? NFCGW_OK : status;
}

/* Derives the password from the UID. False when this UID has none. */
bool credential_derive(struct credential *credential, const struct nfcgw_uid *uid);

#endif
