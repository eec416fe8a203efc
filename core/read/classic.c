#include "core/read/classic.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "core/read/keys.h"
#include "tag/classic.h"
#include "tag/ndef/mad.h"

enum {
    BLOCK_0_SAK_MASK = 0x7F, /* some cards set the top bit in their copy of the SAK */
    FEW_KEYS = 8,
    QUICK_PUBLIC_KEYS = 3,
    SECTORS_MAX = 40,
};

enum key_search {
    KEYS_QUICK, /* the likeliest few */
    KEYS_ALL,
};

enum public_key {
    KEY_FACTORY,
    KEY_MAD,
    KEY_NDEF,
};

static const uint8_t public_keys[][NFCGW_CLASSIC_KEY_SIZE] = {
    [KEY_FACTORY] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF},
    [KEY_MAD] = {0xA0, 0xA1, 0xA2, 0xA3, 0xA4, 0xA5},
    [KEY_NDEF] = {0xD3, 0xF7, 0xD3, 0xF7, 0xD3, 0xF7},
    {0xB0, 0xB1, 0xB2, 0xB3, 0xB4, 0xB5},
    {0x00, 0x00, 0x00, 0x00, 0x00, 0x00},
};

/* Key B of an EV1's sector 17, as Proxmark3 publishes it. */
static const uint8_t signature_key[NFCGW_CLASSIC_KEY_SIZE] = {0x4B, 0x79, 0x1B, 0xEA, 0x7B, 0xCC};

/* The keys to try before a long dictionary, each listed once. */
struct likely_keys {
    size_t count;
    const uint8_t *keys[FEW_KEYS + COUNT_OF(public_keys) + 2 * SECTORS_MAX];
};

static bool is_listed(const struct likely_keys *likely, const uint8_t *key)
{
    for (size_t i = 0; i < likely->count; i++)
        if (memcmp(likely->keys[i], key, NFCGW_CLASSIC_KEY_SIZE) == 0)
            return true;
    return false;
}

static void list_key(struct likely_keys *likely, const uint8_t *key)
{
    if (key != NULL && !is_listed(likely, key))
        likely->keys[likely->count++] = key;
}

static void list_first_given_keys(struct likely_keys *likely, const struct nfcgw_keys *given)
{
    size_t index = 0;

    for (unsigned i = 0; i < FEW_KEYS; i++)
        list_key(likely, keys_next(given, NFCGW_CLASSIC_KEY_SIZE, &index));
}

static struct likely_keys list_likely_keys(const struct session *session, enum key_search search)
{
    const struct nfcgw_keys *given = session->reader->options.keys;
    const size_t public_count = search == KEYS_QUICK ? QUICK_PUBLIC_KEYS : COUNT_OF(public_keys);
    struct likely_keys likely = {0};

    if (keys_count(given, NFCGW_CLASSIC_KEY_SIZE) <= FEW_KEYS)
        list_first_given_keys(&likely, given);
    for (size_t i = 0; i < public_count; i++)
        list_key(&likely, public_keys[i]);
    for (unsigned block = 0; block < session->image->chip->pages;
         block = classic_trailer(block) + 1) {
        list_key(&likely, classic_key(session->image, block, NFCGW_KEY_A));
        list_key(&likely, classic_key(session->image, block, NFCGW_KEY_B));
    }
    list_first_given_keys(&likely, given);
    return likely;
}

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
 * Returns NFCGW_ERR_REFUSED when no key is accepted. `expected` may be NULL. It is tried first, and
 * again in its turn, since RF noise looks like a wrong key.
 */
static enum nfcgw_status search_key(struct session *session, unsigned block,
                                    enum nfcgw_key_slot slot, const uint8_t *expected,
                                    enum key_search search)
{
    const struct likely_keys likely = list_likely_keys(session, search);
    const struct nfcgw_keys *given = session->reader->options.keys;
    enum nfcgw_status status = NFCGW_ERR_REFUSED;
    const uint8_t *key = NULL;
    size_t index = 0;

