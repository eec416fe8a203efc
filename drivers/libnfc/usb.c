#include "drivers/libnfc/usb.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "core/link/diagnose.h"

/* As of libnfc 1.8.0. The kind is the libnfc driver, with which a connstring starts. */
static const struct usb_model usb_models[] = {
    {0x04CC, 0x0531, "PN531 reader", NULL, "pn53x_usb"},
    {0x054C, 0x0193, "PN531 reader", NULL, "pn53x_usb"},
    {0x04CC, 0x2533, "PN533 reader", NULL, "pn53x_usb"},
    {0x04E6, 0x5591, "PN533 reader", NULL, "pn53x_usb"},
    {0x04E6, 0x5594, "PN533 reader", NULL, "pn53x_usb"},
    {0x1FD3, 0x0608, "PN533 reader", NULL, "pn53x_usb"},
    {0x054C, 0x02E1, "PN533 reader", NULL, "pn53x_usb"},
    {0x072F, 0x2200, "ACR122", NULL, "acr122_usb"},
    {0x072F, 0x2214, "ACR1222", NULL, "acr122_usb"},
    {0x072F, 0x90CC, "Touchatag", NULL, "acr122_usb"},
    {0},
};

static const struct conflicting_service services[] = {
    {"pcscd", "use the pcsc driver, or run `sudo systemctl stop pcscd.socket pcscd.service`"},
    {0},
};

/* The part of the driver table that scanning and diagnosis read. */
static const struct nfcgw_driver usb_driver = {.hardware = &libnfc_hardware};
static const struct nfcgw_driver *const this_driver[] = {&usb_driver, NULL};

/* What follows `word` at the start of `text`; NULL when it does not start so. */
static const char *after(const char *text, const char *word)
{
    return strncmp(text, word, strlen(word)) == 0 ? text + strlen(word) : NULL;
}

/* KIND, KIND:BUS_PATH, KIND:BUS or KIND:BUS:ADDRESS. KIND is the model's, or "usb" for any. */
static bool connstring_matches(const struct usb_reader *reader, const char *connstring)
{
    const char *place = after(connstring, reader->model->kind);
    char bus[sizeof(reader->node)];
    char address[sizeof(reader->node)];

    if (place == NULL)
        place = after(connstring, "usb");
    if (place == NULL)
        return false;
    snprintf(bus, sizeof(bus), ":%03u", reader->bus);
    snprintf(address, sizeof(address), ":%03u:%03u", reader->bus, reader->address);
    return place[0] == '\0' || strcmp(place, bus) == 0 || strcmp(place, address) == 0 ||
           (place[0] == ':' && strcmp(place + 1, reader->bus_path) == 0);
}

/* libnfc does not detach kernel drivers, so the user must unload these modules. */
static const char *modules_to_unload(const char *module)
{
    if (strcmp(module, "pn533_usb") == 0)
        return "pn533_usb pn533 nfc";
    if (strcmp(module, "pn533") == 0)
        return "pn533 nfc";
    return module;
}

const struct nfcgw_hardware libnfc_hardware = {
    .usb_models = usb_models,
    .services = services,
    .usb_alias_matches = connstring_matches,
    .modules_to_unload = modules_to_unload,
    .polls = true,
};

/* Lists the readers that fit `wanted`, and keeps the last of them. */
static void scan(struct nfcgw_candidates *candidates, struct usb_reader *last, const char *root,
                 const char *wanted)
{
    struct usb_tree tree;

    usb_tree_scan(&tree, this_driver, root);
    for (size_t i = 0; i < tree.count; i++) {
        char name[NFCGW_NAME_MAX];

        if (!usb_reader_is(&tree.reader[i], &usb_driver, wanted))
            continue;
        *last = tree.reader[i];
        snprintf(name, sizeof(name), "%s:%s", last->model->kind, last->bus_path);
        nfcgw_candidates_add(candidates, name, last->model->name, true);
    }
}

void libnfc_usb_find(struct nfcgw_candidates *candidates, const char *root)
{
    struct usb_reader last;

    scan(candidates, &last, root, "usb");
}

/*
 * Without a bus and address, libnfc's acr122_usb takes the first USB device of any kind and resets
 * it. So the driver always chooses the device.
 */
enum nfcgw_status libnfc_usb_choose(struct usb_reader *reader, const char *root,
                                    const char *connstring, struct nfcgw_error *error)
{
    struct nfcgw_candidates found = {0};

    scan(&found, reader, root, connstring);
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

enum nfcgw_status libnfc_usb_check(const struct usb_reader *reader, struct nfcgw_error *error)
{
    struct diagnosis diagnosis = {0};

    diagnose_usb(&diagnosis, this_driver, reader);
    if (diagnosis.problem.status != NFCGW_OK)
        return FAIL(error, diagnosis.problem.status, "%s", diagnosis.problem.message);
    return NFCGW_OK;
}
