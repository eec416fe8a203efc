/* What each page of a LEGO tag is for. */
#include "tag/lego/lego.h"

bool lego_is_toy_page(unsigned page)
{
    return page >= LEGO_FIRST_PAGE && page < LEGO_END_PAGE;
}

const char *lego_page_meaning(const struct nfcgw_image *image, enum nfcgw_toy_kind kind,
                              unsigned page)
{
    if (page >= LEGO_NUMBER_PAGE && page < LEGO_NUMBER_PAGE + LEGO_NUMBER_PAGES &&
        lego_looks_genuine(image))
        return "LEGO's copy of the text";
    if (kind == NFCGW_TOY_NONE || page < LEGO_FIRST_PAGE || page > LEGO_MARKER_PAGE)
        return NULL;
    if (kind == NFCGW_TOY_CHARACTER)
        return page == LEGO_ID_PAGE || page == LEGO_ID_PAGE + 1 ? "character id, encrypted" : NULL;
    if (kind != NFCGW_TOY_VEHICLE && kind != NFCGW_TOY_BLANK)
        return "the toy";
    if (page == LEGO_MARKER_PAGE)
        return "marks a vehicle";
    return page == LEGO_ID_PAGE ? "vehicle id" : "vehicle upgrades";
}
