#include "drivers/libnfc/port.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/text.h"
#include "core/link/serial.h"
#include "drivers/libnfc/usb.h"

enum {
    USUAL_BAUD = 115200,
    DRAIN_READS_MAX = 16,
};

/* DRIVER:PATH[:RATE] */
struct address {
    char driver[NFCGW_NAME_MAX];
    char path[NFCGW_NAME_MAX];
    char rate[NFCGW_NAME_MAX]; /* with its colon, or empty */
};

static struct address split(const char *connstring)
{
    struct address address = {.driver = "pn532_uart"};
    const char *path = connstring;

    if (connstring[0] != '/' && connstring[0] != '.') {
        const size_t length = strcspn(connstring, ":");

        snprintf(address.driver, sizeof(address.driver), "%.*s", (int)length, connstring);
        path += length + (connstring[length] == ':');
    }
    text_copy(address.path, sizeof(address.path), path);

    /* The names in /dev/serial/by-path have colons of their own. */
    char *colon = strrchr(address.path, ':');
    if (colon != NULL && colon[1 + strspn(colon + 1, "0123456789")] == '\0') {
        text_copy(address.rate, sizeof(address.rate), colon);
        *colon = '\0';
    }
    return address;
}

/* libnfc's drivers. */
static const struct kind {
    const char *driver;
    enum libnfc_bus bus;
    bool pn532;
} kinds[] = {
    {"pn532_uart", LIBNFC_BUS_SERIAL, true}, {"arygon", LIBNFC_BUS_SERIAL, false},
    {"ACR122S", LIBNFC_BUS_SERIAL, true},    {"pn532_spi", LIBNFC_BUS_BOARD, true},
    {"pn532_i2c", LIBNFC_BUS_BOARD, true},   {"acr122_usb", LIBNFC_BUS_USB, true},
    {"pn53x_usb", LIBNFC_BUS_USB, false},    {"usb", LIBNFC_BUS_USB, false},
};

static struct kind kind_of(const char *connstring)
{
    const struct address address = split(connstring);
    const bool bus_path = isdigit((unsigned char)connstring[0]) && strchr(connstring, '-') != NULL;

    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (strcmp(kinds[i].driver, address.driver) == 0)
            return kinds[i];
    return (struct kind){.bus = bus_path ? LIBNFC_BUS_USB : LIBNFC_BUS_OTHER};
}

enum libnfc_bus libnfc_bus_of(const char *connstring)
{
    return kind_of(connstring).bus;
}

/* Given any other rate, libnfc reports no error and leaves the port without a valid rate. */
static enum nfcgw_status check_baud(const char *rate, struct nfcgw_error *error)
{
    static const char *const rates[] = {"",       ":9600",   ":19200",  ":38400",
                                        ":57600", ":115200", ":230400", ":460800"};

    for (size_t i = 0; i < COUNT_OF(rates); i++)
        if (strcmp(rates[i], rate) == 0)
            return NFCGW_OK;
    return FAIL(error, NFCGW_ERR_USAGE,
                "libnfc has no baud rate \"%s\"; use 9600, 19200, 38400, 57600, 115200, 230400 or "
                "460800",
                rate + 1);
}

static enum nfcgw_status resolve(struct libnfc_port *port, const struct address *address,
                                 struct nfcgw_error *error)
{
    if (address->path[0] == '\0')
        return FAIL_HINT(error, NFCGW_ERR_USAGE, NFCGW_HINT_NAME_DEVICE,
                         "%s needs a device, as in libnfc:%s:/dev/NAME", address->driver,
                         address->driver);
    if (realpath(address->path, port->node) == NULL)
        return serial_open_failure(address->path, errno, error);

    const int length = snprintf(port->connstring, sizeof(port->connstring), "%s:%s%s",
                                address->driver, port->node, address->rate);
    if (length >= (int)sizeof(port->connstring) || strchr(port->node, ':') != NULL)
        return FAIL(error, NFCGW_ERR_USAGE,
                    "libnfc cannot take %s: the path is too long or has a colon", port->node);
    return NFCGW_OK;
}

static enum nfcgw_status hold_serial(struct libnfc_port *port, const struct address *address,
                                     struct nfcgw_error *error)
{
    port->hsu = strcmp(address->driver, "pn532_uart") == 0;
    TRY(check_baud(address->rate, error));
    TRY(resolve(port, address, error));
    return nfcgw_serial_open(&port->serial, address->path, USUAL_BAUD, error);
}

