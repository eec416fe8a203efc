/*
 * PN53x commands that bypass libnfc's wrappers, though not its drivers. The wrappers give a select
 * a fixed timeout, which is 100 ms on USB, and on I2C they read an unset buffer after a timeout.
 *
 * Each function gives libnfc's kind of result: negative for one of NFC_E...
 */
#ifndef DRIVERS_LIBNFC_CHIP_H
#define DRIVERS_LIBNFC_CHIP_H

#include <nfc/nfc.h>

#include "drivers/libnfc/protocol.h"

struct libnfc_chip {
    nfc_device *device;
    int timeout_ms;
};

/* For a PN532 only. The result counts the tags, and `data` is the target, if there is one. */
int libnfc_chip_select(const struct libnfc_chip *chip, const struct libnfc_request *request,
                       struct nfcgw_answer *data);
/* LIBNFC_SEND_FRAMED or LIBNFC_SEND_RAW. After an error status, `data` is that status byte. */
int libnfc_chip_send(const struct libnfc_chip *chip, const struct libnfc_request *request,
                     struct nfcgw_answer *data);
/* Succeeds only when the reply holds `number`, which shows that all older replies have gone by. */
int libnfc_chip_echo(const struct libnfc_chip *chip, uint32_t number);
int libnfc_chip_firmware(const struct libnfc_chip *chip, struct nfcgw_answer *data);

#endif
