#include "core/read/page_reader.h"

#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/uid.h"
#include "core/driver/errors.h"
#include "core/driver/tag_commands.h"
#include "tag/infer.h"

enum {
    REFUSALS_TO_BELIEVE = 3, /* radio noise looks like a refusal too */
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
    pages->proven = MIN(pages->proven, limit);
    pages->started = MIN(pages->started, limit);
    for (unsigned page = image_known_end(image); page > limit; page--)
        image_forget_page(image, page - 1);
}

void page_reader_reset(struct page_reader *pages)
{
    struct session *session = pages->session;
    const struct nfcgw_device *device = session->reader->device;
    const struct nfcgw_image *image = session->image;

    *pages = (struct page_reader){
        .session = session, .proven = pages->proven, .started = pages->started};
    pages->span =
        page_reader_use_fast_read(pages) ? device->fast_read_pages_max : device->read_pages_max;
    pages->span = MIN(pages->span, NFCGW_ANSWER_MAX / NFCGW_PAGE_SIZE);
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

    /* An NTAG I2C has no check byte in between. */
    return nfcgw_uid_equal(uid, &shown) || memcmp(two_pages, uid->bytes, uid->length) == 0;
}

static enum nfcgw_status check_head(const struct page_reader *pages,
                                    const struct nfcgw_answer *answer)
{
    const struct nfcgw_uid *uid = &pages->session->image->tag.uid;
    const struct nfcgw_uid shown = uid_from_pages(answer->bytes);

    /* A tag with a random id, or with page 1 protected, has nothing to compare. */
    const bool same = uid->length != shown.length || answer->length < 2 * NFCGW_PAGE_SIZE ||
                      shows_uid(uid, answer->bytes) ||
                      (equals_page_0(pages->session->image, answer->bytes) &&
                       equals_page_0(pages->session->image, answer->bytes + NFCGW_PAGE_SIZE));
    return same ? NFCGW_OK
                : fail_tag_swapped(pages->session->error, &pages->session->image->tag, &shown);
}

/*
 * What looks like a roll-over may be a copy of page 0, and a refusal may be noise. One of each
 * marks a limit, but not one that would pass the pages so far off as the whole of a smaller chip.
 */
static bool is_refused_enough(const struct page_reader *pages, unsigned page)
{
    const struct nfcgw_image *image = pages->session->image;
    const struct chip *chip = knows_chip(image) ? NULL : infer_chip(image, page);
    const bool ends_chip = chip != NULL && chip->readable_pages == page;

    return pages->refusals[page] >=
           (pages->looks_like_page_0[page] && !ends_chip ? 1 : REFUSALS_TO_BELIEVE);
}

/* Returns one past the last page taken. `exact` is for FAST_READ, which does not roll over. */
static unsigned take_pages(struct page_reader *pages, unsigned first,
                           const struct nfcgw_answer *answer, bool exact)
{
    struct nfcgw_image *image = pages->session->image;
    const unsigned end = MIN(first + (unsigned)answer->length / NFCGW_PAGE_SIZE, pages->limit);

    for (unsigned page = first; page < end; page++) {
        const uint8_t *bytes = answer->bytes + (page - first) * NFCGW_PAGE_SIZE;

        if (!exact && page > first && page >= pages->started && equals_page_0(image, bytes)) {
            pages->looks_like_page_0[page] = true;
            if (bytes + 2 * NFCGW_PAGE_SIZE <= answer->bytes + answer->length)
                pages->uid_seen = shows_uid(&image->tag.uid, bytes);
            return page;
        }
        image_set_page(image, page, bytes);
    }
    return end;
}

static enum nfcgw_status note_answer(struct page_reader *pages, unsigned first,
                                     const struct nfcgw_answer *answer, bool exact)
{
    pages->uid_seen = false;
    if (first == 0)
        TRY(check_head(pages, answer));

    const unsigned end = take_pages(pages, first, answer, exact);
    /* check_head has the last word, so that page_reader_check_uid ends. */
    pages->uid_seen |= first == 0;
    pages->started = MAX(pages->started, exact ? end : first + 1);
    pages->proven = MAX(pages->proven, pages->started);
    while (pages->proven < MIN(end, first + PAGES_PER_READ) && pages->refusals[pages->proven] == 0)
        pages->proven++;

    if (end < pages->limit && end >= pages->started && pages->looks_like_page_0[end] &&
        (is_refused_enough(pages, end) || infer_expects_end(pages->session->image, end)))
        lower_limit(pages, end);
    return NFCGW_OK;
}

static enum nfcgw_status note_refusal(struct page_reader *pages, unsigned page, unsigned count)
{
    const bool rolled_over = pages->looks_like_page_0[page];

    /* A read of many pages may fail for its last one. Only a short read tells about its first. */
    if (count > PAGES_PER_READ) {
        pages->span = PAGES_PER_READ;
        return NFCGW_OK;
    }
    if (count > 1 && !rolled_over && pages->refusals[page] > 0 &&
        pages->session->reader->device->read_pages_max > PAGES_PER_READ) {
        pages->span = 1;
        return NFCGW_OK;
    }

    const bool believed = ++pages->refusals[page] >= REFUSALS_TO_BELIEVE;
    if (page < pages->started)
        return believed ? FAIL(pages->session->error, NFCGW_ERR_FAILED,
                               "the tag keeps failing to answer for page 0x%02X; hold it still, "
                               "close to the reader",
                               page)
                        : NFCGW_OK;
    if (believed && !rolled_over)
        pages->proven = pages->started;
    if (is_refused_enough(pages, page))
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
    return note_answer(pages, first, &answer, fast);
}

static enum nfcgw_status read_from(struct page_reader *pages, unsigned first, unsigned wanted)
{
    const bool doubtful = pages->looks_like_page_0[first] && first >= pages->started;
    const unsigned count =
        MIN(doubtful ? PAGES_PER_READ : MAX(wanted, PAGES_PER_READ), pages->span);
    const enum nfcgw_status status = send_read(pages, first, count);

    return status == NFCGW_ERR_REFUSED ? note_refusal(pages, first, count) : status;
}

enum nfcgw_status page_reader_peek(struct page_reader *pages, unsigned page)
{
    const enum nfcgw_status status = send_read(pages, page, MIN(PAGES_PER_READ, pages->span));

    return status == NFCGW_ERR_REFUSED ? NFCGW_OK : status;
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
        } else if (pages->refusals[page] > 0 && page >= pages->started && page > looked_back_from) {
            /* A roll-over from the page before confirms a refusal, at no cost of another. */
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
    while (pages->proven < MIN(end, pages->limit))
        TRY(read_from(pages, MIN(end, pages->limit) - 1, PAGES_PER_READ));
    return NFCGW_OK;
}

enum nfcgw_status page_reader_prove(struct page_reader *pages)
{
    const struct nfcgw_image *image = pages->session->image;

    while (pages->proven < image_known_end(image))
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
