/* The public calls that read a tag. */
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "core/library/toy_library.h"
#include "core/read/classic.h"
#include "core/read/identify.h"
#include "core/read/type2_probe.h"
#include "tag/lego/lego.h"

enum reading_kind {
    READING_DUMP,
    READING_INFO,
    READING_EVENT,
    READING_RANGE,
};

struct reading {
    enum reading_kind kind;
    unsigned first, last; /* of a range */
};

static enum nfcgw_status read_range(struct page_reader *pages, struct session *session,
                                    unsigned first, unsigned last)
{
    const struct nfcgw_image *image = session->image;

    /* The low pages are plain memory on every chip, so its type does not matter. */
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

/* On a reader that sends the LEGO password by itself, one read names a toy. */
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

static enum nfcgw_status read_paged_tag(struct page_reader *pages, struct session *session,
                                        const struct reading *reading)
{
    if (reading->kind == READING_RANGE)
        return read_range(pages, session, reading->first, reading->last);
    if (reading->kind == READING_EVENT) {
        TRY(read_toy_only(pages, session));
        if (lego_holds_toy(session->image))
            return NFCGW_OK;
    }

    TRY(type2_probe(pages, session, reading->kind == READING_DUMP ? PROBE_WHOLE : PROBE_OUTLINE));
    TRY(type2_read_toy(pages));
    if (reading->kind != READING_EVENT || !lego_holds_toy(session->image))
        TRY(type2_read_ndef(pages));
    if (reading->kind == READING_DUMP)
        TRY(type2_read_signature(pages));
    TRY(type2_finish(pages));
    return type2_hides_pages(pages) ? type2_fail_hidden(pages) : NFCGW_OK;
}

static enum nfcgw_status read_classic_card(struct session *session, const struct reading *reading)
{
    const struct chip *chip = session->image->chip;
    const unsigned last = reading->kind == READING_RANGE ? reading->last : chip->pages - 1U;

    if (reading->kind == READING_INFO || reading->kind == READING_EVENT)
        return NFCGW_OK;
    if (last >= chip->pages)
        return FAIL(session->error, NFCGW_ERR_USAGE,
                    "block %u is past the end: this %s has blocks 0-%u", last, chip->name,
                    chip->pages - 1U);
    TRY(classic_card_read(session, reading->first, last));
    return classic_card_check_read(session, reading->first, last);
}

static enum nfcgw_status read_paged_or_classic(struct session *session,
                                               const struct reading *reading)
{
    struct page_reader pages = {.session = session};
    const enum nfcgw_status status = read_paged_tag(&pages, session, reading);

    if (status != NFCGW_ERR_PASSWORD || !type2_may_be_classic(&pages))
        return status;
    /* An event must not hold up the next one for seconds. */
    TRY(classic_card_detect(session, reading->kind == READING_EVENT ? SEARCH_FIRST_SECTOR
                                                                    : SEARCH_ALL_SECTORS));
    if (session->image->tag.family != NFCGW_FAMILY_CLASSIC)
        return type2_fail_hidden(&pages);
    return read_classic_card(session, reading);
}

static enum nfcgw_status read_memory(struct session *session, const struct reading *reading)
{
    struct nfcgw_image *image = session->image;

    if (session_reaches_memory(session))
        return image->tag.family == NFCGW_FAMILY_CLASSIC ? read_classic_card(session, reading)
                                                         : read_paged_or_classic(session, reading);

    /* A card whose memory we cannot read still gives its UID and, mostly, its type. */
    if (image->tag.family == NFCGW_FAMILY_CLASSIC)
        image->auth = NFCGW_AUTH_UNSUPPORTED;
    if (reading->kind == READING_RANGE)
        return FAIL(session->error, NFCGW_ERR_UNSUPPORTED,
                    "%s cannot read the memory of this %s card", reader_name(session->reader),
                    image->chip != NULL ? image->chip->name : "kind of");
    return NFCGW_OK;
}

static enum nfcgw_status consult_library(const struct nfcgw_options *options,
                                         struct nfcgw_image *image, enum reading_kind kind,
                                         enum nfcgw_status status, struct nfcgw_error *error)
{
    if (kind != READING_EVENT && (status == NFCGW_OK || status == NFCGW_ERR_PASSWORD))
        toy_library_remember(options, image);
    if (status != NFCGW_ERR_PASSWORD)
        return status;
    if (toy_library_recall(options, image))
        return kind == READING_DUMP ? status : NFCGW_OK;
    if (lego_toy_is_locked(image))
        nfcgw_error_add_hint(error, NFCGW_HINT_NAME_TOY);
    return status;
}

static enum nfcgw_status read_tag(struct nfcgw_reader *reader, const struct nfcgw_tag *wanted,
                                  const struct reading *reading, struct nfcgw_image **result,
                                  struct nfcgw_error *error)
{
    struct session session;
    struct nfcgw_tag tag;

    *result = NULL;
    if (reading->first > reading->last || reading->last >= PAGES_MAX)
        return FAIL(error, NFCGW_ERR_USAGE, "pages run upward from 0 to at most %d", PAGES_MAX - 1);
    TRY(reader_one_tag(reader, wanted, &tag, error));

    struct nfcgw_image *image = calloc(1, sizeof(*image));
    if (image == NULL)
        return FAIL_MEMORY(error);

    enum nfcgw_status status = session_begin(&session, reader, &tag, image, error);
    if (status == NFCGW_OK)
        status = read_memory(&session, reading);
    session_end(&session);
    if (reading->kind != READING_RANGE)
        status = consult_library(&reader->options, image, reading->kind, status, error);

    if (status == NFCGW_OK || status == NFCGW_ERR_PASSWORD)
        *result = image;
    else
        nfcgw_image_free(image);
    return status;
}

enum nfcgw_status nfcgw_dump(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             struct nfcgw_image **image, struct nfcgw_error *error)
{
    return read_tag(reader, tag, &(struct reading){.kind = READING_DUMP}, image, error);
}

enum nfcgw_status nfcgw_info(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             struct nfcgw_image **image, struct nfcgw_error *error)
{
    return read_tag(reader, tag, &(struct reading){.kind = READING_INFO}, image, error);
}

enum nfcgw_status read_for_event(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 struct nfcgw_image **image, struct nfcgw_error *error)
{
    return read_tag(reader, tag, &(struct reading){.kind = READING_EVENT}, image, error);
}

enum nfcgw_status nfcgw_read(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             unsigned first, unsigned last, struct nfcgw_image **image,
                             struct nfcgw_error *error)
{
    return read_tag(reader, tag, &(struct reading){READING_RANGE, first, last}, image, error);
}

enum nfcgw_status nfcgw_read_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  unsigned page, uint8_t bytes[NFCGW_PAGE_SIZE],
                                  struct nfcgw_error *error)
{
    struct nfcgw_image *image = NULL;
    enum nfcgw_status status = nfcgw_read(reader, tag, page, page, &image, error);

    if (status != NFCGW_OK)
        goto out;
    if (image_page_size(image) != NFCGW_PAGE_SIZE)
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
