/* Contactless readers that pcscd drives: ACS, Identiv, Omnikey and others. */
#include <string.h>

#include "base/error.h"
#include "base/text.h"
#include "core/driver/errors.h"
#include "core/driver/polled.h"
#include "core/driver/tag_commands.h"
#include "drivers/pcsc/helper.h"
#include "drivers/pcsc/pcsc.h"

enum {
    FAST_READ_PAGES = 60, /* with a session's data objects, 255 bytes */
    HUNG_RELEASE_MS = 200,
};

/* Lists pcscd's readers, without SAM slots. */
static void find_readers(struct nfcgw_candidates *candidates)
{
    struct pcsc_listing listing;

    pcsc_list(&listing);
    for (size_t i = 0; i < listing.count; i++) {
        const struct pcsc_slot *slot = &listing.slot[i];
        const enum pcsc_kind kind = pcsc_kind_of(slot);
        char device[PCSC_NAME_MAX];

        if (kind > PCSC_KIND_UNKNOWN)
            continue;
        pcsc_device_name(device, &listing, slot);
        nfcgw_candidates_add(candidates, device, slot->name, kind == PCSC_KIND_CONTACTLESS);
    }
}

static enum nfcgw_status connect_link(struct nfcgw_link **link, const char *path,
                                      const struct nfcgw_call *call)
{
    const size_t prefix = strlen(PCSC_STREAM_PREFIX);

    if (strncmp(path, PCSC_STREAM_PREFIX, prefix) == 0)
        return pcsc_stream_open(link, path + prefix, call);
    return pcsc_library_open(link, path, call);
}

static enum nfcgw_status open_reader(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct pcsc *reader = pcsc_of(device);
    struct pcsc_data name;

    text_copy(reader->name, sizeof(reader->name), device->path);
    TRY(pcsc_call(reader, call, PCSC_NAME, NULL, PCSC_SEND_REPEATING, &name));
    text_escape(reader->name, sizeof(reader->name), name.bytes, name.length);
    text_escape(device->model, sizeof(device->model), name.bytes, name.length);
    reader->family = pcsc_family_of(reader->name);
    reader->route = reader->family->route;

    device->polled = true;
    device->traits = NFCGW_TRAIT_WAKEABLE | NFCGW_TRAIT_BLIND_TO_SWAPS;
    if (reader->route == PCSC_ROUTE_NONE)
        device->traits |= NFCGW_TRAIT_PROBES;
    else
        device->fast_read_pages_max = FAST_READ_PAGES;
    return pcsc_refresh(reader, call);
}

/* If this fails, the next wait tries again. A job that timed out must not take as long again. */
static void release_reader(struct nfcgw_device *device, const struct nfcgw_call *call)
{
    struct pcsc *reader = pcsc_of(device);
    struct nfcgw_call release = *call;

    if (reader->unanswered)
        release.deadline = nfcgw_call_within(call, HUNG_RELEASE_MS);
    (void)pcsc_release(reader, &release);
}

static enum nfcgw_status select_tag(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, struct nfcgw_uid *found)
{
    pcsc_of(device)->in_job = true;
    TRY(pcsc_select(pcsc_of(device), call));
    if (polled_tag(device) == NULL)
        return fail_tag_lifted(call->error, tag);
    *found = polled_tag(device)->uid;
    return NFCGW_OK;
}

static enum nfcgw_status read_pages(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer)
{
    const struct pcsc_command command = {.operation = PCSC_READ_PAGES, .address = first};

    (void)count; /* a READ always asks for four pages */
    return pcsc_run(pcsc_of(device), call, tag, &command, answer);
}

static enum nfcgw_status write_page(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE])
{
    const struct pcsc_command command = {PCSC_WRITE, page, bytes, NFCGW_PAGE_SIZE};

    return pcsc_run(pcsc_of(device), call, tag, &command, NULL);
}

static enum nfcgw_status classic_key(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t block,
                                     enum nfcgw_key_slot slot,
                                     const uint8_t key[NFCGW_CLASSIC_KEY_SIZE])
{
    const struct pcsc_command command = {slot == NFCGW_KEY_A ? PCSC_KEY_A : PCSC_KEY_B, block, key,
                                         NFCGW_CLASSIC_KEY_SIZE};

    return pcsc_run(pcsc_of(device), call, tag, &command, NULL);
}

