/*
 * The readers that libnfc's settings name. They are read here because nfc_list_devices() opens
 * those marked optional, and probes every serial port when the settings allow it.
 */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "drivers/libnfc/port.h"
#include "drivers/libnfc/usb.h"

static void add_once(struct nfcgw_candidates *candidates, const char *connstring,
                     const char *source)
{
    for (size_t i = 0; i < candidates->count; i++)
        if (strcmp(candidates->item[i].device, connstring) == 0)
            return;
    nfcgw_candidates_add(candidates, connstring, source, true);
}

/* Skips USB readers: libnfc_usb_find lists those that are plugged in, under their full names. */
static void add_named(struct nfcgw_candidates *candidates, const char *connstring,
                      const char *source)
{
    if (connstring != NULL && connstring[0] != '\0' && libnfc_bus_of(connstring) != LIBNFC_BUS_USB)
        add_once(candidates, connstring, source);
}

static void add_from_file(struct nfcgw_candidates *candidates, const char *path, const char *key)
{
    char line[NFC_BUFSIZE_CONNSTRING];
    FILE *file = fopen(path, "re");

    if (file == NULL)
        return;
    while (fgets(line, sizeof(line), file) != NULL) {
        char name[32];
        char value[NFCGW_NAME_MAX];

        if ((sscanf(line, " %31[a-z.] = \"%255[^\"]", name, value) == 2 ||
             sscanf(line, " %31[a-z.] = %255[^\" \t\r\n]", name, value) == 2) &&
            strcmp(name, key) == 0)
            add_named(candidates, value, path);
    }
    fclose(file);
}

static void add_from_files(struct nfcgw_candidates *candidates, const char *root, const char *files,
                           const char *key)
{
    char pattern[PATH_MAX];
    glob_t paths = {0};

    snprintf(pattern, sizeof(pattern), "%s/etc/nfc/%s", root, files);
    glob(pattern, 0, NULL, &paths);
    for (size_t i = 0; i < paths.gl_pathc; i++)
        add_from_file(candidates, paths.gl_pathv[i], key);
    globfree(&paths);
}

static bool may_scan(void)
{
    const char *value = getenv("LIBNFC_AUTO_SCAN");

    return value == NULL || (strcasecmp(value, "false") != 0 && strcasecmp(value, "no") != 0 &&
                             strcmp(value, "0") != 0);
}

void libnfc_find(struct nfcgw_candidates *candidates, const char *root)
{
    const char *only = getenv("LIBNFC_DEVICE");

    if (only != NULL && only[0] != '\0') {
        add_once(candidates, only, "LIBNFC_DEVICE");
        return;
    }
    if (only == NULL) {
        add_named(candidates, getenv("LIBNFC_DEFAULT_DEVICE"), "LIBNFC_DEFAULT_DEVICE");
        add_from_files(candidates, root, "libnfc.conf", "device.connstring");
        add_from_files(candidates, root, "devices.d/*.conf", "connstring");
    }
    if (may_scan())
        libnfc_usb_find(candidates, root);
}
