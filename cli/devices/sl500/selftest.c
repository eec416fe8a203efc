/* The selftest's steps for an SL500: the questions that docs/sl500.md leaves open. */
#include "cli/selftest/selftest.h"

#include <stdio.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/uid.h"
#include "core/driver/polled.h"
#include "core/driver/tag_commands.h"
#include "crc/crc.h"
#include "drivers/sl500/sl500.h"
#include "tag/lego/lego.h"

enum {
    TRIES = 2,
    BEEP_UNITS = 10,
    STUFFING_WAIT_MS = 100,
    ESCAPED_BYTE = 0xAA,
    SELECT_REPLY_OVERHEAD = 6, /* what a reply's length counts besides the data */
};

static const uint8_t all_cards[] = {SL500_REQUEST_ALL};
static const uint8_t get_version[] = {TAG_GET_VERSION};
static const struct sl500_command request = {SL500_REQUEST, all_cards, sizeof(all_cards)};

/* The outcome of one command. A timeout is recorded as a finding, not as a failure. */
struct probe {
    bool answered;
    nfcgw_time duration;
    struct sl500_reply reply;
};

static struct sl500 *reader_of(const struct selftest *test)
{
    return sl500_of(test->reader->device);
}

static bool succeeded(const struct probe *probe)
{
    return probe->answered && probe->reply.status == SL500_OK;
}

static enum nfcgw_status send_probe(struct selftest *test, const struct sl500_command *command,
                                    struct probe *probe)
{
    const nfcgw_time start = nfcgw_now();

    /* The command may deselect the tag, or wake it. */
    reader_of(test)->tag_ready = reader_of(test)->field_empty = false;

    const enum nfcgw_status status =
        sl500_request_await_late(reader_of(test), NEW_CALL(test->error), command, &probe->reply);
    probe->duration = nfcgw_now() - start;
    probe->answered = status == NFCGW_OK;
    return status == NFCGW_ERR_SILENT ? NFCGW_OK : status;
}

static void record_status(struct selftest *test, const char *name, const struct probe *probe)
{
    char text[sizeof("status 00")];

    if (!probe->answered) {
        selftest_text(test, name, "silence");
    } else if (succeeded(probe)) {
        selftest_text(test, name, "ok");
    } else {
        snprintf(text, sizeof(text), "status %02X", probe->reply.status);
        selftest_text(test, name, text);
    }
}

/* Sets the radio up, and selects the tag if there is one. */
static enum nfcgw_status poll_field(struct selftest *test)
{
    return sl500_poll(test->reader->device, NEW_CALL(test->error));
}

static enum nfcgw_status select_tag(struct selftest *test)
{
    TRY(poll_field(test));
    return polled_check_tag(test->reader->device, NEW_CALL(test->error), &test->tag);
}

static enum nfcgw_status read_page(struct selftest *test, uint8_t page, struct probe *probe)
{
    TRY(select_tag(test));
    return send_probe(test, &(struct sl500_command){SL500_READ, &page, 1}, probe);
}

static enum nfcgw_status probe_line(struct selftest *test)
{
    struct sl500 *reader = reader_of(test);
    const struct nfcgw_call call = reader_call(test->error);
    const nfcgw_time start = nfcgw_now();

    selftest_number(test, "baud_at_start",
                    reader->found_baud != 0 ? reader->found_baud : reader->baud);
    selftest_number(test, "baud", reader->baud);
    TRY(sl500_ping(reader, &call));
    selftest_duration(test, "reply_ms", nfcgw_now() - start);
    /* An id in the config may mean a shared line, on which every reader would answer. */
    if (reader->device.address != SL500_ID_ANY)
        return NFCGW_OK;

    const uint16_t id = reader->id;
    enum nfcgw_status status = NFCGW_ERR_SILENT;
    reader->id = SL500_ID_ANY;
    for (unsigned attempt = 0; attempt < TRIES && status == NFCGW_ERR_SILENT; attempt++)
        status = sl500_ping(reader, &call);
    reader->id = id;
    if (status != NFCGW_OK && status != NFCGW_ERR_SILENT)
        return status;
    selftest_bool(test, "answers_id_0000", status == NFCGW_OK);
    return NFCGW_OK;
}

/*
 * Finds out whether the RF field is on at start, which needs a tag to answer. A tag that is already
 * active ignores the first request, so try twice.
 */
static enum nfcgw_status probe_initial_field(struct selftest *test)
{
    struct probe probe = {0};

    for (unsigned attempt = 0; attempt < TRIES && !succeeded(&probe); attempt++)
        TRY(send_probe(test, &request, &probe));
    TRY(poll_field(test));
    if (polled_tag(test->reader->device) != NULL)
        selftest_bool(test, "field_on_at_start", succeeded(&probe));
    return NFCGW_OK;
}

static enum nfcgw_status probe_commands(struct selftest *test)
{
    static const uint8_t mode[] = {SL500_MODE_ISO14443A};
    static const uint8_t units[] = {BEEP_UNITS};
    struct probe probe;

