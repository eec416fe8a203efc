/*
 * Example: a tag of unknown type whose pages 0x12 and up are protected, on a reader that returns
 * four pages for each READ. Pages 0x00-0x0B have been read, and P0 is the content of page 0.
 *
 *   command    reply          certain_end  readable_end  limit
 *   READ 0x0C  0C 0D 0E 0F    0x0D         0x10          unknown
 *   READ 0x10  10 11 P0 P1    0x11         0x12          unknown
 *   READ 0x12  NAK            0x11         0x12          0x12
 *
 * A READ that succeeds shows for certain only that its first page exists (certain_end). Its other
 * pages count as readable if they differ from page 0 (readable_end). In the second reply, page 0x12
 * equals page 0. That is either roll-over or user data that copies page 0, so it is not stored, and
 * the third READ starts there to decide. Had that READ succeeded, the page would be real data.
 *
 * A NAK alone may be RF noise. It sets the limit at once only where a roll-over was seen too, as
 * here; otherwise it takes NAKS_TO_CONFIRM of them. Where infer_expects_end() predicts the limit,
 * the roll-over alone is enough, which saves the NAK and the select that must follow it.
 */
#include "core/read/page_reader.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/uid.h"
#include "core/driver/errors.h"
#include "core/driver/tag_commands.h"
#include "tag/infer.h"

enum {
    NAKS_TO_CONFIRM = 3, /* RF noise looks like a NAK too */
};

static bool knows_chip(const struct nfcgw_image *image)
{
    return image->chip != NULL && !image->type_inferred;
}

bool page_reader_use_fast_read(const struct page_reader *pages)
{
    const struct nfcgw_image *image = pages->session->image;

    return pages->session->reader->device->fast_read_pages_max > PAGES_PER_READ &&
           knows_chip(image) && image->has_version;
}

static void lower_limit(struct page_reader *pages, unsigned limit)
{
    struct nfcgw_image *image = pages->session->image;

    pages->limit = limit;
    pages->readable_end = MIN(pages->readable_end, limit);
    pages->certain_end = MIN(pages->certain_end, limit);
    for (unsigned page = image_known_end(image); page > limit; page--)
        image_forget_page(image, page - 1);
}

void page_reader_reset(struct page_reader *pages)
{
    struct session *session = pages->session;
    const struct nfcgw_device *device = session->reader->device;
    const struct nfcgw_image *image = session->image;

    *pages = (struct page_reader){
        .session = session, .readable_end = pages->readable_end, .certain_end = pages->certain_end};
    pages->pages_per_read =
        page_reader_use_fast_read(pages) ? device->fast_read_pages_max : device->read_pages_max;
    pages->pages_per_read = MIN(pages->pages_per_read, NFCGW_ANSWER_MAX / NFCGW_PAGE_SIZE);
    lower_limit(pages, knows_chip(image) ? chip_visible_end(image->chip) : PAGES_MAX);
}

void page_reader_begin(struct page_reader *pages, struct session *session)
{
    *pages = (struct page_reader){.session = session};
    page_reader_reset(pages);
}

static bool equals_page_0(const struct nfcgw_image *image, const uint8_t *bytes)
{
    const uint8_t *page_0 = nfcgw_image_page(image, 0);

    if (page_0 != NULL)
        return memcmp(bytes, page_0, NFCGW_PAGE_SIZE) == 0;
    return memcmp(bytes, image->tag.uid.bytes, UID_HEAD_SIZE) == 0;
}

static bool shows_uid(const struct nfcgw_uid *uid, const uint8_t *two_pages)
{
    const struct nfcgw_uid shown = uid_from_pages(two_pages);

    /* An NTAG I2C stores its UID without a check byte in the middle. */
    return nfcgw_uid_equal(uid, &shown) || memcmp(two_pages, uid->bytes, uid->length) == 0;
}

static enum nfcgw_status check_uid_pages(const struct page_reader *pages,
                                         const struct nfcgw_answer *answer)
{
    const struct nfcgw_uid *uid = &pages->session->image->tag.uid;
    const struct nfcgw_uid shown = uid_from_pages(answer->bytes);

    /* The UID cannot be compared if it is random, or if page 1 is protected and rolls over. */
    const bool same = uid->length != shown.length || answer->length < 2 * NFCGW_PAGE_SIZE ||
                      shows_uid(uid, answer->bytes) ||
                      (equals_page_0(pages->session->image, answer->bytes) &&
                       equals_page_0(pages->session->image, answer->bytes + NFCGW_PAGE_SIZE));
    if (!same)
        return fail_tag_swapped(pages->session->error, &pages->session->image->tag, &shown);
    return NFCGW_OK;
}

