/* The public calls that read a tag. */
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "core/library/label.h"
#include "core/library/toy_library.h"
#include "core/read/classic.h"
#include "core/read/identify.h"
#include "core/read/type2_probe.h"
#include "tag/lego/lego.h"

enum read_kind {
    READ_DUMP,
    READ_INFO,
    READ_EVENT,
    READ_RANGE,
};

struct read_request {
    enum read_kind kind;
    unsigned first, last; /* of a range */
};

static enum nfcgw_status read_range(struct page_reader *pages, struct session *session,
                                    unsigned first, unsigned last)
{
    const struct nfcgw_image *image = session->image;

    /* Every chip has these pages, so the chip type need not be probed. */
    if (last < FIRST_DYNAMIC_PAGE) {
        page_reader_begin(pages, session);
        TRY(page_reader_gather(pages, first, last + 1));
        TRY(type2_finish(pages));
        if (last < pages->limit)
            return NFCGW_OK;
    }

    TRY(type2_probe(pages, session, PROBE_OUTLINE));
    const bool hides = type2_hides_pages(pages);
    const unsigned count = image->chip != NULL ? image->chip->pages : pages->limit;
    if (last >= count && (image->chip != NULL || !hides))
        return FAIL(session->error, NFCGW_ERR_USAGE,
                    "page 0x%02X is past the end: this %s has pages 0x00-0x%02X", last,
                    image->chip != NULL ? image->chip->name : "tag", count - 1);
    TRY(page_reader_gather(pages, first, last + 1));
    TRY(type2_finish(pages));
    for (unsigned page = first; hides && page <= last; page++)
        if (image_lacks_page(image, page))
            return type2_fail_hidden(pages);
    return NFCGW_OK;
}

/* On a reader that sends the derived password by itself, one READ identifies a toy. */
static enum nfcgw_status read_toy_only(struct page_reader *pages, struct session *session)
{
    if (session->credential.kind != CREDENTIAL_DERIVED)
        return NFCGW_OK;
    page_reader_begin(pages, session);
    TRY(page_reader_peek(pages, lego_reserved_pages(PAGES_MAX).first));
    if (lego_holds_toy(session->image))
        image_set_chip(session->image, lego_chip(), true);
    return NFCGW_OK;
}

static enum nfcgw_status read_type2_tag(struct page_reader *pages, struct session *session,
                                        const struct read_request *request)
{
    if (request->kind == READ_RANGE)
        return read_range(pages, session, request->first, request->last);
    if (request->kind == READ_EVENT) {
        TRY(read_toy_only(pages, session));
        /* If the password was refused, read on: the config shows whether a retry is safe. */
        if (lego_holds_toy(session->image) && session->credential_proven)
            return type2_check_lego_password(session);
    }

    TRY(type2_probe(pages, session, request->kind == READ_DUMP ? PROBE_WHOLE : PROBE_OUTLINE));
    TRY(type2_read_toy(pages));
    if (request->kind != READ_EVENT || !lego_holds_toy(session->image))
        TRY(type2_read_ndef(pages));
    if (request->kind == READ_DUMP)
        TRY(type2_read_signature(pages));
    TRY(type2_finish(pages));
    TRY(type2_check_lego_password(session));
    if (type2_hides_pages(pages))
        return type2_fail_hidden(pages);
    return NFCGW_OK;
}

static enum nfcgw_status read_classic_card(struct session *session,
                                           const struct read_request *request)
{
    const struct chip *chip = session->image->chip;
    const unsigned last = request->kind == READ_RANGE ? request->last : chip->pages - 1U;

    if (request->kind == READ_INFO || request->kind == READ_EVENT)
        return classic_card_read_ndef(session, request->kind == READ_EVENT);
    if (last >= chip->pages)
        return FAIL(session->error, NFCGW_ERR_USAGE,
                    "block %u is past the end: this %s has blocks 0-%u", last, chip->name,
                    chip->pages - 1U);
    TRY(classic_card_read(session, request->first, last));
    if (request->kind == READ_DUMP)
        TRY(classic_card_read_signature(session));
    return classic_card_check_read(session, request->first, last);
}

static enum nfcgw_status read_type2_or_classic(struct session *session,
                                               const struct read_request *request)
{
    struct page_reader pages = {.session = session};
    const enum nfcgw_status status = read_type2_tag(&pages, session, request);

    if (status != NFCGW_ERR_PASSWORD || !type2_may_be_classic(&pages))
        return status;
    /* Trying every sector takes seconds, which would delay the next event. */
    TRY(classic_card_detect(session, request->kind == READ_EVENT ? SEARCH_FIRST_SECTOR
                                                                 : SEARCH_ALL_SECTORS));
    if (!image_is_classic(session->image))
        return type2_fail_hidden(&pages);
    return read_classic_card(session, request);
}

