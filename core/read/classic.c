#include "core/read/classic.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "core/read/keys.h"
#include "tag/classic.h"

enum {
    ATTEMPTS = 2,            /* RF noise looks like a NAK */
    BLOCK_0_SAK_MASK = 0x7F, /* some cards set the top bit in their copy of the SAK */
};

static const uint8_t factory_keys[][NFCGW_CLASSIC_KEY_SIZE] = {
    {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF},
    {0xA0, 0xA1, 0xA2, 0xA3, 0xA4, 0xA5},
    {0xB0, 0xB1, 0xB2, 0xB3, 0xB4, 0xB5},
    {0x00, 0x00, 0x00, 0x00, 0x00, 0x00},
};

static enum nfcgw_status send_key(struct session *session, unsigned block, enum nfcgw_key_slot slot,
                                  const uint8_t *key)
{
    const struct command command = {
        .kind = COMMAND_CLASSIC_KEY,
        .page = (uint8_t)classic_first_block(block),
        .slot = slot,
        .bytes = key,
        .secret = true,
    };
    const enum nfcgw_status status = session_send(session, &command, NULL);

    session->authenticated = status == NFCGW_OK;
    if (status == NFCGW_OK)
        classic_set_key(session->image, block, slot, key);
    return status;
}

/*
 * Returns NFCGW_ERR_REFUSED when no key is accepted. Sectors often share a key, so the key of the
 * previous sector is tried first.
 */
static enum nfcgw_status find_key(struct session *session, unsigned block, enum nfcgw_key_slot slot)
{
    const unsigned first = classic_first_block(block);
    const uint8_t *key = first > 0 ? classic_key(session->image, first - 1, slot) : NULL;
    enum nfcgw_status status = NFCGW_ERR_REFUSED;
    size_t index = 0;

    if (key != NULL)
        status = send_key(session, block, slot, key);
    while (status == NFCGW_ERR_REFUSED &&
           (key = keys_next(session->reader->options.keys, NFCGW_CLASSIC_KEY_SIZE, &index)) != NULL)
        status = send_key(session, block, slot, key);
    for (size_t i = 0; status == NFCGW_ERR_REFUSED && i < COUNT_OF(factory_keys); i++)
        status = send_key(session, block, slot, factory_keys[i]);
    return status;
}

/*
 * Authenticates if needed, then sends the command. The caller must clear `session->authenticated`
 * when it changes to another sector or key slot.
 */
static enum nfcgw_status send_with_key(struct session *session, const struct command *command,
                                       struct nfcgw_answer *answer)
{
    const uint8_t *key = classic_key(session->image, command->page, command->slot);
    enum nfcgw_status status = NFCGW_ERR_REFUSED;

    for (unsigned attempt = 0; attempt < ATTEMPTS && status == NFCGW_ERR_REFUSED; attempt++) {
        status = NFCGW_OK;
        if (!session->authenticated)
            status = send_key(session, command->page, command->slot, key);
        if (status == NFCGW_OK)
            status = session_send(session, command, answer);
    }
    return status;
}

/*
 * A refused block stays unknown. The card returns zeros for keys that it hides, so only the
 * readable parts of a trailer are stored.
 */
static enum nfcgw_status read_block(struct session *session, unsigned block,
                                    enum nfcgw_key_slot slot)
{
    const struct command command = {
        .kind = COMMAND_READ_BLOCK, .page = (uint8_t)block, .slot = slot};
    struct nfcgw_image *image = session->image;
    struct nfcgw_answer answer;
    const enum nfcgw_status status = send_with_key(session, &command, &answer);

    if (status != NFCGW_OK)
        return ignore_refusal(status);
    if (!classic_is_trailer(block)) {
        image_set_page(image, block, answer.bytes);
        return NFCGW_OK;
    }
    classic_set_access(image, block, answer.bytes + TRAILER_ACCESS);
    if (classic_allows(image, block, slot, CLASSIC_READ_KEY_B))
        classic_set_key(image, block, NFCGW_KEY_B, answer.bytes + TRAILER_KEY_B);
    return NFCGW_OK;
}

static enum nfcgw_status read_with_slot(struct session *session, unsigned first, unsigned last,
                                        enum nfcgw_key_slot slot)
{
    const struct nfcgw_image *image = session->image;
    const enum nfcgw_status status = find_key(session, first, slot);

    if (status != NFCGW_OK)
        return ignore_refusal(status);
    if (classic_access(image, first) == NULL)
        TRY(read_block(session, classic_trailer(first), slot));
    for (unsigned block = first; block <= last; block++)
        if (image_lacks_page(image, block) && classic_allows(image, block, slot, CLASSIC_READ))
            TRY(read_block(session, block, slot));
    return NFCGW_OK;
}

static bool lacks_any(const struct nfcgw_image *image, unsigned first, unsigned last)
{
    for (unsigned block = first; block <= last; block++)
        if (image_lacks_page(image, block))
            return true;
    return false;
}

enum nfcgw_status classic_card_read(struct session *session, unsigned first, unsigned last)
{
    const struct nfcgw_options *options = &session->reader->options;
    struct nfcgw_image *image = session->image;

    for (unsigned block = first; block <= last; block = classic_trailer(block) + 1) {
        const unsigned end = MIN(last, classic_trailer(block));

        options_progress(options, block - first, last - first + 1);
        TRY(read_with_slot(session, block, end, NFCGW_KEY_A));
        if (classic_key(image, block, NFCGW_KEY_B) == NULL &&
            image_pages(image, block, end - block + 1) == NULL)
            TRY(read_with_slot(session, block, end, NFCGW_KEY_B));
    }
    if (!lacks_any(image, first, last))
        image->auth = NFCGW_AUTH_OK;
    else if (keys_have(options->keys, NFCGW_CLASSIC_KEY_SIZE))
        image->auth = NFCGW_AUTH_REJECTED;
    else
        image->auth = NFCGW_AUTH_NO_PASSWORD;
    return NFCGW_OK;
}

