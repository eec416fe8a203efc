#include "drivers/libnfc/usb.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"

static bool fits(const struct libnfc_usb *usb, const char *wanted)
{
    const char *own = usb->connstring;

    if (strncmp(wanted, "usb", strlen("usb")) == 0)
        own = strstr(own, "usb");

    const size_t length = strlen(wanted);
    return strncmp(own, wanted, length) == 0 && (own[length] == ':' || own[length] == '\0');
}

/* Lists the readers that fit `wanted`, and keeps the last of them. */
static void scan(struct nfcgw_candidates *candidates, struct libnfc_usb *last, const char *root,
                 const char *wanted)
{
    struct usb_tree tree;

    usb_tree_scan(&tree, root);
    for (size_t i = 0; i < tree.count; i++) {
        struct libnfc_usb usb = {.reader = tree.reader[i]};
        const struct usb_model *model = usb.reader.model;

        if (model->libnfc_driver == NULL)
            continue;
        snprintf(usb.connstring, sizeof(usb.connstring), "%s:%03u:%03u", model->libnfc_driver,
                 usb.reader.bus, usb.reader.address);
        if (fits(&usb, wanted)) {
            nfcgw_candidates_add(candidates, usb.connstring, model->name, true);
            *last = usb;
        }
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
        return FAIL(error, NFCGW_ERR_ABSENT,
                    "no USB reader fits %s; plug it in, and mind that its number changes each time",
                    connstring);
    if (found.count == 1)
        return NFCGW_OK;
    nfcgw_fail(error, NFCGW_ERR_AMBIGUOUS, "several USB readers fit %s; choose one of", connstring);
    for (size_t i = 0; i < found.count; i++)
        error_append(error, " --reader=libnfc:%s", found.item[i].device);
    return NFCGW_ERR_AMBIGUOUS;
}
