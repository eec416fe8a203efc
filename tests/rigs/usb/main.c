/*
 * Puts simulated toy pads on an emulated USB bus, so that the real libusb can be run against them.
 *
 *     umockdev-wrapper build/usb/rig [PORT KIND PTY]...
 *
 * PORT is a bus path such as 1-1.2, and PTY a simulated pad's. The first line of output is the
 * UMOCKDEV_DIR for a program under umockdev-wrapper; the others tell who takes each interface, and
 * what is sent to it. A pad is unplugged when its pty hangs up, and the rig ends with its standard
 * input.
 */
#include <fcntl.h>
#include <glib/gstdio.h>
#include <poll.h>
#include <pty.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/rigs/usb/usbfs.h"

#define NODE_FOLDER "/dev/bus/usb/001"

enum {
    PADS_MAX = 4,
    WORDS_PER_PAD = 3,
    FIRST_ADDRESS = 2, /* after the root hub */
};

struct pad {
    struct usbfs usbfs;
    char *sysfs_path;
};

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "USB rig: cannot %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static void make_node(UMockdevTestbed *testbed, struct usbfs *usbfs, const char *node)
{
    g_autofree char *root = umockdev_testbed_get_root_dir(testbed);
    g_autofree char *folder = g_strconcat(root, NODE_FOLDER, NULL);
    g_autofree char *link = g_strconcat(root, node, NULL);
    UMockdevIoctlBase *handler = umockdev_ioctl_base_new();
    char pty[PATH_MAX];

    require(openpty(&usbfs->node_master, &usbfs->node, pty, NULL, NULL) == 0 &&
                tcflow(usbfs->node, TCOOFF) == 0 && g_mkdir_with_parents(folder, S_IRWXU) == 0 &&
                symlink(pty, link) == 0,
            "make a device node");
    g_signal_connect(handler, "handle-ioctl", G_CALLBACK(usbfs_ioctl), usbfs);
    require(umockdev_testbed_attach_ioctl(testbed, node, handler, NULL), "serve a device node");
}

static void add_device(UMockdevTestbed *testbed, const char *sysfs_path, unsigned address,
                       const char *descriptors)
{
    g_autofree char *record = g_strdup_printf(
        "P: %s\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\nE: DEVNAME=" NODE_FOLDER "/%03u\n"
        "A: busnum=1\\n\nA: devnum=%u\\n\nA: speed=12\\n\nA: bConfigurationValue=1\\n\n"
        "H: descriptors=%s\n",
        sysfs_path + strlen("/sys"), address, address, descriptors);

    require(umockdev_testbed_add_from_string(testbed, record, NULL), "add a device");
}

static void plug(UMockdevTestbed *testbed, struct pad *pad, unsigned address, char *const *words)
{
    g_autofree char *node = g_strdup_printf(NODE_FOLDER "/%03u", address);
    struct usbfs *usbfs = &pad->usbfs;

    *usbfs = (struct usbfs){.port = words[0],
                            .kind = kind_by_name(words[1]),
                            .line = open(words[2], O_RDWR | O_NOCTTY),
                            .bound = true,
                            .incoming = g_byte_array_new()};
    require(usbfs->kind != NULL, "emulate that kind of pad");
    require(usbfs->line >= 0, "open the simulated pad");
    g_mutex_init(&usbfs->lock);
    pad->sysfs_path = g_strconcat("/sys/devices/usb1/", usbfs->port, NULL);
    make_node(testbed, usbfs, node);
    add_device(testbed, pad->sysfs_path, address, usbfs->kind->descriptors);
}

static void serve(UMockdevTestbed *testbed, struct pad *pads, size_t count)
{
    struct pollfd watched[PADS_MAX + 1] = {0};

    for (size_t i = 0; i <= count; i++)
        watched[i] = (struct pollfd){i < count ? pads[i].usbfs.line : STDIN_FILENO, POLLIN, 0};
    while (poll(watched, count + 1, -1) > 0 && watched[count].revents == 0) {
        for (size_t i = 0; i < count; i++) {
            if (watched[i].revents == 0 || usbfs_receive(&pads[i].usbfs))
                continue;
            watched[i].fd = -1;
            umockdev_testbed_uevent(testbed, pads[i].sysfs_path, "remove");
            umockdev_testbed_remove_device(testbed, pads[i].sysfs_path);
        }
    }
}

int main(int argc, char **argv)
{
    static struct pad pads[PADS_MAX];
    const unsigned count = (unsigned)argc / WORDS_PER_PAD;

    require(argc % WORDS_PER_PAD == 1 && count <= PADS_MAX, "understand these arguments");
    setvbuf(stdout, NULL, _IOLBF, 0);

    g_autoptr(UMockdevTestbed) testbed = umockdev_testbed_new();
    g_autofree char *root = umockdev_testbed_get_root_dir(testbed);
    g_autofree char *catch_all = g_strconcat(root, "/ioctl/_default", NULL);

    /* That handler would take over the ioctls of every real file in /dev, ptys included. */
    unlink(catch_all);
    for (unsigned i = 0; i < count; i++)
        plug(testbed, &pads[i], FIRST_ADDRESS + i, argv + 1 + i * WORDS_PER_PAD);
    puts(root);
    serve(testbed, pads, count);
    return EXIT_SUCCESS;
}