    TRY(send_probe(test, &(struct sl500_command){.opcode = SL500_GET_ID}, &probe));
    record_status(test, "id_reply", &probe);
    TRY(send_probe(test, &(struct sl500_command){SL500_SET_MODE, mode, sizeof(mode)}, &probe));
    record_status(test, "mode_reply", &probe);

    const nfcgw_time beep_end = nfcgw_now() + MILLISECONDS(BEEP_UNITS * SL500_BEEP_UNIT_MS);
    TRY(send_probe(test, &(struct sl500_command){SL500_BEEP, units, sizeof(units)}, &probe));
    record_status(test, "beep_reply", &probe);
    if (succeeded(&probe)) {
        selftest_duration(test, "beep_reply_ms", probe.duration);
        sleep_until(beep_end);
    }
    return NFCGW_OK;
}

/* With the antenna off no tag answers, even if one lies on the reader. */
static enum nfcgw_status probe_empty_field(struct selftest *test)
{
    struct probe probe;

    TRY(sl500_set_antenna(reader_of(test), NEW_CALL(test->error), false));

    const enum nfcgw_status status = send_probe(test, &request, &probe);
    TRY(poll_field(test));
    TRY(status);
    record_status(test, "empty_field_reply", &probe);
    if (probe.answered && !succeeded(&probe)) {
        selftest_duration(test, "empty_field_ms", probe.duration);
        selftest_text(test, "failure_checksum", probe.reply.short_checksum ? "short" : "full");
    }
    return NFCGW_OK;
}

static enum nfcgw_status probe_select(struct selftest *test)
{
    struct probe probe;

    TRY(select_tag(test));
    TRY(send_probe(test, &request, &probe));
    if (probe.answered)
        selftest_bool(test, "selected_tag_misses_request", !succeeded(&probe));
    if (!succeeded(&probe))
        TRY(send_probe(test, &request, &probe));
    if (!succeeded(&probe) || test->tag.uid.length != UID_DOUBLE)
        return NFCGW_OK;

    TRY(send_probe(test, &(struct sl500_command){.opcode = SL500_ULTRALIGHT_SELECT}, &probe));
    record_status(test, "direct_select_reply", &probe);
    if (succeeded(&probe)) {
        selftest_duration(test, "select_ms", probe.duration);
        selftest_number(test, "select_stated_length",
                        load_le16(reader_of(test)->decoder.body) - SELECT_REPLY_OVERHEAD);
    }
    return NFCGW_OK;
}

static enum nfcgw_status probe_refused_read(struct selftest *test)
{
    struct probe probe;

    TRY(read_page(test, PAGES_MAX - 1, &probe));
    record_status(test, "refused_read_reply", &probe);
    if (probe.answered)
        selftest_duration(test, "refused_read_ms", probe.duration);
    return NFCGW_OK;
}

/* The part of the checksum of a read request or reply that comes from the id and the opcode. */
static uint8_t read_checksum_base(uint16_t id)
{
    const uint16_t both = id ^ SL500_READ;

    return (uint8_t)(both >> 8 ^ both);
}

static bool find_reply_with_checksum_aa(const struct nfcgw_image *image, uint16_t id,
                                        uint8_t *first)
{
    for (unsigned page = 0; page + PAGES_PER_READ <= image_known_end(image); page++) {
        const uint8_t *bytes = image_pages(image, page, PAGES_PER_READ);

        if (bytes != NULL &&
            (checksum_xor(bytes, NFCGW_BLOCK_SIZE) ^ read_checksum_base(id)) == ESCAPED_BYTE) {
            *first = (uint8_t)page;
            return true;
        }
    }
    return false;
}

/*
 * The decoder ends a frame at its checksum, so the stuffing byte 00 after it may not have arrived
 * yet.
 */
static enum nfcgw_status await_stuffing(struct selftest *test)
{
    struct sl500_decoder *decoder = &reader_of(test)->decoder;
    struct nfcgw_link *link = test->reader->device->link;
    const struct nfcgw_call call = reader_call(test->error);
    uint8_t byte = 0;
    size_t length = 0;

    if (decoder->after_mark)
        TRY(link->ops->receive(link, &call, nfcgw_call_within(&call, STUFFING_WAIT_MS), &byte, 1,
                               &length));
    selftest_bool(test, "reply_checksum_stuffed",
                  !decoder->after_mark || (length > 0 && byte == 0));
    decoder->after_mark = false;
    return NFCGW_OK;
}

/* Tests byte stuffing: reads a page whose request has the checksum AA, then one whose reply has. */
static enum nfcgw_status probe_stuffing(struct selftest *test)
{
    uint8_t page = read_checksum_base(reader_of(test)->id) ^ ESCAPED_BYTE;
    struct probe probe;

