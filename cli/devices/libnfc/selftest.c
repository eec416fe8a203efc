/* The selftest's steps for libnfc readers: the open questions of docs/libnfc.md. */
#include "cli/selftest/selftest.h"

#include <stdio.h>

#include "base/bytes.h"
#include "core/driver/tag_commands.h"
#include "drivers/libnfc/libnfc.h"

enum {
    FIRMWARE_SIZE = 4,    /* chip, version, revision, protocols */
    PN53X_NUMBER = 0x500, /* a chip byte of 0x32 is a PN532 */
    MISSING_PAGE = 0xFF,
};

/* Bypasses the driver's tag state, so the driver is told to select the tag again afterwards. */
static enum nfcgw_status send_request(struct selftest *test, const struct libnfc_request *request,
                                      struct nfcgw_answer *answer)
{
    struct libnfc *reader = libnfc_of(test->reader->device);

    reader->tag_fresh = false;
    return libnfc_request(reader, NEW_CALL(test->error), request, answer);
}

static enum nfcgw_status reselect_tag(struct selftest *test)
{
    struct nfcgw_uid found;

    return test->reader->driver->select(test->reader->device, NEW_CALL(test->error), &test->tag,
                                        &found);
}

static enum nfcgw_status identify_chip(struct selftest *test)
{
    static const char *const buses[] = {[LIBNFC_BUS_OTHER] = "other",
                                        [LIBNFC_BUS_SERIAL] = "serial",
                                        [LIBNFC_BUS_USB] = "usb",
                                        [LIBNFC_BUS_BOARD] = "spi-or-i2c"};
    const uint32_t bus = test->reader->device->link->variant & LIBNFC_BUS_MASK;
    struct nfcgw_answer version;
    char name[NFCGW_NAME_MAX];

    selftest_text(test, "bus", buses[bus]);
    TRY(send_request(test, &(struct libnfc_request){.call = LIBNFC_FIRMWARE}, &version));
    if (version.length == FIRMWARE_SIZE)
        snprintf(name, sizeof(name), "PN%X v%u.%u", PN53X_NUMBER + (unsigned)version.bytes[0],
                 version.bytes[1], version.bytes[2]);
    else if (version.length == 2)
        snprintf(name, sizeof(name), "PN531 v%u.%u", version.bytes[0], version.bytes[1]);
    else
        return FAIL(test->error, NFCGW_ERR_GARBLED, "the chip's firmware version has %zu bytes",
                    version.length);
    selftest_text(test, "chip", name);
    return NFCGW_OK;
}

static enum nfcgw_status time_echo(struct selftest *test)
{
    const nfcgw_time start = nfcgw_now();
    struct nfcgw_answer ignored;

    TRY(send_request(test, &(struct libnfc_request){.call = LIBNFC_ECHO}, &ignored));
    selftest_duration(test, "echo_ms", nfcgw_now() - start);
    return NFCGW_OK;
}

/* Selects a UID that no tag has, so that the chip uses all its retries. */
static enum nfcgw_status time_failed_select(struct selftest *test)
{
    static const uint8_t unused_uid[] = {0x04, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF};
    const nfcgw_time start = nfcgw_now();
    struct nfcgw_answer ignored;

    TRY(send_request(test, &(struct libnfc_request){LIBNFC_SELECT, unused_uid, sizeof(unused_uid)},
                     &ignored));
    selftest_duration(test, "failed_select_ms", nfcgw_now() - start);
    return NFCGW_OK;
}

static enum nfcgw_status select_again(struct selftest *test)
{
    const struct libnfc_request select = {LIBNFC_SELECT, test->tag.uid.bytes, test->tag.uid.length};
    struct nfcgw_answer target;

    TRY(reselect_tag(test));

    const nfcgw_time start = nfcgw_now();
    TRY(send_request(test, &select, &target));
    selftest_duration(test, "select_ms", nfcgw_now() - start);
    selftest_bool(test, "selected_tag_answers_poll", target.length > 0);
    return NFCGW_OK;
}

