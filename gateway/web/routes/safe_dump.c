/* A dump that any GET may cause, since it never uses up one of the tag's password attempts. */
#include <string.h>

#include "base/error.h"
#include "base/uid.h"
#include "core/read/auth_history.h"
#include "core/read/unlock.h"
#include "core/reader/reader.h"
#include "gateway/web/routes/tag_view.h"
#include "tag/lego/lego.h"

/* `image` was read without a password. */
static bool password_is_safe(const struct nfcgw_reader *reader, struct nfcgw_image *image)
{
    const struct nfcgw_uid *uid = &image->tag.uid;
    struct credential password = {.kind = CREDENTIAL_PASSWORD};

    if (unlock_attempts_unlimited(&(struct session){.image = image}))
        return true;
    if (reader->options.password_use == NFCGW_PASSWORD_GIVEN)
        memcpy(password.bytes, reader->options.password, NFCGW_PASSWORD_SIZE);
    else if (!credential_derive(&password, uid))
        return false;
    return lego_password_is_harmless(image, password.bytes) ||
           auth_history_find(reader, uid, &password) == REFUSAL_UNLIKELY;
}

/* Turns the reader's password off, unless a read without it shows that it is safe. */
static enum nfcgw_status restrict_password(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                           struct nfcgw_error *error)
{
    const enum nfcgw_password_use use = reader->options.password_use;
    struct nfcgw_image *image = NULL;

    /* Only NTAG and Ultralight EV1 count attempts, and their UIDs have 7 bytes. */
    if (use == NFCGW_PASSWORD_NONE || tag->family != NFCGW_FAMILY_ULTRALIGHT ||
        tag->uid.length != UID_DOUBLE)
        return NFCGW_OK;
    reader->options.password_use = NFCGW_PASSWORD_NONE;

    const enum nfcgw_status status = nfcgw_info(reader, tag, &image, error);
    reader->options.password_use = use;
    if (image == NULL)
        return status;
    if (!password_is_safe(reader, image))
        reader->options.password_use = NFCGW_PASSWORD_NONE;
    nfcgw_image_free(image);
    return NFCGW_OK;
}

enum nfcgw_status safe_dump(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                            const struct request *request, struct nfcgw_image **image,
                            struct nfcgw_error *error)
{
    struct nfcgw_options *options = &reader->options;
    const struct nfcgw_keys *keys = options->keys;
    const enum nfcgw_password_use use = options->password_use;

    *image = NULL;
    if (!request->with_secrets)
        options->keys = NULL;
    if (!request->with_secrets && use == NFCGW_PASSWORD_GIVEN)
        options->password_use = NFCGW_PASSWORD_NONE;

    enum nfcgw_status status = NFCGW_OK;
    if (!request->lego_password_ok || use == NFCGW_PASSWORD_GIVEN)
        status = restrict_password(reader, tag, error);
    if (status == NFCGW_OK)
        status = nfcgw_dump(reader, tag, image, error);
    options->keys = keys;
    options->password_use = use;
    return status;
}
