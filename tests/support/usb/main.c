/*
 * Puts simulated readers on an emulated USB bus, so that the real libusb and libnfc can be run
 * against them.
 *
 *     umockdev-wrapper build/usb-rig [PORT KIND PTY]...
 *
 * PORT is a bus path such as 1-1.2, and PTY a simulated reader's. A line of the same three words on
 * standard input plugs in one more, at the next address. The first line of output is the
 * UMOCKDEV_DIR for a program under umockdev-wrapper; the others tell who takes each interface, and
 * what is sent to it. A reader is unplugged when its pty hangs up, and the rig ends with its
 * standard input.
 */
#include <fcntl.h>
#include <glib/gstdio.h>
#include <poll.h>
#include <pty.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/support/usb/usbfs.h"

#define NODE_FOLDER "/dev/bus/usb/001"

enum {
    DEVICES_MAX = 8,
    WORDS_PER_DEVICE = 3,
    DESCRIPTORS_MAX = 256,
    VENDOR_OFFSET = 8,
    PRODUCT_OFFSET = 10,
    FIRST_ADDRESS = 2, /* after the root hub */
};

struct device {
    struct usbfs usbfs;
    char *sysfs_path, *node_path;
};

struct bus {
    UMockdevTestbed *testbed;
    unsigned count; /* unplugged ones too, since an address is not used again */
    struct device devices[DEVICES_MAX];
};

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "USB rig: cannot %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static guint8 descriptor_byte(const struct kind *kind, size_t offset)
{
    const char *hex = kind->descriptors + 2 * offset;

    return (guint8)(g_ascii_xdigit_value(hex[0]) << 4 | g_ascii_xdigit_value(hex[1]));
}

static bool make_file_node(const struct kind *kind, const char *path)
{
    const size_t length = strlen(kind->descriptors) / 2;
    guint8 bytes[DESCRIPTORS_MAX];

    require(length <= sizeof(bytes), "hold such long descriptors");
    for (size_t i = 0; i < length; i++)
        bytes[i] = descriptor_byte(kind, i);
    return g_file_set_contents(path, (const char *)bytes, (gssize)length, NULL);
}

static bool make_pty_node(struct usbfs *usbfs, const char *path)
{
    char pty[PATH_MAX];

    return openpty(&usbfs->node_master, &usbfs->node, pty, NULL, NULL) == 0 &&
           tcflow(usbfs->node, TCOOFF) == 0 && symlink(pty, path) == 0;
}

static void make_node(UMockdevTestbed *testbed, struct device *device, const char *node)
{
    g_autofree char *root = umockdev_testbed_get_root_dir(testbed);
    g_autofree char *folder = g_strconcat(root, NODE_FOLDER, NULL);
    UMockdevIoctlBase *handler = umockdev_ioctl_base_new();
    struct usbfs *usbfs = &device->usbfs;

    device->node_path = g_strconcat(root, node, NULL);
    require(g_mkdir_with_parents(folder, S_IRWXU) == 0, "make the folder of the nodes");
    g_signal_connect(handler, "handle-ioctl", G_CALLBACK(usbfs_ioctl), usbfs);
    require(umockdev_testbed_attach_ioctl(testbed, node, handler, NULL), "serve a device node");
    require(usbfs->kind->file_node ? make_file_node(usbfs->kind, device->node_path)
                                   : make_pty_node(usbfs, device->node_path),
            "make a device node");
}

static void add_to_sysfs(UMockdevTestbed *testbed, const struct device *device, unsigned address)
{
    const struct kind *kind = device->usbfs.kind;
    g_autofree char *record = g_strdup_printf(
        "P: %s\nE: SUBSYSTEM=usb\nE: DEVTYPE=usb_device\nE: DEVNAME=" NODE_FOLDER "/%03u\n"
        "A: busnum=1\\n\nA: devnum=%u\\n\nA: speed=12\\n\nA: bConfigurationValue=1\\n\n"
        "A: idVendor=%02x%02x\\n\nA: idProduct=%02x%02x\\n\nH: descriptors=%s\n",
        device->sysfs_path + strlen("/sys"), address, address,
        descriptor_byte(kind, VENDOR_OFFSET + 1), descriptor_byte(kind, VENDOR_OFFSET),
        descriptor_byte(kind, PRODUCT_OFFSET + 1), descriptor_byte(kind, PRODUCT_OFFSET),
        kind->descriptors);

    require(umockdev_testbed_add_from_string(testbed, record, NULL), "add a device");
}

