#include "core/read/auth_history.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

struct auth_entry {
    struct nfcgw_uid uid;
    uint8_t password[NFCGW_PASSWORD_SIZE];
    enum refusal_kind kind;
    bool automatic; /* may be dropped: see AUTOMATIC_REFUSALS_MAX */
};

static struct auth_entry *find(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                               const struct credential *credential)
{
    for (size_t i = 0; i < reader->auth_history_count; i++) {
        struct auth_entry *entry = &reader->auth_history[i];

        if (nfcgw_uid_equal(&entry->uid, uid) &&
            memcmp(entry->password, credential->bytes, sizeof(entry->password)) == 0)
            return entry;
    }
    return NULL;
}

enum refusal_kind auth_history_find(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                    const struct credential *credential)
{
    const struct auth_entry *entry = find(reader, uid, credential);

    return entry != NULL ? entry->kind : REFUSAL_NONE;
}

/* Removes one entry, and keeps the others ordered by age. */
static void remove_entry(struct nfcgw_reader *reader, struct auth_entry *entry)
{
    reader->auth_history_count--;
    memmove(entry, entry + 1,
            (size_t)(reader->auth_history + reader->auth_history_count - entry) * sizeof(*entry));
}

/* A toy pad sends a password to every tag, so without a limit the history would grow forever. */
static void limit_automatic(struct nfcgw_reader *reader)
{
    size_t newer = 0;

    for (size_t i = reader->auth_history_count; i-- > 0;)
        if (reader->auth_history[i].automatic && ++newer > AUTOMATIC_REFUSALS_MAX)
            remove_entry(reader, &reader->auth_history[i]);
}

enum nfcgw_status auth_history_add(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                                   const struct credential *credential, enum refusal_kind kind,
                                   struct nfcgw_error *error)
{
    const bool unasked = credential->kind == CREDENTIAL_DERIVED &&
                         reader->options.password_use == NFCGW_PASSWORD_AUTO;
    const bool automatic = unasked || kind == REFUSAL_UNLIKELY;
    struct auth_entry *entry = find(reader, uid, credential);

    if (entry != NULL) {
        entry->kind = kind;
        entry->automatic &= automatic;
        return NFCGW_OK;
    }

    if (reader->auth_history_count == reader->auth_history_capacity) {
        const size_t capacity = reader->auth_history_capacity + AUTOMATIC_REFUSALS_MAX + 1;
        struct auth_entry *grown = reallocarray(reader->auth_history, capacity, sizeof(*grown));

        if (grown == NULL)
            return FAIL_MEMORY(error);
        reader->auth_history = grown;
        reader->auth_history_capacity = capacity;
    }
    entry = &reader->auth_history[reader->auth_history_count++];
    *entry = (struct auth_entry){.uid = *uid, .kind = kind, .automatic = automatic};
    memcpy(entry->password, credential->bytes, sizeof(entry->password));
    limit_automatic(reader);
    return NFCGW_OK;
}

void auth_history_remove(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                         const struct credential *credential)
{
    struct auth_entry *entry = find(reader, uid, credential);

    if (entry != NULL)
        remove_entry(reader, entry);
}
