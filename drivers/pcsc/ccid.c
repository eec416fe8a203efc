/* The USB ids that pcscd's drivers support. Each has two parallel arrays in its Info.plist. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "drivers/pcsc/diagnose.h"

/* Reads the next id of an array. Returns where to go on, or NULL at the array's end. */
static const char *next_id(const char *at, unsigned long *id)
{
    const char *item = at != NULL ? strstr(at, "<string>") : NULL;
    const char *end = at != NULL ? strstr(at, "</array>") : NULL;

    if (item == NULL || end == NULL || item > end)
        return NULL;
    item += strlen("<string>");
    *id = strtoul(item, NULL, 16);
    return item;
}

static bool plist_has(const char *plist, uint16_t vendor, uint16_t product)
{
    const char *vendors = strstr(plist, "<key>ifdVendorID</key>");
    const char *products = strstr(plist, "<key>ifdProductID</key>");
    unsigned long vendor_id = 0;
    unsigned long product_id = 0;

    do {
        vendors = next_id(vendors, &vendor_id);
        products = next_id(products, &product_id);
        if (vendors == NULL || products == NULL)
            return false;
    } while (vendor_id != vendor || product_id != product);
    return true;
}

bool pcsc_ccid_knows(const char *root, uint16_t vendor, uint16_t product)
{
    char pattern[PATH_MAX];
    glob_t paths = {0};
    bool known = false;

    snprintf(pattern, sizeof(pattern),
             "%s/usr/{,local/}lib{,64}/pcsc/drivers/*/Contents/Info.plist", root);
    glob(pattern, GLOB_BRACE, NULL, &paths);
    for (size_t i = 0; i < paths.gl_pathc && !known; i++) {
        struct contents plist = {0};

        if (file_read(&plist, paths.gl_pathv[i], NULL) != NFCGW_OK)
            continue;
        known = plist_has((const char *)plist.bytes, vendor, product);
        free(plist.bytes);
    }
    globfree(&paths);
    return known;
}
