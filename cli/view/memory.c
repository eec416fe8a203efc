/* The text view of a tag's memory: a table of pages or blocks, with the purpose of each. */
#include <string.h>

#include "cli/view/tag.h"
#include "tag/memory_map.h"

enum {
    RANGE_WIDTH = sizeof("0x00-0x00") - 1,
    LOCK_WIDTH = sizeof("locked") - 1,
    FOLD_MIN = 3, /* a shorter run is clearer written out */
};

struct columns {
    const char *unit;
    int hex_width, ascii_width;
    bool has_locks;
};

static const struct columns page_columns = {"Page", 11, 5, true};
static const struct columns block_columns = {"Block", 35, 16, false};

/*
 * How many pages, starting at `page`, are folded into one line because they are equal and empty or
 * unread.
 */
static unsigned run_length(const struct nfcgw_image *image, const struct memory_row *row,
                           unsigned page, unsigned end)
{
    unsigned count = 1;

    for (; (row->unread || row->zero) && page + count < end; count++) {
        const struct memory_row next = memory_row_at(image, page + count, KEYS_SHOWN);

        if (strcmp(next.hex, row->hex) != 0 || next.lock != row->lock ||
            strcmp(next.meaning, row->meaning) != 0)
            break;
    }
    return count >= FOLD_MIN ? count : 1;
}

static void show_row(const struct view *view, const struct columns *columns, const char *range,
                     const struct memory_row *row, const char *lock, enum style style)
{
    const bool ends_at_lock = row->meaning[0] == '\0';

    view_span(view, style, "%-*s  %-*s  %-*s", RANGE_WIDTH, range, columns->hex_width, row->hex,
              columns->ascii_width, row->ascii);
    if (columns->has_locks)
        view_span(view, style, "  %-*s", ends_at_lock ? 0 : LOCK_WIDTH, lock);
    if (!ends_at_lock)
        view_span(view, style, "  %s", row->meaning);
    fputc('\n', view->out);
}

static enum style row_style(const struct memory_row *row, const struct nfcgw_image *image,
                            unsigned page)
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
    static const char *const lock_names[] = {
        [LOCK_OPEN] = "-", [LOCK_LOCKED] = "locked", [LOCK_UNKNOWN] = "?"};
    static const struct memory_row heading = {.hex = "Hex", .ascii = "ASCII", .meaning = "Meaning"};
    const struct columns *columns =
        image->tag.family == NFCGW_FAMILY_CLASSIC ? &block_columns : &page_columns;

    fputc('\n', view->out);
    show_row(view, columns, columns->unit, &heading, "Lock", STYLE_STRONG);
    for (unsigned page = first; page < end;) {
        const struct memory_row row = memory_row_at(image, page, KEYS_SHOWN);
        const unsigned count = run_length(image, &row, page, end);
        char range[VIEW_WIDTH];

        if (count > 1)
            snprintf(range, sizeof(range), "0x%02X-0x%02X", page, page + count - 1);
        else
            snprintf(range, sizeof(range), "0x%02X", page);
        show_row(view, columns, range, &row, lock_names[row.lock], row_style(&row, image, page));
        page += count;
    }
}
