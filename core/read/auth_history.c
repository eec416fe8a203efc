#include "core/read/auth_history.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

struct refusal {
    struct nfcgw_uid uid;
    uint8_t password[NFCGW_PASSWORD_SIZE];
    enum refusal_kind kind;
    bool automatic; /* may be dropped: see AUTOMATIC_REFUSALS_MAX */
};

static struct refusal *find(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                            const struct credential *credential)
{
    for (size_t i = 0; i < reader->refusal_count; i++) {
        struct refusal *refusal = &reader->refusals[i];

        if (nfcgw_uid_equal(&refusal->uid, uid) &&
            memcmp(refusal->password, credential->bytes, sizeof(refusal->password)) == 0)
            return refusal;
    }
    return NULL;
}

enum refusal_kind auth_history_find(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                    const struct credential *credential)
{
    const struct refusal *refusal = find(reader, uid, credential);

    return refusal != NULL ? refusal->kind : REFUSAL_NONE;
}

/* Removes one entry, and keeps the others ordered by age. */
static void remove_entry(struct nfcgw_reader *reader, struct refusal *refusal)
{
    reader->refusal_count--;
    memmove(refusal, refusal + 1,
            (size_t)(reader->refusals + reader->refusal_count - refusal) * sizeof(*refusal));
}

/* A toy pad sends a password to every tag, so without a limit the history would grow forever. */
static void limit_automatic(struct nfcgw_reader *reader)
{
    size_t newer = 0;

    for (size_t i = reader->refusal_count; i-- > 0;)
        if (reader->refusals[i].automatic && ++newer > AUTOMATIC_REFUSALS_MAX)
            remove_entry(reader, &reader->refusals[i]);
}

enum nfcgw_status auth_history_add(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                   const struct credential *credential, enum refusal_kind kind,
                                   struct nfcgw_error *error)
{
    const bool unasked = credential->kind == CREDENTIAL_DERIVED &&
                         reader->options.password_use == NFCGW_PASSWORD_AUTO;
    const bool automatic = unasked || kind == REFUSAL_UNLIKELY;
    struct refusal *refusal = find(reader, uid, credential);

    if (refusal != NULL) {
        refusal->kind = kind;
        refusal->automatic &= automatic;
        return NFCGW_OK;
    }

    if (reader->refusal_count == reader->refusal_capacity) {
        const size_t capacity = reader->refusal_capacity + AUTOMATIC_REFUSALS_MAX + 1;
        struct refusal *grown = reallocarray(reader->refusals, capacity, sizeof(*grown));

        if (grown == NULL)
            return FAIL_MEMORY(error);
        reader->refusals = grown;
        reader->refusal_capacity = capacity;
    }
    refusal = &reader->refusals[reader->refusal_count++];
    *refusal = (struct refusal){.uid = *uid, .kind = kind, .automatic = automatic};
    memcpy(refusal->password, credential->bytes, sizeof(refusal->password));
    limit_automatic(reader);
    return NFCGW_OK;
}

void auth_history_note_accepted(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                const struct credential *credential)
{
    struct refusal *refusal = find(reader, uid, credential);

    if (refusal != NULL)
        remove_entry(reader, refusal);
}