/* Records whether the tag answers `request` with `length` bytes. */
static enum nfcgw_status record_answered(struct selftest *test, const char *name,
                                         const struct libnfc_request *request, size_t length)
{
    struct nfcgw_answer answer;
    const enum nfcgw_status status = send_request(test, request, &answer);

    if (status != NFCGW_OK && status != NFCGW_ERR_REFUSED)
        return status;
    selftest_bool(test, name, status == NFCGW_OK && answer.length == length);
    return NFCGW_OK;
}

static enum nfcgw_status read_after_echo(struct selftest *test)
{
    static const uint8_t read[] = {TAG_READ, 0};
    struct nfcgw_answer ignored;

    TRY(reselect_tag(test));
    TRY(send_request(test, &(struct libnfc_request){.call = LIBNFC_ECHO}, &ignored));
    return record_answered(test, "echo_keeps_tag",
                           &(struct libnfc_request){LIBNFC_SEND_FRAMED, read, sizeof(read)},
                           NFCGW_BLOCK_SIZE);
}

static enum nfcgw_status read_longest(struct selftest *test)
{
    const unsigned pages = test->reader->device->fast_read_pages_max;
    const uint8_t read[] = {TAG_FAST_READ, 0, (uint8_t)(pages - 1)};

    if (image_known_end(test->image) < pages)
        return NFCGW_OK;
    TRY(reselect_tag(test));
    return record_answered(test, "longest_fast_read_works",
                           &(struct libnfc_request){LIBNFC_SEND_RAW, read, sizeof(read)},
                           (size_t)pages * NFCGW_PAGE_SIZE);
}

static enum nfcgw_status record_nak(struct selftest *test, const char *name,
                                    enum libnfc_call method)
{
    static const uint8_t read[] = {TAG_READ, MISSING_PAGE};
    struct nfcgw_answer answer = {0};
    char text[NFCGW_NAME_MAX];

    TRY(reselect_tag(test));

    const enum nfcgw_status status =
        send_request(test, &(struct libnfc_request){method, read, sizeof(read)}, &answer);
    if (status == NFCGW_ERR_REFUSED && answer.length == 1)
        snprintf(text, sizeof(text), "status %02X", answer.bytes[0]);
    else if (status == NFCGW_OK)
        snprintf(text, sizeof(text), "data of length %zu", answer.length);
    else
        return status;
    selftest_text(test, name, text);
    return NFCGW_OK;
}

static enum nfcgw_status provoke_naks(struct selftest *test)
{
    TRY(record_nak(test, "framed_nak", LIBNFC_SEND_FRAMED));
    return record_nak(test, "raw_nak", LIBNFC_SEND_RAW);
}

#define SELECT_LIMIT "under 1800 on an ACR122U, 100 on other USB readers, else 300"
#define ANY_REFUSAL  "any error status, or one byte of data"

const struct selftest_step libnfc_selftest[] = {
    {.run = identify_chip,
     .early = true,
     .findings = {{"bus", "connected by", NULL}, {"chip", "chip and firmware", "a PN53x"}}},
    {.run = time_echo,
     .early = true,
     .findings = {{"echo_ms", "the chip's echo test", "under 300"}}},
    {.run = time_failed_select,
     .findings = {{"failed_select_ms", "time of a select that finds no tag", SELECT_LIMIT}}},
    {.run = select_again,
     .needs = SELFTEST_TAG,
     .findings = {{"select_ms", "a select", SELECT_LIMIT},
                  {"selected_tag_answers_poll", "a selected tag answers a poll", "either"}}},
    {.run = read_after_echo,
     .needs = SELFTEST_TAG,
     .findings = {{"echo_keeps_tag", "the tag stays selected after an echo", "yes"}}},
    {.run = read_longest,
     .needs = SELFTEST_TAG,
     .findings = {{"longest_fast_read_works", "60 pages in one reply (needs an NTAG215)", "yes"}}},
    {.run = provoke_naks,
     .needs = SELFTEST_TAG,
     .findings = {{"framed_nak", "a NAK to a MIFARE command", ANY_REFUSAL},
                  {"raw_nak", "a NAK to a raw command", ANY_REFUSAL}}},
    {0},
};
