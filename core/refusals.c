#include "core/refusals.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

struct refusal {
    struct nfcgw_uid uid;
    uint8_t password[NFCGW_PASSWORD_SIZE];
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

bool refusals_hold(const struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                   const struct credential *credential)
{
    return find(reader, uid, credential) != NULL;
}

enum nfcgw_status refusals_add(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                               const struct credential *credential, struct nfcgw_error *error)
{
    if (refusals_hold(reader, uid, credential))
        return NFCGW_OK;

    struct refusal *grown =
        reallocarray(reader->refusals, reader->refusal_count + 1, sizeof(*grown));
    if (grown == NULL)
        return FAIL_MEMORY(error);
    reader->refusals = grown;

    struct refusal *refusal = &grown[reader->refusal_count++];
    refusal->uid = *uid;
    memcpy(refusal->password, credential->bytes, sizeof(refusal->password));
    return NFCGW_OK;
}

void refusals_remove(struct nfcgw_reader *reader, const struct nfcgw_uid *uid,
                     const struct credential *credential)
{
    struct refusal *refusal = find(reader, uid, credential);

    if (refusal != NULL)
        *refusal = reader->refusals[--reader->refusal_count];
}
