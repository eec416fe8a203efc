/* Raw tag commands, by the route of the reader's family. */
#include "base/error.h"
#include "core/driver/tag_commands.h"
#include "drivers/pcsc/pcsc.h"

static const struct pcsc_data start_session = {7, {0xFF, 0xC2, 0x00, 0x00, 0x02, 0x81, 0x00}};
static const struct pcsc_data end_session = {7, {0xFF, 0xC2, 0x00, 0x00, 0x02, 0x82, 0x00}};
static const struct pcsc_data select_type_a = {
    9, {0xFF, 0xC2, 0x00, 0x02, 0x04, 0x8F, 0x02, 0x00, 0x03}};

enum nfcgw_status pcsc_fail_no_route(const struct pcsc *reader, const struct nfcgw_call *call)
{
    return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                "%s has no known way to send this tag a password or a raw command", reader->name);
}

static enum nfcgw_status check_outcome(struct pcsc *reader, const struct nfcgw_call *call,
                                       enum pcsc_outcome outcome)
{
    if (outcome == PCSC_ANSWERED)
        return NFCGW_OK;
    if (outcome != PCSC_NO_ROUTE || reader->route_proven)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the tag refused a command");
    reader->route = PCSC_ROUTE_NONE;
    reader->device.traits |= NFCGW_TRAIT_PROBES;
    reader->device.fast_read_pages_max = 0;
    return pcsc_fail_no_route(reader, call);
}

static enum nfcgw_status open_session(struct pcsc *reader, const struct nfcgw_call *call)
{
    struct pcsc_data response;

    /* A lost reply may have left one open, and the reader need not take a second start. */
    TRY(pcsc_end_session(reader, call));
    reader->session = PCSC_SESSION_UNKNOWN;
    TRY(pcsc_transmit(reader, call, &start_session, PCSC_SEND_ONCE, &response));
    if (pcsc_parse_session(&response) == PCSC_NO_ROUTE)
        reader->session = PCSC_SESSION_CLOSED;
    TRY(check_outcome(reader, call, pcsc_parse_session(&response)));

    TRY(pcsc_transmit(reader, call, &select_type_a, PCSC_SEND_REPEATING, &response));
    if (pcsc_parse_session(&response) != PCSC_ANSWERED)
        return check_outcome(reader, call, PCSC_REFUSED);
    reader->session = PCSC_SESSION_READY;
    return NFCGW_OK;
}

enum nfcgw_status pcsc_end_session(struct pcsc *reader, const struct nfcgw_call *call)
{
    struct pcsc_data response;

    if (reader->session == PCSC_SESSION_CLOSED)
        return NFCGW_OK;
    reader->session = PCSC_SESSION_UNKNOWN;
    TRY(pcsc_transmit(reader, call, &end_session, PCSC_SEND_REPEATING, &response));
    reader->session = PCSC_SESSION_CLOSED;
    return NFCGW_OK;
}

enum nfcgw_status pcsc_end_session_by_escape(struct pcsc *reader, const struct nfcgw_call *call)
{
    struct pcsc_data response;

    TRY(pcsc_escape(reader, call, &end_session, &response));
    if (pcsc_parse_session(&response) == PCSC_ANSWERED)
        reader->session = PCSC_SESSION_CLOSED;
    return NFCGW_OK;
}

static enum nfcgw_status transceive(struct pcsc *reader, const struct nfcgw_call *call,
                                    const uint8_t *command, size_t length,
                                    struct nfcgw_answer *answer, enum pcsc_outcome *outcome)
{
    const struct pcsc_data apdu = pcsc_wrap(reader->route, command, length);
    struct nfcgw_call routed = *call;
    struct pcsc_data response;

    routed.secret |= command[0] == TAG_PWD_AUTH;
    TRY(pcsc_transmit(reader, &routed, &apdu, PCSC_SEND_ONCE, &response));
    *outcome = pcsc_unwrap(reader->route, command, length, &response, answer);
    return NFCGW_OK;
}

enum nfcgw_status pcsc_send_raw(struct pcsc *reader, const struct nfcgw_call *call,
                                const uint8_t *command, size_t length, struct nfcgw_answer *answer)
{
    static const uint8_t read_first_pages[] = {TAG_READ, 0x00};
    enum pcsc_outcome outcome = PCSC_REFUSED;
    struct nfcgw_answer ignored;

    if (reader->route == PCSC_ROUTE_NONE)
        return pcsc_fail_no_route(reader, call);
    if (reader->route == PCSC_ROUTE_SESSION && reader->session != PCSC_SESSION_READY)
        TRY(open_session(reader, call));
    TRY(transceive(reader, call, command, length, answer, &outcome));
    /* A tag that refused the command is no longer selected, so it would not answer a READ. */
    if (outcome == PCSC_UNCLEAR) {
        const enum nfcgw_status status = transceive(reader, call, read_first_pages,
                                                    sizeof(read_first_pages), &ignored, &outcome);

        /* The command itself was delivered, and must not be sent again as if it had not been. */
        reader->result = PCSC_SUCCESS;
        TRY(status);
    }
    reader->route_proven |= outcome == PCSC_ANSWERED && command[0] == TAG_GET_VERSION;
    return check_outcome(reader, call, outcome);
}
