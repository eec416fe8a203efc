#include "core/read/type2_probe.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "core/driver/tag_commands.h"
#include "core/read/auth_history.h"
#include "core/read/keys.h"
#include "core/read/ultralight_c.h"
#include "core/read/unlock.h"
#include "tag/infer.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"
#include "tag/ndef/ndef.h"

/* Sends a raw command. `answer` is empty after a NAK, or if the reader cannot send it. */
static enum nfcgw_status try_exchange(struct session *session, const uint8_t *bytes, size_t length,
                                      struct nfcgw_answer *answer)
{
    const struct command command = {.kind = COMMAND_EXCHANGE, .bytes = bytes, .length = length};
    const enum nfcgw_status status = session_send(session, &command, answer);

    if (status != NFCGW_ERR_REFUSED && status != NFCGW_ERR_UNSUPPORTED)
        return status;
    answer->length = 0;
    return NFCGW_OK;
}

static bool reader_must_probe(const struct session *session)
{
    return (session->reader->device->traits & NFCGW_TRAIT_PROBES) != 0;
}

static enum nfcgw_status query_chip_type(struct session *session)
{
    static const uint8_t get_version[] = {TAG_GET_VERSION};
    static const uint8_t authenticate[] = {TAG_3DES_AUTHENTICATE, 0x00};
    struct nfcgw_image *image = session->image;
    struct nfcgw_answer answer;

    if (session->version_asked || session->reader->driver->exchange == NULL)
        return NFCGW_OK;
    session->version_asked = true;

    TRY(try_exchange(session, get_version, sizeof(get_version), &answer));
    if (answer.length == VERSION_SIZE) {
        memcpy(image->version, answer.bytes, VERSION_SIZE);
        image->has_version = true;
        image_set_chip(image, chip_by_version(image->version), false);
        return NFCGW_OK;
    }
    if (reader_must_probe(session))
        session->cannot_authenticate = true;

    TRY(try_exchange(session, authenticate, sizeof(authenticate), &answer));
    if (ultralight_c_is_challenge(&answer))
        image_set_chip(image, chip_get(CHIP_ULTRALIGHT_C), false);
    /* A tag that answered now waits for the second authentication step. A select resets it. */
    if (answer.length > 0)
        return session_select(session);
    return NFCGW_OK;
}

/* Reads the first pages and, on a LEGO tag, the pages that show its limit without a NAK. */
static enum nfcgw_status read_head(struct page_reader *pages)
{
    const bool long_reads = pages->pages_per_read > PAGES_PER_READ;
    unsigned head_end = FIRST_USER_PAGE + 1;

    if (page_reader_use_fast_read(pages))
        head_end = LEGO_SAFE_READ_END;
    else if (long_reads)
        head_end = FIRST_DYNAMIC_PAGE;
    TRY(page_reader_gather(pages, 0, head_end));

    struct lego_pages wanted = lego_limit_pages(pages->session->image);
    if (long_reads)
        wanted.first = MIN(wanted.first, FIRST_DYNAMIC_PAGE);
    return page_reader_gather(pages, wanted.first, wanted.end);
}

/* Reads where memory is expected to end. If it ends there, the pages between can be skipped. */
static enum nfcgw_status peek_at_end(struct page_reader *pages)
{
    unsigned end = pages->limit;

    if (end >= PAGES_MAX)
        end = infer_hinted_end(pages->session->image);
    if (end < PAGES_PER_READ || pages->readable_end == pages->limit)
        return NFCGW_OK;
    if (pages->readable_end < end)
        TRY(page_reader_peek(pages, end - PAGES_PER_READ));
    if (pages->readable_end == end && pages->limit > end)
        TRY(page_reader_peek(pages, end - 1));
    return NFCGW_OK;
}

static enum nfcgw_status find_limit(struct page_reader *pages, enum probe_depth depth)
{
    struct nfcgw_image *image = pages->session->image;
    const bool must_infer = image->chip == NULL || image->type_inferred;

    if (must_infer)
        image_set_chip(image, NULL, false);
    if (depth == PROBE_OUTLINE)
        TRY(peek_at_end(pages));
    if (depth != PROBE_OUTLINE || pages->readable_end < pages->limit)
        TRY(page_reader_read_all(pages));
    if (must_infer)
        image_set_chip(image, infer_chip(image, pages->limit), true);
    return NFCGW_OK;
}

