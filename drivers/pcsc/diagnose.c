#include "drivers/pcsc/diagnose.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "core/link/diagnose.h"
#include "drivers/pcsc/helper.h"
#include "drivers/pcsc/link.h"

#define RESTART "`sudo systemctl restart pcscd.socket pcscd.service`"

/* The kind is a part of pcscd's name for the reader. */
static const struct usb_model usb_models[] = {
    {0x072F, 0x2200, "ACR122U", NULL, "ACR122"},
    {0x072F, 0x223B, "ACR1252U", NULL, "ACR1252"},
    {0x072F, 0x223E, "ACR1252U", NULL, "ACR1252"},
    {0x072F, 0x2303, "ACR1552U", NULL, "ACR1552"},
    {0x072F, 0x2308, "ACR1552U", NULL, "ACR1552"},
    {0x04E6, 0x5790, "uTrust 3700 F", NULL, "3700 F"},
    {0x076B, 0x5022, "Omnikey 5022", NULL, "5022"},
    {0x076B, 0x5422, "Omnikey 5422", NULL, "5422"},
    {0x054C, 0x0DC8, "RC-S300", NULL, "RC-S300"},
    {0x054C, 0x0DC9, "RC-S300", NULL, "RC-S300"},
    {0},
};

/* The part of the driver table that scanning and diagnosis read. */
static const struct nfcgw_driver usb_driver = {.hardware = &pcsc_hardware};
static const struct nfcgw_driver *const this_driver[] = {&usb_driver, NULL};

enum nfcgw_status pcsc_fail(struct nfcgw_error *error, uint32_t result, const char *reader)
{
    switch (result) {
    case PCSC_NO_SERVICE:
    case PCSC_SERVICE_STOPPED:
    case PCSC_COMM_ERROR:
        return FAIL(error, NFCGW_ERR_ABSENT,
                    "pcscd was stopped or restarted, so %s is gone; try again, or run " RESTART,
                    reader);
    case PCSC_UNKNOWN_READER:
    case PCSC_READER_UNAVAILABLE:
    case PCSC_NO_READERS:
        return FAIL(error, NFCGW_ERR_ABSENT, "%s is gone; was the reader unplugged?", reader);
    case PCSC_SECURITY_VIOLATION:
        return FAIL(error, NFCGW_ERR_DENIED,
                    "polkit denies this user access to %s, as it does to services and remote "
                    "logins; copy 70-nfcgw-pcsc.rules to /etc/polkit-1/rules.d, and add the user "
                    "to its list",
                    reader);
    case PCSC_SHARING_VIOLATION:
        return FAIL(error, NFCGW_ERR_BUSY,
                    "another program has exclusive use of %s; close that program", reader);
    case PCSC_TIMEOUT:
        return FAIL(error, NFCGW_ERR_SILENT, "%s does not answer; run " RESTART, reader);
    default:
        return FAIL(error, NFCGW_ERR_FAILED, "%s failed with PC/SC error 0x%08X", reader,
                    (unsigned)result);
    }
}

static bool has_socket(void)
{
    return access(pcsc_socket_path(), F_OK) == 0;
}

enum nfcgw_status pcsc_check_listing(struct nfcgw_error *error, const struct pcsc_listing *listing)
{
    switch (listing->result) {
    case PCSC_SUCCESS:
        return NFCGW_OK;
    case PCSC_NO_SERVICE:
    case PCSC_COMM_ERROR:
        if (has_socket())
            return FAIL(error, NFCGW_ERR_ABSENT,
                        "pcscd is not running: it has stopped; run " RESTART);
        return FAIL(error, NFCGW_ERR_ABSENT,
                    "pcscd is not running; install it with `sudo apt install pcscd`, and start it "
                    "with `sudo systemctl start pcscd.socket`");
    case PCSC_SERVICE_STOPPED:
        return FAIL(error, NFCGW_ERR_ABSENT,
                    "pcscd and libpcsclite are of different versions; after an upgrade, "
                    "run " RESTART);
    default:
        return pcsc_fail(error, listing->result, "pcscd");
    }
}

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

/* Each of pcscd's drivers lists its USB ids in two parallel arrays in its Info.plist. */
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

/* This driver's row for a reader that another driver's table may have identified. */
static const struct usb_model *model_of(const struct usb_reader *reader)
{
    for (const struct usb_model *model = usb_models; model->name != NULL; model++)
        if (model->vendor == reader->model->vendor && model->product == reader->model->product)
            return model;
    return NULL;
}

static bool kernel_holds(const struct usb_reader *reader)
{
    return strncmp(reader->module, "pn533", strlen("pn533")) == 0;
}