    TRY(read_page(test, page, &probe));
    selftest_bool(test, "takes_stuffed_checksum", probe.answered);
    if (!probe.answered || !find_reply_with_checksum_aa(test->image, probe.reply.id, &page))
        return NFCGW_OK;
    TRY(read_page(test, page, &probe));
    if (!succeeded(&probe))
        return NFCGW_OK;
    return await_stuffing(test);
}

static bool tag_has_get_version(const struct selftest *test)
{
    const struct nfcgw_image *image = test->image;

    return image != NULL &&
           (lego_looks_genuine(image) || (image->chip != NULL && image->chip->config_page != 0));
}

/* Both commands are sent even without a tag, since the status shows whether the reader has them. */
static enum nfcgw_status probe_route_commands(struct selftest *test, bool *lacks_both)
{
    static const struct {
        const char *finding;
        struct sl500_command command;
    } routes[] = {
        {"pass_through_reply", {SL500_PASS_THROUGH, get_version, sizeof(get_version)}},
        {"sl060_reply", {.opcode = SL060_GET_VERSION}},
    };

    *lacks_both = true;
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        struct probe probe;

        TRY(poll_field(test));
        TRY(send_probe(test, &routes[i].command, &probe));
        record_status(test, routes[i].finding, &probe);
        if (probe.answered && probe.reply.status != SL500_UNSUPPORTED)
            *lacks_both = false;
    }
    return NFCGW_OK;
}

static enum nfcgw_status probe_password_route(struct selftest *test)
{
    static const char *const route_names[SL500_ROUTE_COUNT] = {
        [SL500_ROUTE_PASS_THROUGH] = "pass-through",
        [SL500_ROUTE_SL060] = "sl060",
    };
    enum nfcgw_status status = NFCGW_ERR_UNSUPPORTED;
    bool lacks_both = false;

    TRY(probe_route_commands(test, &lacks_both));
    /*
     * Record the route that the driver's own probe finds, because that is the one a password would
     * take.
     */
    if (test->image != NULL) {
        struct nfcgw_answer version;

        TRY(select_tag(test));

        status = sl500_exchange(test->reader->device, NEW_CALL(test->error), &test->tag,
                                get_version, sizeof(get_version), &version);
    }
    if (status == NFCGW_OK)
        selftest_text(test, "password_route", route_names[reader_of(test)->route]);
    else if (status != NFCGW_ERR_UNSUPPORTED)
        return status;
    else if (lacks_both || tag_has_get_version(test))
        selftest_text(test, "password_route", "none");
    return NFCGW_OK;
}

const struct selftest_step sl500_selftest[] = {
    {
        .run = probe_line,
        .early = true,
        .findings = {{"baud_at_start", "the rate at which the reader was found", "19200, else any"},
                     {"baud", "the rate in use", "115200 unless configured or refused"},
                     {"reply_ms", "time to ask for the model", "under 100"},
                     {"answers_id_0000", "the reader answers the broadcast id", "either"}},
    },
    {
        .run = probe_initial_field,
        .early = true,
        .findings = {{"field_on_at_start", "a tag answered before the radio was set up", "either"}},
    },
    {
        .run = probe_commands,
        .findings = {{"id_reply", "the reply to a request for the device id", "any"},
                     {"mode_reply", "the reply to choosing ISO 14443A", "any"},
                     {"beep_reply", "the reply to a beep of 100 ms", "ok, if it has a buzzer"},
                     {"beep_reply_ms", "time to that reply", "before or after the sound"}},
    },
    {
        .run = probe_empty_field,
        .findings = {{"empty_field_reply", "the reply to a poll without a tag", "status 14"},
                     {"empty_field_ms", "time to that reply", "under 300"},
                     {"failure_checksum", "a failure's checksum: full, or short without the opcode",
                      "either"}},
    },
    {
        .run = probe_select,
        .needs = SELFTEST_TAG,
        .findings = {{"selected_tag_misses_request", "a selected tag misses the next poll",
                      "either"},
                     {"direct_select_reply", "the reply to a select without anticollision",
                      "ok, else the driver adds anticollision"},
                     {"select_ms", "time to that reply", "under 300"},
                     {"select_stated_length", "the UID length that its frame states", "7 or 4"}},
    },
    {
        .run = probe_refused_read,
        .needs = SELFTEST_TAG,
        .findings = {{"refused_read_reply", "the reply to a read past the end", "status 17"},
                     {"refused_read_ms", "time to that reply", "under 300"}},
    },
    {
        .run = probe_stuffing,
        .needs = SELFTEST_TAG,
        .findings = {{"takes_stuffed_checksum", "a request may end in AA 00", "yes"},
                     {"reply_checksum_stuffed", "a reply's checksum of AA is followed by 00",
                      "either"}},
    },
    {
        .run = probe_password_route,
        .findings = {{"pass_through_reply", "the reply to GET_VERSION by pass-through",
                      "ok, a failure or silence"},
                     {"sl060_reply", "the reply to the SL060's version command",
                      "ok, a failure or silence"},
                     {"password_route", "how a password can reach a tag", "probed before use"}},
    },
    {0},
};