bool type2_hides_pages(const struct page_reader *pages)
{
    return infer_hides_pages(pages->session->image, pages->limit);
}

bool type2_may_be_classic(const struct page_reader *pages)
{
    const struct session *session = pages->session;

    /* Every Ultralight that can protect page 0 also answers GET_VERSION. */
    return pages->limit == 0 && session->version_asked && !session->image->has_version &&
           session->reader->driver->classic_key != NULL;
}

/* A tag's own limit shows as a roll-over. Without one, the reader may be what refuses. */
static bool reader_hides_pages(const struct page_reader *pages)
{
    return (pages->session->reader->device->traits & NFCGW_TRAIT_DENIES_PAGE_16) != 0 &&
           pages->limit == FIRST_DYNAMIC_PAGE && !pages->looks_like_page_0[pages->limit];
}

/* What looks like a small chip with no password may be a larger one with protected config pages. */
static bool password_may_help(const struct page_reader *pages)
{
    const struct nfcgw_image *image = pages->session->image;
    const struct nfcgw_options *options = &pages->session->reader->options;
    const bool offered = options->password_use == NFCGW_PASSWORD_GIVEN ||
                         options->password_use == NFCGW_PASSWORD_LEGO ||
                         keys_have(options->keys, NFCGW_ULTRALIGHT_KEY_SIZE);

    if (reader_hides_pages(pages))
        return false;
    return type2_hides_pages(pages) ||
           (offered && image->type_inferred && image->chip->config_page == 0);
}

static enum nfcgw_status confirm_type(struct page_reader *pages, enum probe_depth depth)
{
    struct nfcgw_image *image = pages->session->image;

    if (pages->session->version_asked)
        return NFCGW_OK;
    TRY(query_chip_type(pages->session));
    if (image->chip == NULL)
        return find_limit(pages, depth);
    if (!image->type_inferred && !type2_hides_pages(pages))
        page_reader_reset(pages);
    return NFCGW_OK;
}

/* A reader that carries a password does not report whether it was needed, so check the config. */
static enum nfcgw_auth auth_of_open_tag(const struct session *session)
{
    const struct protection protection = protection_of(session->image);

    if (session->credential_proven && protection.reads && protection.first_page < PAGES_MAX)
        return NFCGW_AUTH_OK;
    return NFCGW_AUTH_NOT_NEEDED;
}

enum nfcgw_status type2_probe(struct page_reader *pages, struct session *session,
                              enum probe_depth depth)
{
    struct nfcgw_image *image = session->image;

    if (!reader_must_probe(session))
        TRY(query_chip_type(session));
    page_reader_begin(pages, session);
    TRY(read_head(pages));
    TRY(find_limit(pages, depth));

    if (depth == PROBE_TO_WRITE || password_may_help(pages))
        TRY(confirm_type(pages, depth));
    if (password_may_help(pages)) {
        TRY(unlock_tag(session, pages->limit));
        if (image->auth == NFCGW_AUTH_OK) {
            page_reader_reset(pages);
            return find_limit(pages, depth);
        }
    }
    if (!type2_hides_pages(pages))
        image->auth = auth_of_open_tag(session);
    return NFCGW_OK;
}

enum nfcgw_status type2_read_toy(struct page_reader *pages)
{
    const struct lego_pages toy = lego_reserved_pages(pages->limit);

    return page_reader_gather(pages, toy.first, toy.end);
}

enum nfcgw_status type2_read_ndef(struct page_reader *pages)
{
    for (;;) {
        const struct ndef_message message = ndef_find(pages->session->image);

        if (message.state != NDEF_UNREAD || message.needed_first >= pages->limit)
            return NFCGW_OK;
        TRY(page_reader_gather(pages, message.needed_first, message.needed_end));
    }
}

/* Chips with READ_SIG also have GET_VERSION. If that was not sent, the chip type decides. */
static bool may_have_signature(const struct session *session)
{
    const struct nfcgw_image *image = session->image;

    if (session->version_asked)
        return image->has_version;
    return session->reader->driver->exchange != NULL &&
           (image->chip == NULL || !all_zero(image->chip->version, VERSION_SIZE));
}

