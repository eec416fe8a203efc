/* The text view of a tag's memory: a table of pages or blocks, with the purpose of each. */
#include <ctype.h>
#include <string.h>

#include "base/bytes.h"
#include "base/hex.h"
#include "base/text.h"
#include "cli/view/tag.h"
#include "tag/classic.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"
#include "tag/ndef/ndef.h"

enum {
    RANGE_WIDTH = sizeof("0x00-0x00") - 1,
    LOCK_WIDTH = sizeof("locked") - 1,
    FOLD_MIN = 3, /* a shorter run is clearer written out */
};

/* What a page or block is for, in a few words. */
struct meaning {
    char text[48]; /* empty for plain user memory */
};

struct columns {
    const char *unit;
    size_t group; /* bytes between spaces */
    int hex_width, ascii_width;
    bool has_locks;
};

static const struct columns page_columns = {"Page", 1, 11, 5, true};
static const struct columns block_columns = {"Block", 4, 35, 16, false};

/* Zeroed before it is filled, so that rows compare with memcmp. */
struct row {
    char hex[3 * NFCGW_BLOCK_SIZE];
    char ascii[NFCGW_BLOCK_SIZE + 1];
    char lock[LOCK_WIDTH + 1];
    char meaning[sizeof(struct meaning) + sizeof(" (never readable)")];
    bool unread; /* no byte of the row was read */
    bool zero;
};

static const char *const role_names[] = {
    [PAGE_UID] = "UID",
    [PAGE_STATIC_LOCK] = "UID check, static lock bits",
    [PAGE_CC] = "capability container",
    [PAGE_USER] = "",
    [PAGE_DYNAMIC_LOCK] = "dynamic lock bits",
    [PAGE_COUNTER] = "counter",
    [PAGE_AUTH0] = "config: first guarded page",
    [PAGE_ACCESS] = "config: access",
    [PAGE_PWD] = "password",
    [PAGE_PACK] = "answer to the password",
    [PAGE_KEY] = "key",
    [PAGE_SYSTEM] = "system",
    [PAGE_BEYOND] = "",
};

static const char *user_meaning(const struct nfcgw_image *image, unsigned page)
{
    const char *toy = lego_page_meaning(image, nfcgw_image_toy(image).kind, page);
    const struct ndef_message message = ndef_find(image);

    if (toy != NULL)
        return toy;
    if (message.state != NDEF_PRESENT)
        return "";
    if (page < message.first_page)
        return "memory layout";
    return page < message.end_page ? "NDEF message" : "";
}

static struct meaning block_meaning(unsigned block)
{
    struct meaning meaning = {"UID, maker"};

    if (block > 0)
        snprintf(meaning.text, sizeof(meaning.text), "sector %u%s", classic_sector(block),
                 classic_is_trailer(block) ? " keys" : "");
    return meaning;
}

static struct meaning meaning_of(const struct nfcgw_image *image, unsigned page)
{
    struct meaning meaning;

    if (image->tag.family == NFCGW_FAMILY_CLASSIC)
        return block_meaning(page);

    const enum page_role role = chip_page_role(image->chip, page);
    text_copy(meaning.text, sizeof(meaning.text),
              role == PAGE_USER ? user_meaning(image, page) : role_names[role]);
    return meaning;
}

static void fill_bytes(struct row *row, const struct columns *columns,
                       const struct nfcgw_image *image, unsigned page)
{
    const size_t size = image_page_size(image);
    const struct ndef_message message = ndef_find(image);
    bool secret[IMAGE_BYTES_MAX] = {false};
    char *hex = row->hex;

    ndef_mark_wifi(&message, secret);
    row->unread = row->zero = true;
    for (size_t i = 0; i < size; i++) {
        const uint8_t byte = image->bytes[page * size + i];
        const bool known = image->known[page * size + i];
        char digits[HEX_SIZE(1)];

        if (i > 0 && i % columns->group == 0)
            *hex++ = ' ';
        if (secret[page * size + i]) {
            hex = stpcpy(hex, "**");
            row->ascii[i] = '*';
            row->unread = row->zero = false;
            continue;
        }
        hex = stpcpy(hex, known ? hex_encode(digits, &byte, 1) : "??");
        if (!known)
            row->ascii[i] = ' ';
        else if (isascii(byte) && isprint(byte))
            row->ascii[i] = (char)byte;
        else
            row->ascii[i] = '.';
        row->unread &= !known;
        row->zero &= known && byte == 0;
    }
}

