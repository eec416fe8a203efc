#include "drivers/libnfc/usb.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "core/holder.h"

/* Those of libnfc 1.8.0. */
static const struct libnfc_product products[] = {
    {0x072F, 0x2200, "acr122_usb", "ACS ACR122U"}, {0x072F, 0x90CC, "acr122_usb", "Touchatag"},
    {0x072F, 0x2214, "acr122_usb", "ACS ACR1222"}, {0x04CC, 0x0531, "pn53x_usb", "Philips PN531"},
    {0x04CC, 0x2533, "pn53x_usb", "NXP PN533"},    {0x04E6, 0x5591, "pn53x_usb", "SCM SCL3711"},
    {0x04E6, 0x5594, "pn53x_usb", "SCM SCL3712"},  {0x054C, 0x0193, "pn53x_usb", "Sony PN531"},
    {0x054C, 0x02E1, "pn53x_usb", "Sony RC-S360"}, {0x1FD3, 0x0608, "pn53x_usb", "ASK LoGO"},
};

/* 0 when the attribute is missing. */
static uint16_t read_number(const char *folder, const char *name, int base)
{
    char path[PATH_MAX];
    char line[16];

    snprintf(path, sizeof(path), "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return 0;
    const bool read = fgets(line, sizeof(line), file) != NULL;
    fclose(file);
    return read ? (uint16_t)strtoul(line, NULL, base) : 0;
}

static const struct libnfc_product *product_in(const char *folder)
{
    const uint16_t vendor = read_number(folder, "idVendor", 16);
    const uint16_t id = read_number(folder, "idProduct", 16);

    for (size_t i = 0; i < COUNT_OF(products); i++)
        if (products[i].vendor == vendor && products[i].id == id)
            return &products[i];
    return NULL;
}

/* False when the device in this sysfs folder is no reader. */
static bool describe(struct libnfc_usb *usb, const char *root, const char *folder)
{
    char link[PATH_MAX];
    char target[PATH_MAX] = "";

    *usb = (struct libnfc_usb){.product = product_in(folder)};
    if (usb->product == NULL)
        return false;

    const unsigned bus = read_number(folder, "busnum", 10);
    const unsigned device = read_number(folder, "devnum", 10);
    snprintf(usb->connstring, sizeof(usb->connstring), "%s:%03u:%03u", usb->product->driver, bus,
             device);
    snprintf(usb->node, sizeof(usb->node), "%s/dev/bus/usb/%03u/%03u", root, bus, device);
    snprintf(link, sizeof(link), "%s:1.0/driver", folder);
    if (readlink(link, target, sizeof(target) - 1) > 0)
        text_copy(usb->claimed_by, sizeof(usb->claimed_by), basename(target));
    return true;
}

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
    char pattern[PATH_MAX];
    glob_t folders = {0};

    snprintf(pattern, sizeof(pattern), "%s/sys/bus/usb/devices/*", root);
    glob(pattern, 0, NULL, &folders);
    for (size_t i = 0; i < folders.gl_pathc; i++) {
        struct libnfc_usb usb;

        if (describe(&usb, root, folders.gl_pathv[i]) && fits(&usb, wanted)) {
            nfcgw_candidates_add(candidates, usb.connstring, usb.product->name, true);
            *last = usb;
        }
    }
    globfree(&folders);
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

enum nfcgw_status libnfc_usb_check_unclaimed(const struct libnfc_usb *usb,
                                             struct nfcgw_error *error)
{
    static const char stop_pcscd[] = "sudo systemctl stop pcscd.socket pcscd";
    const char *name = usb->product->name;
    struct holder holder;

    if (usb->claimed_by[0] == '\0')
        return NFCGW_OK;
    /* usbfs stands for a program. */
    if (strcmp(usb->claimed_by, "usbfs") != 0)
        return FAIL(error, NFCGW_ERR_BUSY,
                    "the kernel module %s holds the %s; run `sudo modprobe -r %s`, and put "
                    "`blacklist %s` in a file in /etc/modprobe.d",
                    usb->claimed_by, name, usb->claimed_by, usb->claimed_by);
    if (!holder_find(usb->node, HOLD_OPEN, &holder))
        return FAIL(error, NFCGW_ERR_BUSY,
                    "the %s is in use by another program, often pcscd (%s); `sudo fuser -v %s` "
                    "names it",
                    name, stop_pcscd, usb->node);
    return FAIL(error, NFCGW_ERR_BUSY, "the %s is in use by %s (pid %d); %s", name, holder.name,
                holder.pid,
                strcmp(holder.name, "pcscd") == 0 ? stop_pcscd : "stop that program first");
}

enum nfcgw_status libnfc_usb_fail_denied(const struct libnfc_usb *usb, struct nfcgw_error *error)
{
    return FAIL(error, NFCGW_ERR_DENIED,
                "permission denied for the %s at %s; join the group plugdev, add the udev rule "
                "SUBSYSTEM==\"usb\", ATTRS{idVendor}==\"%04x\", ATTRS{idProduct}==\"%04x\", "
                "GROUP=\"plugdev\", MODE=\"0660\" and plug it in again",
                usb->product->name, usb->node, usb->product->vendor, usb->product->id);
}