enum nfcgw_status type2_read_signature(struct page_reader *pages)
{
    static const uint8_t read_signature[] = {TAG_READ_SIGNATURE, 0x00};
    struct nfcgw_image *image = pages->session->image;
    struct nfcgw_answer answer;

    if (!may_have_signature(pages->session))
        return NFCGW_OK;
    TRY(try_exchange(pages->session, read_signature, sizeof(read_signature), &answer));
    image->has_signature = answer.length == SIGNATURE_SIZE;
    if (image->has_signature)
        memcpy(image->signature, answer.bytes, SIGNATURE_SIZE);
    return NFCGW_OK;
}

enum nfcgw_status type2_check_lego_password(struct session *session)
{
    const enum nfcgw_password_use use = session->reader->options.password_use;
    struct nfcgw_image *image = session->image;
    struct credential derived;

    if (!lego_is_toy_tag(image) || !credential_derive(&derived, &image->tag.uid))
        return NFCGW_OK;
    if (session->credential_proven) {
        if (lego_is_derived_password(&image->tag.uid, session->credential.bytes))
            image->lego_password = LEGO_PASSWORD_ACCEPTED;
        return NFCGW_OK;
    }
    if (session->cannot_authenticate || (use != NFCGW_PASSWORD_AUTO && use != NFCGW_PASSWORD_LEGO))
        return NFCGW_OK;

    const bool refused =
        auth_history_find(session->reader, &image->tag.uid, &derived) == REFUSAL_CERTAIN;
    enum nfcgw_status status = refused ? NFCGW_ERR_REFUSED : NFCGW_ERR_UNSUPPORTED;

    if ((refused || use == NFCGW_PASSWORD_LEGO) && unlock_attempts_unlimited(session))
        status = unlock_with_retry(session, &derived, 0);
    if (status == NFCGW_OK)
        image->lego_password = LEGO_PASSWORD_ACCEPTED;
    else if (status == NFCGW_ERR_REFUSED)
        image->lego_password = LEGO_PASSWORD_REFUSED;
    else if (status != NFCGW_ERR_UNSUPPORTED)
        return status;
    return NFCGW_OK;
}

enum nfcgw_status type2_finish(struct page_reader *pages)
{
    struct nfcgw_image *image = pages->session->image;

    TRY(page_reader_prove(pages));
    if ((pages->session->reader->device->traits & NFCGW_TRAIT_BLIND_TO_SWAPS) != 0)
        TRY(page_reader_check_uid(pages));
    image->answered_end = (uint16_t)pages->readable_end;
    for (unsigned page = 0; page < PAGES_MAX; page++)
        if (chip_page_is_secret(image->chip, page))
            image_forget_page(image, page);
    return NFCGW_OK;
}

enum nfcgw_status type2_fail_hidden(const struct page_reader *pages)
{
    const struct session *session = pages->session;
    const struct nfcgw_uid_text uid = nfcgw_uid_format(&session->image->tag.uid);

    if (reader_hides_pages(pages))
        return FAIL(session->error, NFCGW_ERR_PASSWORD,
                    "this reader (%s) refuses pages 0x10 and up of tag %s. Some readers take every "
                    "NTAG for a 16-page Ultralight; try another model",
                    session->reader->device->model, uid.text);
    /* No read succeeded, so the cause may be the reader or the placement rather than a password. */
    if (pages->limit == 0) {
        const bool classic = type2_may_be_classic(pages);

        nfcgw_fail(session->error, NFCGW_ERR_PASSWORD,
                   "tag %s refused every read, even of page 0x00. It may be badly placed, or be "
                   "%sa chip that this reader cannot read. Or it may need a password",
                   uid.text, classic ? "a Classic card with other keys, or " : "");
        nfcgw_error_add_hint(session->error, NFCGW_HINT_SELFTEST);
        if (classic)
            nfcgw_error_add_hint(session->error, NFCGW_HINT_CLASSIC_KEYS);
    } else {
        nfcgw_fail(session->error, NFCGW_ERR_PASSWORD,
                   "pages 0x%02X and up of %stag %s need a password", pages->limit,
                   lego_looks_genuine(session->image) ? "LEGO " : "", uid.text);
    }
    unlock_explain(session);
    return NFCGW_ERR_PASSWORD;
}
