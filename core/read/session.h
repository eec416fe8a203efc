/*
 * One job with one tag. Every command goes through here, so that a lost reply is retried, a refusal
 * is followed by a new select, and no job ever carries on with another tag.
 */
#ifndef CORE_READ_SESSION_H
#define CORE_READ_SESSION_H

#include "core/reader/reader.h"
#include "tag/image.h"

enum credential_kind {
    CREDENTIAL_NONE,
    CREDENTIAL_DERIVED,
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
    bool uninterruptible; /* a write that has begun is better finished */

    struct credential credential; /* presented again after every select */
    bool credential_proven;       /* the tag has taken it, so sending it again is harmless */
    bool authenticated;           /* since the last select */
    bool password_withheld;       /* since the outcome of an earlier attempt with it is unknown */
    bool cannot_authenticate;     /* the reader has no way to, or its probe found none */
    bool version_asked;
    enum nfcgw_password_use carried; /* by a reader that sends a password with every access */
};

enum command_kind {
    COMMAND_READ,
    COMMAND_WRITE,
    COMMAND_EXCHANGE,
    COMMAND_PRESENT, /* the session's credential */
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
    bool once; /* never repeated, even when its reply is lost */
};

/* `image` starts empty. Call session_end whatever the outcome. */
enum nfcgw_status session_begin(struct session *session, struct nfcgw_reader *reader,
                                const struct nfcgw_tag *tag, struct nfcgw_image *image,
                                struct nfcgw_error *error);
void session_end(struct session *session);

/* Whether this reader can get at the memory of this kind of tag. */
bool session_reaches_memory(const struct session *session);
/* Whether it sends a password with every access, rather than once after a select. */
bool session_carries_password(const struct session *session);
/* Whether it has an operation that sends this kind of credential. */
bool session_can_present(const struct session *session, enum credential_kind kind);

/* NFCGW_ERR_REFUSED means that the tag refused and is still there. `answer` may be NULL. */
enum nfcgw_status session_send(struct session *session, const struct command *command,
                               struct nfcgw_answer *answer);
/* Resets the tag's state, and checks that it is the same tag. */
enum nfcgw_status session_select(struct session *session);
/* From now on use `credential`, which may be none. Sends nothing to the tag. */
enum nfcgw_status session_use(struct session *session, const struct credential *credential,
                              bool proven);

/* False when the UID has no LEGO password. */
bool credential_derive(struct credential *credential, const struct nfcgw_uid *uid);

#endif