/* Gives the new device's address. */
static unsigned plug(struct bus *bus, char *const *words)
{
    require(bus->count < DEVICES_MAX, "take another device");

    const unsigned address = FIRST_ADDRESS + bus->count;
    g_autofree char *node = g_strdup_printf(NODE_FOLDER "/%03u", address);
    struct device *device = &bus->devices[bus->count++];
    struct usbfs *usbfs = &device->usbfs;

    *usbfs = (struct usbfs){.port = g_strdup(words[0]),
                            .kind = kind_by_name(words[1]),
                            .line = open(words[2], O_RDWR | O_NOCTTY),
                            .node = -1,
                            .node_master = -1,
                            .incoming = g_byte_array_new()};
    require(usbfs->kind != NULL, "emulate that kind of reader");
    require(usbfs->line >= 0, "open the simulated reader");
    usbfs->bound = usbfs->kind->kernel_driver != NULL;
    g_mutex_init(&usbfs->lock);
    g_cond_init(&usbfs->received);
    device->sysfs_path = g_strconcat("/sys/devices/usb1/", usbfs->port, NULL);
    make_node(bus->testbed, device, node);
    add_to_sysfs(bus->testbed, device, address);
    return address;
}

static void unplug(const struct bus *bus, const struct device *device)
{
    umockdev_testbed_uevent(bus->testbed, device->sysfs_path, "remove");
    umockdev_testbed_remove_device(bus->testbed, device->sysfs_path);
    unlink(device->node_path);
}

/* False at the end of the input. */
static bool plug_from_input(struct bus *bus)
{
    char line[PATH_MAX];

    if (fgets(line, sizeof(line), stdin) == NULL)
        return false;

    g_auto(GStrv) words = g_strsplit(g_strchomp(line), " ", -1);
    require(g_strv_length(words) == WORDS_PER_DEVICE, "understand this line");
    printf("%s plugged in as %u\n", words[0], plug(bus, words));
    return true;
}

static void serve(struct bus *bus)
{
    struct pollfd watched[DEVICES_MAX + 1];

    for (;;) {
        const unsigned count = bus->count;

        for (unsigned i = 0; i < count; i++)
            watched[i] = (struct pollfd){bus->devices[i].usbfs.line, POLLIN, 0};
        watched[count] = (struct pollfd){STDIN_FILENO, POLLIN, 0};
        require(poll(watched, count + 1, -1) > 0, "wait for the readers");
        for (unsigned i = 0; i < count; i++)
            if (watched[i].revents != 0 && !usbfs_receive(&bus->devices[i].usbfs))
                unplug(bus, &bus->devices[i]);
        if (watched[count].revents != 0 && !plug_from_input(bus))
            return;
    }
}

int main(int argc, char **argv)
{
    static struct bus bus;

    require(argc % WORDS_PER_DEVICE == 1, "understand these arguments");
    setvbuf(stdin, NULL, _IONBF, 0);
    setvbuf(stdout, NULL, _IOLBF, 0);

    g_autoptr(UMockdevTestbed) testbed = umockdev_testbed_new();
    g_autofree char *root = umockdev_testbed_get_root_dir(testbed);
    g_autofree char *catch_all = g_strconcat(root, "/ioctl/_default", NULL);

    /* That handler would take over the ioctls of every real file in /dev, ptys included. */
    unlink(catch_all);
    bus.testbed = testbed;
    for (int i = 1; i < argc; i += WORDS_PER_DEVICE)
        plug(&bus, argv + i);
    puts(root);
    serve(&bus);
    return EXIT_SUCCESS;
}
