/*
 * Tag commands other than READ and WRITE, such as PWD_AUTH. No SL500 is known to pass them to an
 * NTAG, so each route is first probed with GET_VERSION. Unlike a password, that cannot count
 * against the tag's limit of failed attempts. An Ultralight C has no GET_VERSION, so its probe is
 * the first step of its authentication.
 */
#include <string.h>

#include "base/bytes.h"
#include "base/error.h"
#include "core/driver/errors.h"
#include "core/driver/polled.h"
#include "core/driver/tag_commands.h"
#include "drivers/sl500/sl500.h"

enum {
    TAG_ACK = 0x0A,
    TAG_VERSION_SIZE = 8,
    TAG_CHALLENGE_SIZE = 9,

    PROBE_TRIES = 3,
    SIGNATURE_TIMEOUTS_MAX = 2,
};

/*
 * The SL060's opcode for each tag command. An NTAG21x has only one counter and one signature, so
 * the SL060 is assumed to take no address for those.
 */
static const struct translation {
    uint8_t code;
    uint8_t length;    /* of the tag command */
    uint8_t arguments; /* how many of the bytes after the code the SL060 takes */
    uint16_t opcode;
} translations[] = {
    {TAG_GET_VERSION, 1, 0, SL060_GET_VERSION},       {TAG_READ, 2, 1, SL060_READ},
    {TAG_FAST_READ, 3, 2, SL060_FAST_READ},           {TAG_READ_COUNTER, 2, 0, SL060_READ_COUNTER},
    {TAG_READ_SIGNATURE, 2, 0, SL060_READ_SIGNATURE}, {TAG_PWD_AUTH, 5, 4, SL060_PASSWORD},
    {TAG_WRITE_PAGE, 6, 5, SL500_ULTRALIGHT_WRITE},
};

/* A harmless tag command whose answer shows that a route works. */
struct probe {
    uint8_t command[2];
    size_t length, answer_length;
};

static const struct probe version_probe = {{TAG_GET_VERSION}, 1, TAG_VERSION_SIZE};
static const struct probe challenge_probe = {{TAG_3DES_AUTHENTICATE, 0x00}, 2, TAG_CHALLENGE_SIZE};

static bool is_probe(const struct probe *probe, const uint8_t *command, size_t length)
{
    return length == probe->length && memcmp(command, probe->command, length) == 0;
}

static const struct translation *find_translation(const uint8_t *command, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(translations); i++)
        if (translations[i].length == length && translations[i].code == command[0])
            return &translations[i];
    return NULL;
}

static enum nfcgw_status send_by_route(struct sl500 *reader, const struct nfcgw_call *call,
                                       const struct nfcgw_tag *tag, const uint8_t *command,
                                       size_t length, struct sl500_reply *reply)
{
    const struct translation *known = find_translation(command, length);
    struct sl500_command routed = {SL500_PASS_THROUGH, command, length};
    struct nfcgw_call secret_call = *call;

    if (reader->route == SL500_ROUTE_SL060) {
        if (known == NULL)
            return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                        "an SL060 cannot send a tag the command %02X", command[0]);
        routed = (struct sl500_command){known->opcode, command + 1, known->arguments};
    }
    if (command[0] == TAG_PWD_AUTH)
        secret_call.secret = true;
    TRY(sl500_tag_command(reader, &secret_call, tag, &routed, reply));

    /* The pass-through may report success although the tag sent a NAK, or nothing. */
    const bool refused = reader->route == SL500_ROUTE_PASS_THROUGH &&
                         (reply->length == 0 || (reply->length == 1 && reply->data[0] != TAG_ACK));
    if (refused || known == NULL || command[0] == TAG_PWD_AUTH)
        reader->tag_ready = false;
    if (refused)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the tag refused the command %02X", command[0]);
    return NFCGW_OK;
}

/* How many probes must go unanswered before the reader is taken to lack the route. */
static unsigned timeouts_allowed(const struct sl500 *reader)
{
    const char *model = reader->device.model;

    if (strstr(model, "SL500L") != NULL || strstr(model, "SL500A") != NULL)
        return 1;
    if (strstr(model, "SL500") != NULL)
        return reader->route == SL500_ROUTE_PASS_THROUGH ? PROBE_TRIES : 1;
    return PROBE_TRIES;
}

/*
 * Tries `reader->route`, and leaves the tag selected. Only "not supported" or repeated timeouts
 * mark the route as missing: a NAK or a damaged reply says nothing about the reader.
 */
static enum nfcgw_status probe_route(struct sl500 *reader, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, const struct probe *probe,
                                     struct sl500_reply *reply)
{
    bool *lacks = &reader->lacks_route[reader->route];
    unsigned timeouts = 0;