/* NFCGW_ERR_REFUSED when no key opens a sector up to block `last`. */
static enum nfcgw_status open_any_sector(struct session *session, unsigned last)
{
    enum nfcgw_status status = NFCGW_ERR_REFUSED;

    for (unsigned block = 0; block <= last && status == NFCGW_ERR_REFUSED;
         block = classic_trailer(block) + 1) {
        enum nfcgw_key_slot slot = NFCGW_KEY_A;

        status = find_key(session, block, slot);
        if (status == NFCGW_ERR_REFUSED) {
            slot = NFCGW_KEY_B;
            status = find_key(session, block, slot);
        }
        if (status == NFCGW_OK && block == 0)
            status = read_block(session, block, slot);
    }
    return status;
}

enum nfcgw_status classic_card_detect(struct session *session, enum sector_search search)
{
    struct nfcgw_image *image = session->image;
    const struct nfcgw_image before = *image;

    if (session->reader->options.password_use == NFCGW_PASSWORD_NONE)
        return NFCGW_OK;
    image_set_chip(image, chip_get(CHIP_CLASSIC_1K), true);

    const enum nfcgw_status status =
        open_any_sector(session, search == SEARCH_ALL_SECTORS ? image->chip->pages - 1U : 0);
    const uint8_t *block_0 = nfcgw_image_page(image, 0);
    const uint8_t mini_sak = chip_get(CHIP_CLASSIC_MINI)->saks[0];
    const bool mini =
        block_0 != NULL && (block_0[image->tag.uid.length] & BLOCK_0_SAK_MASK) == mini_sak;

    *image = before;
    if (status != NFCGW_OK)
        return ignore_refusal(status);
    image->auth = NFCGW_AUTH_NOT_NEEDED;
    image->tag.sak = mini ? mini_sak : chip_get(CHIP_CLASSIC_1K)->saks[0];
    image_set_chip(image, chip_by_sak(image->tag.atqa, image->tag.sak), true);
    return NFCGW_OK;
}

enum nfcgw_status classic_card_check_read(const struct session *session, unsigned first,
                                          unsigned last)
{
    const char *separator = " ";

    if (!lacks_any(session->image, first, last))
        return NFCGW_OK;
    nfcgw_fail(session->error, NFCGW_ERR_PASSWORD, "on card %s, no known key opens all of sector",
               nfcgw_uid_format(&session->image->tag.uid).text);
    for (unsigned block = first; block <= last; block = classic_trailer(block) + 1) {
        if (lacks_any(session->image, block, MIN(last, classic_trailer(block)))) {
            error_append(session->error, "%s%u", separator, classic_sector(block));
            separator = ", ";
        }
    }
    error_append(session->error, "; other keys are needed");
    nfcgw_error_add_hint(session->error, NFCGW_HINT_CLASSIC_KEYS);
    return NFCGW_ERR_PASSWORD;
}

/* Keys cannot be read back, so they are checked by using them. */
static enum nfcgw_status read_back_trailer(struct session *session,
                                           const struct planned_write *planned)
{
    struct nfcgw_image *image = session->image;

    classic_set_key(image, planned->page, NFCGW_KEY_A, planned->bytes + TRAILER_KEY_A);
    session->authenticated = false;
    TRY(read_block(session, planned->page, NFCGW_KEY_A));
    if (classic_access(image, planned->page) == NULL ||
        classic_key(image, planned->page, NFCGW_KEY_B) != NULL)
        return NFCGW_OK;

    return ignore_refusal(
        send_key(session, planned->page, NFCGW_KEY_B, planned->bytes + TRAILER_KEY_B));
}

enum nfcgw_status classic_card_write(struct session *session, struct planned_write *planned)
{
    struct command command = {.kind = COMMAND_WRITE_BLOCK,
                              .page = planned->page,
                              .bytes = planned->bytes,
                              .secret = planned->secret};
    struct nfcgw_image *image = session->image;
    const struct nfcgw_image before = *image;

    if (!classic_find_writer(image, planned->page, planned->bytes, &command.slot))
        return FAIL(session->error, NFCGW_ERR_PASSWORD, "no known key may write block %u",
                    planned->page);
    session->authenticated = false;
    planned->state = WRITE_UNCONFIRMED;
    const enum nfcgw_status written = send_with_key(session, &command, NULL);
    if (written != NFCGW_OK && written != NFCGW_ERR_REFUSED)
        return written;

    /* Trust the read-back, not the reply: a write whose ACK was lost looks refused. */
    image_forget_page(image, planned->page);
    if (classic_is_trailer(planned->page))
        TRY(read_back_trailer(session, planned));
    else
        TRY(read_block(session, planned->page, command.slot));
    const uint8_t *found = nfcgw_image_page(image, planned->page);
    const uint8_t *old = nfcgw_image_page(&before, planned->page);
    if (found != NULL && memcmp(found, planned->bytes, NFCGW_BLOCK_SIZE) == 0) {
        planned->state = WRITE_DONE;
        return NFCGW_OK;
    }
    if (found != NULL && old != NULL && memcmp(found, old, NFCGW_BLOCK_SIZE) == 0)
        planned->state = WRITE_PENDING;
    if (written == NFCGW_ERR_REFUSED)
        return FAIL(session->error, planned->page == 0 ? NFCGW_ERR_GUARDED : NFCGW_ERR_REFUSED,
                    "the card refused to write block %u", planned->page);
    return FAIL(session->error, NFCGW_ERR_READ_BACK, "block %u does not read back as written",
                planned->page);
}