/*
 * A page equal to page 0 may be roll-over or real data, and a NAK may be RF noise. If we saw both
 * at this page, accept it as the limit. Exception: where a smaller or an unknown chip could end
 * here, a mistake would report a truncated dump as complete, so require NAKS_TO_CONFIRM NAKs.
 */
static bool is_limit_confirmed(const struct page_reader *pages, unsigned page)
{
    const struct nfcgw_image *image = pages->session->image;
    const struct chip *chip = knows_chip(image) ? NULL : infer_chip(image, page);
    const bool ends_known_chip = chip != NULL && chip->readable_pages == page;
    const bool ends_unknown_chip = chip == NULL && !infer_hides_pages(image, page);

    if (pages->looks_like_page_0[page] && !ends_known_chip && !ends_unknown_chip)
        return pages->nak_count[page] > 0;
    return pages->nak_count[page] >= NAKS_TO_CONFIRM;
}

/*
 * Stores the reply's pages up to the first possible roll-over, and returns one past the last page
 * stored. `exact` is for FAST_READ, which does not roll over.
 */
static unsigned store_pages(struct page_reader *pages, unsigned first,
                            const struct nfcgw_answer *answer, bool exact)
{
    struct nfcgw_image *image = pages->session->image;
    const unsigned end = MIN(first + (unsigned)answer->length / NFCGW_PAGE_SIZE, pages->limit);

    for (unsigned page = first; page < end; page++) {
        const uint8_t *bytes = answer->bytes + (page - first) * NFCGW_PAGE_SIZE;

        if (!exact && page > first && page >= pages->certain_end && equals_page_0(image, bytes)) {
            pages->looks_like_page_0[page] = true;
            if (bytes + 2 * NFCGW_PAGE_SIZE <= answer->bytes + answer->length)
                pages->uid_seen = shows_uid(&image->tag.uid, bytes);
            return page;
        }
        image_set_page(image, page, bytes);
    }
    return end;
}

static enum nfcgw_status handle_reply(struct page_reader *pages, unsigned first,
                                      const struct nfcgw_answer *answer, bool exact)
{
    pages->uid_seen = false;
    if (first == 0)
        TRY(check_uid_pages(pages, answer));

    const unsigned end = store_pages(pages, first, answer, exact);
    /*
     * check_uid_pages accepted this reply. Count it as the UID even if there was nothing to
     * compare, or page_reader_check_uid would loop forever.
     */
    pages->uid_seen |= first == 0;
    pages->certain_end = MAX(pages->certain_end, exact ? end : first + 1);
    pages->readable_end = MAX(pages->readable_end, pages->certain_end);
    while (pages->readable_end < MIN(end, first + PAGES_PER_READ) &&
           pages->nak_count[pages->readable_end] == 0)
        pages->readable_end++;

    if (end < pages->limit && end >= pages->certain_end && pages->looks_like_page_0[end] &&
        (is_limit_confirmed(pages, end) || infer_expects_end(pages->session->image, end)))
        lower_limit(pages, end);
    return NFCGW_OK;
}

static enum nfcgw_status handle_nak(struct page_reader *pages, unsigned page, unsigned count)
{
    const bool rolled_over = pages->looks_like_page_0[page];

    /* A long read may fail because of its last page. Retry with a short one to test the first. */
    if (count > PAGES_PER_READ) {
        pages->pages_per_read = PAGES_PER_READ;
        return NFCGW_OK;
    }
    /* A reader that does long reads may refuse any read that crosses the limit: try one page. */
    if (count > 1 && !rolled_over && pages->nak_count[page] > 0 &&
        pages->session->reader->device->read_pages_max > PAGES_PER_READ) {
        pages->pages_per_read = 1;
        return NFCGW_OK;
    }