/* Sets errno on failure. */
static bool lock_node(struct libnfc_port *port)
{
    port->fd = open(port->node, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    return port->fd >= 0 && flock(port->fd, LOCK_EX | LOCK_NB) == 0;
}

/* Other programs may have an I2C bus open for other chips, so only a lock counts. */
static enum nfcgw_status hold_board(struct libnfc_port *port, const struct address *address,
                                    struct nfcgw_error *error)
{
    TRY(resolve(port, address, error));
    if (!lock_node(port))
        return serial_open_failure(address->path, errno, error);
    return NFCGW_OK;
}

/* libnfc resets an ACR122 before claiming it, so check first that the reader is not in use. */
static enum nfcgw_status hold_usb(struct libnfc_port *port, const char *root,
                                  const char *connstring, struct nfcgw_error *error)
{
    struct usb_reader usb;

    TRY(libnfc_usb_choose(&usb, root, connstring, error));
    /* The address is valid until the reader is unplugged. */
    snprintf(port->connstring, sizeof(port->connstring), "%s:%03u:%03u", usb.model->kind, usb.bus,
             usb.address);
    text_copy(port->node, sizeof(port->node), usb.node);
    TRY(libnfc_usb_check(&usb, error));
    if (!lock_node(port))
        return serial_open_failure(port->node, errno, error);
    port->pn532 = kind_of(port->connstring).pn532;
    port->endpoint = libnfc_usb_reply_endpoint(port->fd);
    return NFCGW_OK;
}

enum nfcgw_status libnfc_port_hold(struct libnfc_port *port, const char *root,
                                   const char *connstring, struct nfcgw_error *error)
{
    const struct address address = split(connstring);
    const struct kind kind = kind_of(connstring);

    *port = (struct libnfc_port){.bus = kind.bus, .pn532 = kind.pn532, .fd = -1, .usb_handle = -1};
    switch (port->bus) {
    case LIBNFC_BUS_SERIAL:
        return hold_serial(port, &address, error);
    case LIBNFC_BUS_BOARD:
        return hold_board(port, &address, error);
    case LIBNFC_BUS_USB:
        return hold_usb(port, root, connstring, error);
    case LIBNFC_BUS_OTHER:
        break;
    }
    if (strcmp(address.driver, "pcsc") == 0)
        return FAIL_HINT(error, NFCGW_ERR_UNSUPPORTED, NFCGW_HINT_USE_PCSC,
                         "libnfc cannot send raw tag commands to a PC/SC reader");
    text_copy(port->connstring, sizeof(port->connstring), connstring);
    return NFCGW_OK;
}

void libnfc_port_release(const struct libnfc_port *port)
{
    if (port->serial != NULL)
        port->serial->ops->close(port->serial);
    if (port->fd >= 0)
        close(port->fd);
}

enum nfcgw_status libnfc_port_check(const struct libnfc_port *port, const struct nfcgw_call *call)
{
    uint8_t stray[LIBNFC_MESSAGE_MAX];
    size_t length = 0;

    if (port->serial != NULL)
        return port->serial->ops->receive(port->serial, call, 0, stray, sizeof(stray), &length);
    if (port->fd >= 0 && access(port->node, F_OK) != 0)
        return FAIL(call->error, NFCGW_ERR_ABSENT, "%s is gone; was the reader unplugged?",
                    port->connstring);
    return NFCGW_OK;
}

void libnfc_port_follow(struct libnfc_port *port)
{
    if (port->bus == LIBNFC_BUS_USB)
        port->usb_handle = libnfc_usb_other_handle(port->fd);
}

static bool drain_serial(struct nfcgw_link *serial, int quiet_ms)
{
    uint8_t stray[LIBNFC_MESSAGE_MAX];
    unsigned reads = 0;

    for (; reads < DRAIN_READS_MAX; reads++) {
        const struct nfcgw_call call = {.deadline = nfcgw_now() + MILLISECONDS(quiet_ms)};
        size_t length = 0;

        if (serial->ops->receive(serial, &call, call.deadline, stray, sizeof(stray), &length) !=
                NFCGW_OK ||
            length == 0)
            break;
    }
    return reads > 0;
}

/* On SPI and I2C nothing queues: the chip holds one reply, which the next request replaces. */
bool libnfc_port_drain(const struct libnfc_port *port, int quiet_ms)
{
    if (port->serial != NULL)
        return drain_serial(port->serial, quiet_ms);
    if (port->bus != LIBNFC_BUS_USB)
        return false;
    if (port->usb_handle >= 0)
        return libnfc_usb_drain(port->usb_handle, port->endpoint, quiet_ms);
    return libnfc_usb_claim_and_drain(port->fd, port->endpoint, quiet_ms);
}