    if (reader->route == SL500_ROUTE_SL060 &&
        find_translation(probe->command, probe->length) == NULL)
        return NFCGW_ERR_UNSUPPORTED;
    for (unsigned attempt = 0; attempt < PROBE_TRIES && !*lacks; attempt++) {
        const enum nfcgw_status status =
            send_by_route(reader, call, tag, probe->command, probe->length, reply);

        if (status == NFCGW_OK && reply->length == probe->answer_length)
            return NFCGW_OK;
        if (status == NFCGW_ERR_UNSUPPORTED) {
            *lacks = true;
        } else if (status == NFCGW_OK || status == NFCGW_ERR_REFUSED ||
                   status_is_lost_reply(status)) {
            /* Select the tag again. After a timeout, this also proves that the reader is alive. */
            TRY(sl500_poll(&reader->device, call));
            TRY(polled_check_tag(&reader->device, call, tag));
            *lacks = status == NFCGW_ERR_SILENT && ++timeouts == timeouts_allowed(reader);
        } else {
            return status;
        }
    }
    return NFCGW_ERR_UNSUPPORTED;
}

static enum nfcgw_status find_route(struct sl500 *reader, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, const struct probe *probe,
                                    struct sl500_reply *reply)
{
    /* GET_VERSION is 0x60, which a Classic card takes as "authenticate with key A". */
    if (tag->family != NFCGW_FAMILY_ULTRALIGHT)
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "an SL500 sends raw commands only to Ultralight and NTAG tags");
    for (reader->route = 0; reader->route < SL500_ROUTE_COUNT; reader->route++) {
        const enum nfcgw_status status = probe_route(reader, call, tag, probe, reply);

        if (status == NFCGW_OK)
            reader->device.traits &= ~(uint32_t)NFCGW_TRAIT_PROBES;
        if (status != NFCGW_ERR_UNSUPPORTED)
            return status;
    }
    return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                "the reader on %s (%s) has no way to send this tag a password or a raw command",
                reader->device.path, reader->device.model);
}

static enum nfcgw_status probe_and_send(struct sl500 *reader, const struct nfcgw_call *call,
                                        const struct nfcgw_tag *tag, const uint8_t *command,
                                        size_t length, struct nfcgw_answer *answer)
{
    const bool probes = reader->device.traits & NFCGW_TRAIT_PROBES;
    struct sl500_reply reply;
    const struct probe *probe =
        is_probe(&challenge_probe, command, length) ? &challenge_probe : &version_probe;
    if (probes)
        TRY(find_route(reader, call, tag, probe, &reply));
    if (!probes || !is_probe(probe, command, length))
        TRY(send_by_route(reader, call, tag, command, length, &reply));
    _Static_assert(sizeof(reply.data) <= sizeof(answer->bytes), "every reply fits an answer");
    answer->length = reply.length;
    memcpy(answer->bytes, reply.data, reply.length);
    return NFCGW_OK;
}

/* Whether the model is one whose documents have a route. */
static bool route_is_likely(const struct sl500 *reader)
{
    return strstr(reader->device.model, "SL500F") != NULL ||
           strstr(reader->device.model, "SL060") != NULL;
}

/* Every dump asks for the signature, so a reader that lacks it must not slow or fail the dump. */
static enum nfcgw_status read_signature(struct sl500 *reader, const struct nfcgw_call *call,
                                        const struct nfcgw_tag *tag, const uint8_t *command,
                                        size_t length, struct nfcgw_answer *answer)
{
    if ((reader->device.traits & NFCGW_TRAIT_PROBES) != 0 && !route_is_likely(reader))
        return FAIL(call->error, NFCGW_ERR_UNSUPPORTED,
                    "the reader on %s (%s) has no known way to read a signature",
                    reader->device.path, reader->device.model);

    const enum nfcgw_status status = probe_and_send(reader, call, tag, command, length, answer);
    reader->signature_timeouts = status == NFCGW_ERR_SILENT ? reader->signature_timeouts + 1 : 0;
    /* The select that follows a refusal shows whether the reader is still alive. */
    if (reader->signature_timeouts >= SIGNATURE_TIMEOUTS_MAX)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the reader does not pass on the signature");
    return status;
}

enum nfcgw_status sl500_exchange(struct nfcgw_device *device, const struct nfcgw_call *call,
                                 const struct nfcgw_tag *tag, const uint8_t *command, size_t length,
                                 struct nfcgw_answer *answer)
{
    if (length == 0)
        return FAIL(call->error, NFCGW_ERR_USAGE, "a tag command needs at least one byte");
    if (command[0] == TAG_READ_SIGNATURE)
        return read_signature(sl500_of(device), call, tag, command, length, answer);
    return probe_and_send(sl500_of(device), call, tag, command, length, answer);
}

enum nfcgw_status sl500_authenticate(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag,
                                     const uint8_t password[NFCGW_PASSWORD_SIZE])
{
    uint8_t command[1 + NFCGW_PASSWORD_SIZE] = {TAG_PWD_AUTH};
    struct nfcgw_answer pack;

    memcpy(command + 1, password, NFCGW_PASSWORD_SIZE);
    TRY(sl500_exchange(device, call, tag, command, sizeof(command), &pack));
    /* An SL060 may omit the two-byte PACK, so an empty answer is success. One byte is a NAK. */
    if (pack.length == 1)
        return FAIL(call->error, NFCGW_ERR_REFUSED, "the tag refused the password");
    return NFCGW_OK;
}