static struct row row_of(const struct columns *columns, const struct nfcgw_image *image,
                         unsigned page)
{
    static const char *const lock_names[] = {
        [LOCK_OPEN] = "-", [LOCK_LOCKED] = "locked", [LOCK_UNKNOWN] = "?"};
    const struct meaning meaning = meaning_of(image, page);
    struct row row = {0};

    fill_bytes(&row, columns, image, page);
    if (!columns->has_locks) {
        snprintf(row.meaning, sizeof(row.meaning), "%s", meaning.text);
        return row;
    }

    const char *gap = chip_page_is_secret(image->chip, page) ? "never readable" : "not read";
    snprintf(row.lock, sizeof(row.lock), "%s", lock_names[lock_state(image, page)]);
    if (row.unread && meaning.text[0] != '\0')
        snprintf(row.meaning, sizeof(row.meaning), "%s (%s)", meaning.text, gap);
    else
        snprintf(row.meaning, sizeof(row.meaning), "%s", row.unread ? gap : meaning.text);
    return row;
}

/*
 * How many pages, starting at `page`, are folded into one line because they are equal and empty or
 * unread.
 */
static unsigned run_length(const struct columns *columns, const struct nfcgw_image *image,
                           const struct row *row, unsigned page, unsigned end)
{
    unsigned count = 1;

    for (; (row->unread || row->zero) && page + count < end; count++) {
        const struct row next = row_of(columns, image, page + count);

        if (memcmp(&next, row, sizeof(next)) != 0)
            break;
    }
    return count >= FOLD_MIN ? count : 1;
}

static void show_row(const struct view *view, const struct columns *columns, const char *range,
                     const struct row *row, enum style style)
{
    const bool ends_at_lock = row->meaning[0] == '\0';

    view_span(view, style, "%-*s  %-*s  %-*s", RANGE_WIDTH, range, columns->hex_width, row->hex,
              columns->ascii_width, row->ascii);
    if (columns->has_locks)
        view_span(view, style, "  %-*s", ends_at_lock ? 0 : LOCK_WIDTH, row->lock);
    if (!ends_at_lock)
        view_span(view, style, "  %s", row->meaning);
    fputc('\n', view->out);
}

static enum style row_style(const struct row *row, const struct nfcgw_image *image, unsigned page)
{
    if (row->unread && image_lacks_page(image, page))
        return STYLE_WARNING;
    if (row->unread || row->zero)
        return STYLE_FAINT;
    return STYLE_PLAIN;
}

void view_memory(const struct view *view, const struct nfcgw_image *image, unsigned first,
                 unsigned end)
{
    static const struct row heading = {
        .hex = "Hex", .ascii = "ASCII", .lock = "Lock", .meaning = "Meaning"};
    const struct columns *columns =
        image->tag.family == NFCGW_FAMILY_CLASSIC ? &block_columns : &page_columns;

    fputc('\n', view->out);
    show_row(view, columns, columns->unit, &heading, STYLE_STRONG);
    for (unsigned page = first; page < end;) {
        const struct row row = row_of(columns, image, page);
        const unsigned count = run_length(columns, image, &row, page, end);
        char range[VIEW_WIDTH];

        if (count > 1)
            snprintf(range, sizeof(range), "0x%02X-0x%02X", page, page + count - 1);
        else
            snprintf(range, sizeof(range), "0x%02X", page);
        show_row(view, columns, range, &row, row_style(&row, image, page));
        page += count;
    }
}
