/*
 * PN53x commands, sent through libnfc's transport drivers but not its nfc_initiator_* functions.
 * Those give a select a fixed timeout (100 ms on USB), and on I2C they read an uninitialised buffer
 * after a timeout.
 *
 * As in libnfc, a negative result is an NFC_E... error.
 */
#ifndef DRIVERS_LIBNFC_CHIP_H
#define DRIVERS_LIBNFC_CHIP_H

#include <nfc/nfc.h>

#include "drivers/libnfc/protocol.h"

struct libnfc_chip {
    nfc_device *device;
    int timeout_ms;
};

/* For a PN532 only. Returns 1 and the target in `data` when a tag answered, else 0. */
int libnfc_chip_select(const struct libnfc_chip *chip, const struct libnfc_request *request,
                       struct nfcgw_answer *data);
/* The same result, from the reply to InListPassiveTarget, which has at least one byte. */
int libnfc_chip_decode_list(const uint8_t *reply, size_t length, struct nfcgw_answer *data);
/* LIBNFC_SEND_FRAMED or LIBNFC_SEND_RAW. After an error status, `data` is that status byte. */
int libnfc_chip_send(const struct libnfc_chip *chip, const struct libnfc_request *request,
                     struct nfcgw_answer *data);
/* Succeeds only if the chip echoes `number`, which proves that no older reply is queued. */
int libnfc_chip_echo(const struct libnfc_chip *chip, uint32_t number);
int libnfc_chip_firmware(const struct libnfc_chip *chip, struct nfcgw_answer *data);

#endif
