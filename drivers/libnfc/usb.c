#include "drivers/libnfc/usb.h"

#include <stdio.h>

#include "base/error.h"

/* Lists the readers that fit `wanted`, and keeps the last of them. */
static void scan(struct nfcgw_candidates *candidates, struct libnfc_usb *last, const char *root,
                 const char *wanted)
{
    struct usb_tree tree;

    usb_tree_scan(&tree, root);
    for (size_t i = 0; i < tree.count; i++) {
        struct libnfc_usb usb = {.reader = tree.reader[i]};
        const struct usb_model *model = usb.reader.model;
        char name[NFCGW_NAME_MAX];

        if (!usb_reader_is(&usb.reader, "libnfc", wanted))
            continue;
        snprintf(name, sizeof(name), "%s:%s", model->libnfc_driver, usb.reader.bus_path);
        nfcgw_candidates_add(candidates, name, model->name, true);
        snprintf(usb.connstring, sizeof(usb.connstring), "%s:%03u:%03u", model->libnfc_driver,
                 usb.reader.bus, usb.reader.address);
        *last = usb;
    }
}

void libnfc_usb_find(struct nfcgw_candidates *candidates, const char *root)
{
    struct libnfc_usb last;

    scan(candidates, &last, root, "usb");
}

/* Left to itself, libnfc's acr122_usb takes the first USB device of any kind, and resets it. */
enum nfcgw_status libnfc_usb_choose(struct libnfc_usb *usb, const char *root,
                                    const char *connstring, struct nfcgw_error *error)
{
    struct nfcgw_candidates found = {0};

    scan(&found, usb, root, connstring);
    if (found.count == 0)
        return FAIL_HINT(error, NFCGW_ERR_ABSENT, NFCGW_HINT_LIST_READERS,
                         "no USB reader fits %s; plug it in, or check its name", connstring);
    if (found.count == 1)
        return NFCGW_OK;
    nfcgw_fail(error, NFCGW_ERR_AMBIGUOUS, "several USB readers fit %s:", connstring);
    nfcgw_error_add_hint(error, NFCGW_HINT_NAME_DEVICE);
    for (size_t i = 0; i < found.count; i++)
        error_append(error, " libnfc:%s", found.item[i].device);
    return NFCGW_ERR_AMBIGUOUS;
}