static enum nfcgw_status read_memory(struct session *session, const struct read_request *request)
{
    struct nfcgw_image *image = session->image;

    if (session_can_access_memory(session)) {
        if (image_is_classic(image))
            return read_classic_card(session, request);
        return read_type2_or_classic(session, request);
    }

    /* A card whose memory we cannot read still has a UID, and usually a known type. */
    if (image_is_classic(image))
        image->auth = NFCGW_AUTH_UNSUPPORTED;
    if (request->kind == READ_RANGE)
        return FAIL(session->error, NFCGW_ERR_UNSUPPORTED,
                    "%s cannot read the memory of this %s card", reader_name(session->reader),
                    image->chip != NULL ? image->chip->name : "kind of");
    return NFCGW_OK;
}

/* Stores a toy that was read in the tag library, or looks up one whose pages are protected. */
static enum nfcgw_status sync_with_library(const struct nfcgw_options *options,
                                           struct nfcgw_image *image, enum read_kind kind,
                                           enum nfcgw_status status, struct nfcgw_error *error)
{
    if (kind != READ_EVENT && (status == NFCGW_OK || status == NFCGW_ERR_PASSWORD))
        toy_library_remember(options, image);
    if (status == NFCGW_OK)
        label_recall(options, image);
    if (status != NFCGW_ERR_PASSWORD)
        return status;
    if (toy_library_recall(options, image))
        return kind == READ_DUMP ? status : NFCGW_OK;
    if (lego_decode(image).kind == NFCGW_TOY_LOCKED)
        nfcgw_error_add_hint(error, NFCGW_HINT_NAME_TOY);
    return status;
}

static enum nfcgw_status read_tag(struct nfcgw_reader *reader, const struct nfcgw_tag *wanted,
                                  const struct read_request *request, struct nfcgw_image **result,
                                  struct nfcgw_error *error)
{
    struct session session;
    struct nfcgw_tag tag;

    *result = NULL;
    if (request->first > request->last || request->last >= PAGES_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "pages run upward from 0 to at most %d", PAGES_MAX - 1);
    TRY(reader_one_tag(reader, wanted, &tag, error));

    struct nfcgw_image *image = calloc(1, sizeof(*image));
    if (image == NULL)
        return FAIL_MEMORY(error);

    enum nfcgw_status status = session_begin(&session, reader, &tag, image, error);
    if (status == NFCGW_OK)
        status = read_memory(&session, request);
    session_end(&session);
    if (request->kind != READ_RANGE)
        status = sync_with_library(&reader->options, image, request->kind, status, error);

    if (status == NFCGW_OK || status == NFCGW_ERR_PASSWORD)
        *result = image;
    else
        nfcgw_image_free(image);
    return status;
}

enum nfcgw_status nfcgw_dump(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             struct nfcgw_image **image, struct nfcgw_error *error)
{
    return read_tag(reader, tag, &(struct read_request){.kind = READ_DUMP}, image, error);
}

enum nfcgw_status nfcgw_info(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             struct nfcgw_image **image, struct nfcgw_error *error)
{
    return read_tag(reader, tag, &(struct read_request){.kind = READ_INFO}, image, error);
}

enum nfcgw_status read_for_event(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 struct nfcgw_image **image, struct nfcgw_error *error)
{
    return read_tag(reader, tag, &(struct read_request){.kind = READ_EVENT}, image, error);
}

enum nfcgw_status nfcgw_read(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             unsigned first, unsigned last, struct nfcgw_image **image,
                             struct nfcgw_error *error)
{
    const struct read_request range = {.kind = READ_RANGE, .first = first, .last = last};

    return read_tag(reader, tag, &range, image, error);
}

enum nfcgw_status nfcgw_read_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  unsigned page, uint8_t bytes[NFCGW_PAGE_SIZE],
                                  struct nfcgw_error *error)
{
    struct nfcgw_image *image = NULL;
    enum nfcgw_status status = nfcgw_read(reader, tag, page, page, &image, error);

    if (status != NFCGW_OK)
        goto out;
    if (nfcgw_image_page_size(image) != NFCGW_PAGE_SIZE)
        status = FAIL(error, NFCGW_ERR_USAGE, "a Classic card has blocks: use nfcgw_read");
    else if (nfcgw_image_page(image, page) == NULL)
        status =
            FAIL(error, NFCGW_ERR_REFUSED, "page 0x%02X holds a secret, and cannot be read", page);
    else
        memcpy(bytes, nfcgw_image_page(image, page), NFCGW_PAGE_SIZE);
out:
    nfcgw_image_free(image);
    return status;
}
