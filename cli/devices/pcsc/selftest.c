/* The selftest's steps for PC/SC readers: what docs/pcsc.md could only infer. */
#include "cli/selftest/selftest.h"

#include "base/bytes.h"
#include "base/hex.h"
#include "core/driver/tag_commands.h"
#include "drivers/pcsc/pcsc.h"

enum {
    MISSING_PAGE = 0xFF,
    SHOWN_BYTES_MAX = 32,
    LOCKED_TOY_PAGE = 0x24,
};

typedef enum nfcgw_status probe_fn(struct selftest *test, struct pcsc *reader,
                                   const struct nfcgw_call *call);

static void record_bytes(struct selftest *test, const char *name, const struct pcsc_data *data)
{
    char text[HEX_SIZE(SHOWN_BYTES_MAX)] = "nothing";

    if (data->length > 0)
        hex_encode(text, data->bytes, MIN(data->length, SHOWN_BYTES_MAX));
    selftest_text(test, name, text);
}

/* Records whether `status` is success. A refusal is a finding, not a failure. */
static enum nfcgw_status record_success(struct selftest *test, const char *name,
                                        enum nfcgw_status status)
{
    if (status != NFCGW_OK && status != NFCGW_ERR_REFUSED && status != NFCGW_ERR_UNSUPPORTED)
        return status;
    selftest_bool(test, name, status == NFCGW_OK);
    return NFCGW_OK;
}

/* Runs `probe` in a job of its own. It bypasses the driver's state, so the tag is reset after. */
static enum nfcgw_status in_job(struct selftest *test, probe_fn *probe)
{
    struct pcsc *reader = pcsc_of(test->reader->device);

    reader->in_job = true;
    enum nfcgw_status status = pcsc_select_same(reader, NEW_CALL(test->error), &test->tag);
    if (status == NFCGW_OK)
        status = probe(test, reader, NEW_CALL(test->error));
    reader->needs_select = true;
    if (status == NFCGW_OK)
        status = pcsc_select_same(reader, NEW_CALL(test->error), &test->tag);
    pcsc_release(reader, NEW_CALL(NULL));
    return status;
}

static enum nfcgw_status read_binary(struct pcsc *reader, const struct nfcgw_call *call,
                                     uint8_t page, struct pcsc_data *response)
{
    TRY(pcsc_transmit(reader, call, PCSC_DATA(0xFF, 0xB0, 0x00, page, NFCGW_BLOCK_SIZE),
                      PCSC_SEND_ONCE, response));
    if (pcsc_status_word(response) != PCSC_SW_OK)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "READ BINARY gave status %04X",
                    pcsc_status_word(response));
    return NFCGW_OK;
}

static enum nfcgw_status get_version(struct pcsc *reader, const struct nfcgw_call *call)
{
    struct nfcgw_answer answer;

    return pcsc_send_raw(reader, call, &(const uint8_t){TAG_GET_VERSION}, 1, &answer);
}

static enum nfcgw_status identify_reader(struct selftest *test)
{
    static const char *const routes[] = {[PCSC_ROUTE_NONE] = "none",
                                         [PCSC_ROUTE_PN532] = "pn532",
                                         [PCSC_ROUTE_SESSION] = "session",
                                         [PCSC_ROUTE_IDENTIV] = "identiv"};
    const struct pcsc *reader = pcsc_of(test->reader->device);

    selftest_text(test, "pcsc_name", reader->name);
    selftest_text(test, "raw_route", routes[reader->family->route]);
    return NFCGW_OK;
}

static enum nfcgw_status probe_common(struct selftest *test, struct pcsc *reader,
                                      const struct nfcgw_call *call)
{
    const nfcgw_time start = nfcgw_now();
    struct pcsc_data response;

    TRY(read_binary(reader, call, 0, &response));
    selftest_duration(test, "read_binary_ms", nfcgw_now() - start);
    selftest_number(test, "read_binary_bytes", (double)(response.length - PCSC_STATUS_SIZE));
    return NFCGW_OK;
}

static enum nfcgw_status probe_refusal(struct selftest *test, struct pcsc *reader,
                                       const struct nfcgw_call *call)
{
    struct pcsc_data response = {0};
    const enum nfcgw_status status = read_binary(reader, call, MISSING_PAGE, &response);

    if (status != NFCGW_OK && status != NFCGW_ERR_REFUSED)
        return status;
    record_bytes(test, "common_nak", &response);
    TRY(record_success(test, "reads_after_nak", read_binary(reader, call, 0, &response)));

    enum nfcgw_status reset =
        pcsc_call(reader, call, PCSC_RECONNECT, PCSC_DATA(PCSC_UNPOWER), PCSC_SEND_ONCE, NULL);
    if (reset == NFCGW_OK)
        reset = read_binary(reader, call, 0, &response);
    return record_success(test, "power_cycle_selects_again", reset);
}