static enum nfcgw_status read_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    const struct pcsc_command command = {.operation = PCSC_READ_BLOCK, .address = block};
    struct nfcgw_answer answer;

    TRY(pcsc_run(pcsc_of(device), call, tag, &command, &answer));
    memcpy(bytes, answer.bytes, NFCGW_BLOCK_SIZE);
    return NFCGW_OK;
}

static enum nfcgw_status write_block(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t block,
                                     const uint8_t bytes[NFCGW_BLOCK_SIZE])
{
    const struct pcsc_command command = {PCSC_WRITE, block, bytes, NFCGW_BLOCK_SIZE};

    return pcsc_run(pcsc_of(device), call, tag, &command, NULL);
}

/* Another program may have left the tag deselected, so a job's first refusal proves nothing. */
static enum nfcgw_status get_version(struct pcsc *reader, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, struct nfcgw_answer *answer)
{
    static const uint8_t code = TAG_GET_VERSION;
    static const struct pcsc_command command = {PCSC_RAW, 0, &code, sizeof(code)};
    const enum nfcgw_status status = pcsc_run(reader, call, tag, &command, answer);

    if (status != NFCGW_ERR_REFUSED || reader->reselected || reader->authenticated)
        return status;
    TRY(pcsc_select_same(reader, call, tag));
    return pcsc_run(reader, call, tag, &command, answer);
}

/* A wrapper that the reader misreads could hand the tag a wrong password, which it may count. */
static enum nfcgw_status prove_route(struct pcsc *reader, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag)
{
    if (reader->route_proven)
        return NFCGW_OK;

    const enum nfcgw_status status = get_version(reader, call, tag, NULL);
    if (status != NFCGW_ERR_REFUSED)
        return status;
    TRY(pcsc_select_same(reader, call, tag));
    return pcsc_fail_no_route(reader, call);
}

static enum nfcgw_status exchange(struct nfcgw_device *device, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, const uint8_t *command,
                                  size_t length, struct nfcgw_answer *answer)
{
    struct pcsc *reader = pcsc_of(device);

    if (length == 0 || length > PCSC_COMMAND_MAX)
        return FAIL(call->error, NFCGW_ERR_USAGE, "a tag command has 1 to %d bytes",
                    PCSC_COMMAND_MAX);
    /* GET_VERSION is 0x60, which a Classic card takes as "authenticate with key A". */
    if (reader->route == PCSC_ROUTE_NONE || tag->family != NFCGW_FAMILY_ULTRALIGHT)
        return pcsc_fail_no_route(reader, call);
    if (command[0] == TAG_GET_VERSION && length == 1)
        return get_version(reader, call, tag, answer);
    /* An Ultralight C has no GET_VERSION, and does not count wrong keys. */
    if (command[0] != TAG_3DES_AUTHENTICATE && command[0] != TAG_3DES_CONTINUE)
        TRY(prove_route(reader, call, tag));
    return pcsc_run(reader, call, tag, &(struct pcsc_command){PCSC_RAW, 0, command, length},
                    answer);
}

static enum nfcgw_status authenticate(struct nfcgw_device *device, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag,
                                      const uint8_t password[NFCGW_PASSWORD_SIZE])
{
    uint8_t command[1 + NFCGW_PASSWORD_SIZE] = {TAG_PWD_AUTH};

    memcpy(command + 1, password, NFCGW_PASSWORD_SIZE);
    return exchange(device, call, tag, command, sizeof(command), NULL);
}

const struct nfcgw_driver pcsc_driver = {
    .abi = NFCGW_DRIVER_ABI,
    .name = "pcsc",
    .description = "ACR1252U, ACR1552U, ACR122U, Identiv, Omnikey and others, through pcscd",
    .default_device = "", /* fits every name, and lets `connect` say why there is no reader */
    .state_size = sizeof(struct pcsc),
    .find = find_readers,
    .connect = connect_link,
    .open = open_reader,
    .close = release_reader,
    .wait = pcsc_wait,
    .read_pages = read_pages,
    .write_page = write_page,
    .select = select_tag,
    .authenticate = authenticate,
    .exchange = exchange,
    .classic_key = classic_key,
    .read_block = read_block,
    .write_block = write_block,
    .light = pcsc_light,
    .beep = pcsc_beep,
    .hardware = &pcsc_hardware,
    .end_job = release_reader,
};