/* For a reader that is on the bus, but not in the listing. */
static void diagnose_missing(struct diagnosis *diagnosis, const struct pcsc_listing *listing,
                             const struct usb_reader *reader)
{
    const struct usb_model *model = reader->model;
    struct nfcgw_error *problem = &diagnosis->problem;

    if (kernel_holds(reader)) {
        diagnose_kernel_module(diagnosis, reader, "pn533_usb pn533 nfc");
    } else if (pcsc_check_listing(problem, listing) != NFCGW_OK) {
        error_prepend(problem, "the %s at %s needs pcscd, but ", model->name, reader->bus_path);
    } else if (!pcsc_ccid_knows("", model->vendor, model->product)) {
        nfcgw_fail(problem, NFCGW_ERR_ABSENT,
                   "pcscd has no driver for the %s at %s: libccid is missing or too old; install "
                   "%s, and restart pcscd",
                   model->name, reader->bus_path,
                   strcmp(model->kind, "ACR1552") == 0
                       ? "libccid 1.5.3 or acsccid 1.1.10 or later (Debian 12 has neither)"
                       : "a current libccid");
    } else if (port_owner_find(reader->node, PORT_OPEN, &diagnosis->port_owner) &&
               strcmp(diagnosis->port_owner.name, "pcscd") != 0) {
        port_owner_fail_busy(&diagnosis->port_owner, reader->node, problem, "the %s at %s",
                             model->name, reader->bus_path);
    } else {
        nfcgw_fail(problem, NFCGW_ERR_ABSENT,
                   "pcscd does not offer the %s at %s; plug it in again, or run " RESTART
                   "; `journalctl -u pcscd` shows why",
                   model->name, reader->bus_path);
    }
}

static bool name_matches(const struct usb_reader *reader, const char *device)
{
    const struct usb_model *model = model_of(reader);

    return strcasestr(device, model->kind) != NULL || strcasestr(model->name, device) != NULL;
}

enum nfcgw_status pcsc_fail_not_listed(struct nfcgw_error *error,
                                       const struct pcsc_listing *listing, const char *name)
{
    struct diagnosis diagnosis = {0};
    struct usb_tree tree;

    usb_tree_scan(&tree, this_driver, "");
    for (const struct usb_reader *usb = tree.reader; usb < tree.reader + tree.count; usb++) {
        if (name_matches(usb, name) && !pcsc_lists(listing, usb->model->kind)) {
            diagnose_missing(&diagnosis, listing, usb);
            return FAIL(error, diagnosis.problem.status, "%s", diagnosis.problem.message);
        }
    }
    if (name[0] == '\0')
        nfcgw_fail(error, NFCGW_ERR_ABSENT, "pcscd has no NFC reader; plug one in");
    else if (pcsc_lists(listing, name))
        nfcgw_fail(error, NFCGW_ERR_ABSENT, "\"%s\" fits only a SAM slot, not an NFC reader", name);
    else
        nfcgw_fail(error, NFCGW_ERR_ABSENT,
                   "no PC/SC reader fits \"%s\"; plug it in, or check its name", name);
    nfcgw_error_add_hint(error, NFCGW_HINT_LIST_READERS);
    for (size_t i = 0, shown = 0; i < listing->count; i++)
        if (pcsc_kind_of(&listing->slot[i]) != PCSC_KIND_SAM)
            error_append(error, "%s \"%s\"", shown++ == 0 ? "; pcscd has" : ",",
                         listing->slot[i].name);
    return NFCGW_ERR_ABSENT;
}

static void diagnose(struct diagnosis *diagnosis, const struct usb_reader *reader)
{
    struct pcsc_listing listing;

    pcsc_list(&listing);
    if (reader == NULL && has_socket())
        pcsc_check_listing(&diagnosis->problem, &listing);
    if (reader != NULL && !pcsc_lists(&listing, model_of(reader)->kind))
        diagnose_missing(diagnosis, &listing, reader);
}

static bool daemon_holds(const struct usb_reader *reader)
{
    const struct usb_model *model = model_of(reader);
    struct pcsc_listing listing;
    struct port_owner owner;

    if (model == NULL || kernel_holds(reader))
        return false;
    /* Asking can make systemd start pcscd, which takes a reader that was free until then. */
    pcsc_list(&listing);
    if (strcmp(reader->module, "usbfs") != 0 || listing.result == PCSC_NO_SERVICE)
        return pcsc_lists(&listing, model->kind);
    return pcsc_lists(&listing, model->kind) || !port_owner_find(reader->node, PORT_OPEN, &owner) ||
           strcmp(owner.name, "pcscd") == 0;
}

static uint64_t fingerprint(void)
{
    struct stat socket;

    if (stat(pcsc_socket_path(), &socket) != 0)
        return 0;
    return (uint64_t)socket.st_ino + (uint64_t)socket.st_ctim.tv_nsec;
}

const struct nfcgw_hardware pcsc_hardware = {
    .usb_models = usb_models,
    .beep_blocks = true,
    .usb_alias_matches = name_matches,
    .diagnose = diagnose,
    .daemon_holds = daemon_holds,
    .same_device = pcsc_same_device,
    .fingerprint = fingerprint,
};