static enum nfcgw_status probe_raw(struct selftest *test, struct pcsc *reader,
                                   const struct nfcgw_call *call)
{
    static const uint8_t read_missing[] = {TAG_READ, MISSING_PAGE};
    const unsigned pages = reader->device.fast_read_pages_max;
    const uint8_t fast_read[] = {TAG_FAST_READ, 0, (uint8_t)(pages - 1)};
    const enum nfcgw_status status = get_version(reader, call);
    struct nfcgw_answer answer;
    struct pcsc_data response;

    TRY(record_success(test, "route_works", status));
    if (status != NFCGW_OK)
        return NFCGW_OK;
    if (image_known_end(test->image) >= pages) {
        const enum nfcgw_status longest =
            pcsc_send_raw(reader, call, fast_read, sizeof(fast_read), &answer);

        TRY(record_success(test, "longest_fast_read_works", longest));
    }

    const struct pcsc_data apdu = pcsc_wrap(reader->route, read_missing, sizeof(read_missing));
    TRY(pcsc_transmit(reader, call, &apdu, PCSC_SEND_ONCE, &response));
    record_bytes(test, "raw_nak", &response);
    return NFCGW_OK;
}

static enum nfcgw_status probe_session(struct selftest *test, struct pcsc *reader,
                                       const struct nfcgw_call *call)
{
    struct pcsc_data response;

    if (reader->route != PCSC_ROUTE_SESSION || get_version(reader, call) != NFCGW_OK)
        return NFCGW_OK;
    TRY(pcsc_end_session(reader, call));
    return record_success(test, "reads_after_session", read_binary(reader, call, 0, &response));
}

static enum nfcgw_status probe_password(struct selftest *test, struct pcsc *reader,
                                        const struct nfcgw_call *call)
{
    uint8_t command[1 + NFCGW_PASSWORD_SIZE] = {TAG_PWD_AUTH};
    struct nfcgw_answer answer;
    struct pcsc_data response;

    if (get_version(reader, call) != NFCGW_OK)
        return NFCGW_OK;
    if (!nfcgw_lego_password(&test->tag.uid, command + 1))
        return NFCGW_OK;

    const enum nfcgw_status status = pcsc_send_raw(reader, call, command, sizeof(command), &answer);
    TRY(record_success(test, "password_works", status));
    if (status != NFCGW_OK)
        return NFCGW_OK;
    TRY(pcsc_end_session(reader, call));

    enum nfcgw_status read = read_binary(reader, call, LOCKED_TOY_PAGE, &response);
    TRY(record_success(test, "password_opens_read_binary", read));
    if (read != NFCGW_OK)
        return NFCGW_OK;
    TRY(pcsc_call(reader, call, PCSC_RECONNECT, PCSC_DATA(PCSC_UNPOWER), PCSC_SEND_ONCE, NULL));
    read = read_binary(reader, call, LOCKED_TOY_PAGE, &response);
    return record_success(test, "password_survives_power_cycle", read);
}

static enum nfcgw_status test_common(struct selftest *test)
{
    return in_job(test, probe_common);
}

static enum nfcgw_status test_refusal(struct selftest *test)
{
    return in_job(test, probe_refusal);
}

static enum nfcgw_status test_raw(struct selftest *test)
{
    TRY(in_job(test, probe_raw));
    return in_job(test, probe_session);
}

static enum nfcgw_status test_password(struct selftest *test)
{
    return in_job(test, probe_password);
}

const struct selftest_step pcsc_selftest[] = {
    {.run = identify_reader,
     .early = true,
     .findings = {{"pcsc_name", "pcscd's name for the reader", NULL},
                  {"raw_route", "the route for raw commands", NULL}}},
    {.run = test_common,
     .needs = SELFTEST_TAG,
     .findings = {{"read_binary_ms", "a READ BINARY", NULL},
                  {"read_binary_bytes", "the bytes that it gives", "16, or 4 on an Identiv"}}},
    {.run = test_refusal,
     .needs = SELFTEST_TAG,
     .findings = {{"common_nak", "a NAK to READ BINARY", "any status but 9000"},
                  {"reads_after_nak", "the reader selects the tag again by itself", "either"},
                  {"power_cycle_selects_again", "a power cycle selects the tag again",
                   "yes; either on an ACR122U"}}},
    {.run = test_raw,
     .needs = SELFTEST_TAG,
     .findings = {{"route_works", "GET_VERSION by the raw route", "yes, given a route and an NTAG"},
                  {"longest_fast_read_works", "60 pages in one reply (needs an NTAG215)", "yes"},
                  {"raw_nak", "a NAK to a raw command", "an error, or at most one byte of data"},
                  {"reads_after_session", "READ BINARY works after a session", "either"}}},
    {.run = test_password,
     .needs = SELFTEST_TAG | SELFTEST_TOY,
     .findings = {{"password_works", "PWD_AUTH by the raw route", "yes"},
                  {"password_opens_read_binary", "READ BINARY then reads locked pages",
                   "yes; either after a session"},
                  {"password_survives_power_cycle", "the pages stay open after a power cycle",
                   "no"}}},
    {0},
};