    if (expected != NULL)
        status = send_key(session, block, slot, expected);
    for (size_t i = 0; status == NFCGW_ERR_REFUSED && i < likely.count; i++)
        status = send_key(session, block, slot, likely.keys[i]);
    while (status == NFCGW_ERR_REFUSED && search == KEYS_ALL &&
           (key = keys_next(given, NFCGW_CLASSIC_KEY_SIZE, &index)) != NULL)
        if (!is_listed(&likely, key))
            status = send_key(session, block, slot, key);
    return status;
}

/* Sectors often share a key, so the key of the previous sector is tried first. */
static enum nfcgw_status find_key(struct session *session, unsigned block, enum nfcgw_key_slot slot)
{
    const unsigned first = classic_first_block(block);
    const uint8_t *previous = first > 0 ? classic_key(session->image, first - 1, slot) : NULL;

    return search_key(session, block, slot, previous, KEYS_ALL);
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

    for (unsigned attempt = 0; attempt < NAK_ATTEMPTS && status == NFCGW_ERR_REFUSED; attempt++) {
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

/* Reads what the key in `slot` may read of these blocks, once their sector has accepted it. */
static enum nfcgw_status read_open_sector(struct session *session, unsigned first, unsigned last,
                                          enum nfcgw_key_slot slot)
{
    const struct nfcgw_image *image = session->image;

    if (classic_access(image, first) == NULL)
        TRY(read_block(session, classic_trailer(first), slot));
    for (unsigned block = first; block <= last; block++)
        if (image_lacks_page(image, block) && classic_allows(image, block, slot, CLASSIC_READ))
            TRY(read_block(session, block, slot));
    return NFCGW_OK;
}

static enum nfcgw_status read_with_slot(struct session *session, unsigned first, unsigned last,
                                        enum nfcgw_key_slot slot)
{
    const enum nfcgw_status status = find_key(session, first, slot);

    if (status != NFCGW_OK)
        return ignore_refusal(status);
    return read_open_sector(session, first, last, slot);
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

static bool is_mad_sector(unsigned block)
{
    return classic_sector(block) == classic_sector(MAD_1_BLOCK) ||
           classic_sector(block) == classic_sector(MAD_2_BLOCK);
}

/*
 * Authenticates to a sector of the MAD or of NDEF, and reads its trailer. NFCGW_ERR_REFUSED when no
 * key opens it. `slot` receives the slot of the key that did.
 */
static enum nfcgw_status open_ndef_sector(struct session *session, unsigned block,
                                          enum key_search search, enum nfcgw_key_slot *slot)
{
    const uint8_t *expected = public_keys[is_mad_sector(block) ? KEY_MAD : KEY_NDEF];
    enum nfcgw_status status = search_key(session, block, NFCGW_KEY_A, expected, search);

    *slot = NFCGW_KEY_A;
    if (status == NFCGW_ERR_REFUSED && search == KEYS_ALL) {
        *slot = NFCGW_KEY_B;
        status = find_key(session, block, *slot);
    }
    if (status != NFCGW_OK)
        return status;
    return read_block(session, classic_trailer(block), *slot);
}

/* Reads the blocks that the search for the message asks for, until one of them cannot be read. */
static enum nfcgw_status read_message(struct session *session, enum key_search search)
{
    const struct nfcgw_image *image = session->image;
    enum nfcgw_key_slot slot = NFCGW_KEY_A;
    unsigned open_trailer = 0;

    for (;;) {
        const struct ndef_message message = mad_find_message(image);
        const unsigned first = message.needed_first;

        if (message.state != NDEF_UNREAD)
            return NFCGW_OK;
        /* Search again after the trailer, which may show that the sector is not needed. */
        if (classic_trailer(first) != open_trailer) {
            open_trailer = classic_trailer(first);
            TRY(open_ndef_sector(session, first, is_mad_sector(first) ? KEYS_QUICK : search,
                                 &slot));
            continue;
        }

        const unsigned last = MIN(message.needed_end, open_trailer) - 1;
        TRY(read_open_sector(session, first, last, slot));
        if (lacks_any(image, first, last) || classic_access(image, first) == NULL)
            return NFCGW_OK;
    }
}

enum nfcgw_status classic_card_read_ndef(struct session *session, bool for_event)
{
    if (session->reader->options.password_use == NFCGW_PASSWORD_NONE)
        return NFCGW_OK;

    const enum nfcgw_status status = read_message(session, for_event ? KEYS_QUICK : KEYS_ALL);
    /* A brief tap still gives an event with the UID and the type. */
    if (for_event && status == NFCGW_ERR_TAG_LOST)
        return NFCGW_OK;
    return ignore_refusal(status);
}

/* Key B is searched for only where key A cannot do the job, since it is usually secret. */
static enum nfcgw_status read_sector_to_write(struct session *session, unsigned first)
{
    const struct nfcgw_image *image = session->image;
    const unsigned last = classic_trailer(first) - 1;
    const enum classic_action action = is_mad_sector(first) ? CLASSIC_READ : CLASSIC_WRITE;
    enum nfcgw_key_slot slot = NFCGW_KEY_A;
    const enum nfcgw_status status = open_ndef_sector(session, first, KEYS_ALL, &slot);

    if (status != NFCGW_OK)
        return ignore_refusal(status);
    TRY(read_open_sector(session, first, last, slot));
    for (unsigned block = first; slot == NFCGW_KEY_A && block <= last; block++)
        if (!classic_allows(image, block, NFCGW_KEY_A, action) &&
            classic_allows(image, block, NFCGW_KEY_B, action))
            return read_with_slot(session, first, last, NFCGW_KEY_B);
    return NFCGW_OK;
}

enum nfcgw_status classic_card_read_ndef_area(struct session *session)
{
    TRY(read_sector_to_write(session, 0));

    struct mad mad = mad_parse(session->image);
    if (mad.state == MAD_UNREAD && mad.block == MAD_2_BLOCK) {
        TRY(read_sector_to_write(session, MAD_2_BLOCK));
        mad = mad_parse(session->image);
    }
    for (size_t at = 0; mad.state == MAD_OK && at < mad.area.size; at += NFCGW_BLOCK_SIZE) {
        const unsigned block = ndef_area_page(&mad.area, at);

        if (block == classic_first_block(block))
            TRY(read_sector_to_write(session, block));
    }
    return NFCGW_OK;
}

/* The hidden sector is not one of the card's blocks, so it is not stored in the image's memory. */
static enum nfcgw_status read_signature(struct session *session, uint8_t signature[SIGNATURE_SIZE])
{
    const struct command authenticate = {.kind = COMMAND_CLASSIC_KEY,
                                         .page = CLASSIC_SIGNATURE_BLOCK,
                                         .slot = NFCGW_KEY_B,
                                         .bytes = signature_key};
    struct command read = {.kind = COMMAND_READ_BLOCK, .page = CLASSIC_SIGNATURE_BLOCK};
    struct nfcgw_answer answer;

    session->authenticated = false;
    TRY(session_send(session, &authenticate, NULL));
    for (size_t at = 0; at < SIGNATURE_SIZE; at += NFCGW_BLOCK_SIZE, read.page++) {
        TRY(session_send(session, &read, &answer));
        memcpy(signature + at, answer.bytes, NFCGW_BLOCK_SIZE);
    }
    return NFCGW_OK;
}

enum nfcgw_status classic_card_read_signature(struct session *session)
{
    struct nfcgw_image *image = session->image;
    uint8_t signature[SIGNATURE_SIZE];

    if (image->chip != chip_get(CHIP_CLASSIC_1K))
        return NFCGW_OK;

    /* Most cards lack the sector. So a failure here, of any kind, does not fail the dump. */
    const enum nfcgw_status status = read_signature(session, signature);
    if (status == NFCGW_OK)
        image_set_signature(image, signature);
    return status == NFCGW_ERR_CANCELLED ? status : NFCGW_OK;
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