    const bool confirmed = ++pages->nak_count[page] >= NAKS_TO_CONFIRM;
    if (page < pages->certain_end) {
        /* This page is known to exist, so the NAK is a transmission error. */
        if (!confirmed)
            return NFCGW_OK;
        return FAIL(pages->session->error, NFCGW_ERR_FAILED,
                    "the tag keeps failing to answer for page 0x%02X; hold it still, "
                    "close to the reader",
                    page);
    }
    /* A limit with no roll-over: the chip may pad its replies, so trust only certain_end. */
    if (confirmed && !rolled_over)
        pages->readable_end = pages->certain_end;
    if (is_limit_confirmed(pages, page))
        lower_limit(pages, page);
    return NFCGW_OK;
}

static enum nfcgw_status send_read(struct page_reader *pages, unsigned first, unsigned count)
{
    const bool fast = count > PAGES_PER_READ && page_reader_use_fast_read(pages);
    const uint8_t fast_read[] = {TAG_FAST_READ, (uint8_t)first, (uint8_t)(first + count - 1)};
    const struct command command = {
        .kind = fast ? COMMAND_EXCHANGE : COMMAND_READ,
        .page = (uint8_t)first,
        .count = (uint8_t)count,
        .bytes = fast_read,
        .length = sizeof(fast_read),
    };
    struct nfcgw_answer answer = {0};

    TRY(session_send(pages->session, &command, &answer));
    if (fast && answer.length != count * NFCGW_PAGE_SIZE) {
        TRY(session_select(pages->session));
        return NFCGW_ERR_REFUSED;
    }
    return handle_reply(pages, first, &answer, fast);
}

static enum nfcgw_status read_from(struct page_reader *pages, unsigned first, unsigned wanted)
{
    const bool may_be_limit = pages->looks_like_page_0[first] && first >= pages->certain_end;
    const unsigned count =
        MIN(may_be_limit ? PAGES_PER_READ : MAX(wanted, PAGES_PER_READ), pages->pages_per_read);
    const enum nfcgw_status status = send_read(pages, first, count);

    if (status == NFCGW_ERR_REFUSED)
        return handle_nak(pages, first, count);
    return status;
}

enum nfcgw_status page_reader_peek(struct page_reader *pages, unsigned page)
{
    return ignore_refusal(send_read(pages, page, MIN(PAGES_PER_READ, pages->pages_per_read)));
}

static void report_progress(const struct page_reader *pages, unsigned done)
{
    const struct nfcgw_image *image = pages->session->image;
    const unsigned total = MIN(pages->limit, infer_next_end(image, done - 1));

    options_progress(&pages->session->reader->options, done, MAX(done, total));
}

enum nfcgw_status page_reader_gather(struct page_reader *pages, unsigned first, unsigned end)
{
    const struct nfcgw_image *image = pages->session->image;
    unsigned looked_back_from = 0;

    for (unsigned page = first; page < MIN(end, pages->limit);) {
        if (nfcgw_image_page(image, page) != NULL) {
            page++;
        } else if (pages->nak_count[page] > 0 && page >= pages->certain_end &&
                   page > looked_back_from) {
            /* Read from the previous page: a roll-over there confirms the NAK without another. */
            looked_back_from = page;
            TRY(page_reader_peek(pages, page - 1));
        } else {
            report_progress(pages, MAX(page, 1));
            TRY(read_from(pages, page, MIN(end, pages->limit) - page));
        }
    }
    return NFCGW_OK;
}

static enum nfcgw_status prove_below(struct page_reader *pages, unsigned end)
{
    while (pages->readable_end < MIN(end, pages->limit))
        TRY(read_from(pages, MIN(end, pages->limit) - 1, PAGES_PER_READ));
    return NFCGW_OK;
}

enum nfcgw_status page_reader_prove(struct page_reader *pages)
{
    const struct nfcgw_image *image = pages->session->image;

    while (pages->readable_end < image_known_end(image))
        TRY(prove_below(pages, image_known_end(image)));
    return NFCGW_OK;
}

enum nfcgw_status page_reader_read_all(struct page_reader *pages)
{
    const struct nfcgw_image *image = pages->session->image;

    for (unsigned end = 0; end < pages->limit;) {
        end = knows_chip(image) ? pages->limit : infer_next_end(image, end);
        TRY(page_reader_gather(pages, 0, end));
        TRY(prove_below(pages, end));
    }
    return NFCGW_OK;
}

enum nfcgw_status page_reader_check_uid(struct page_reader *pages)
{
    while (!pages->uid_seen && pages->limit > 0)
        TRY(read_from(pages, 0, PAGES_PER_READ));
    return NFCGW_OK;
}
