/* The dump of an NTAG216 through each raw route of a PC/SC reader, beside a plain client. */
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "drivers/pcsc/link.h"
#include "sim/readers/pcsc/models.h"
#include "tests/bench/speed/parts.h"
#include "tests/bench/speed/tags.h"
#include "tests/bench/support/process.h"

enum {
    SERIAL = 1,
    TIMEOUT_S = 5,
};

#define APDU_RATIO_MAX 0.25

/* READ BINARY gives one page on a uTrust, so there the baseline sends the tag's own READ. */
static const struct route {
    const char *profile;
    struct pcsc_data read;
    size_t page_at;
} routes[] = {
    {"ACR122U", {5, {0xFF, 0xB0, 0x00, 0, 0x10}}, 3},
    {"ACR1252U", {5, {0xFF, 0xB0, 0x00, 0, 0x10}}, 3},
    {"ACR1552U", {5, {0xFF, 0xB0, 0x00, 0, 0x10}}, 3},
    {"uTrust", {7, {0xFF, 0xEF, 0x01, 0x00, 0x02, 0x30, 0}}, 6},
};

static struct pcsc_data ask(struct nfcgw_link *link, enum pcsc_call name,
                            struct pcsc_data arguments)
{
    struct nfcgw_error error;
    const struct nfcgw_call call = {.deadline = nfcgw_now() + SECONDS(TIMEOUT_S), .error = &error};
    uint8_t message[PCSC_MESSAGE_MAX];
    size_t length = pcsc_encode_request(&(struct pcsc_request){0, name, arguments}, message);
    struct pcsc_reply reply;

    must(link->ops->send(link, &call, message, length), &error);
    must(link->ops->receive(link, &call, call.deadline, message, sizeof(message), &length), &error);
    if (!pcsc_decode_reply(&reply, message, length) || reply.result != PCSC_SUCCESS)
        give_up("the baseline's \"%s\" failed", pcsc_call_name(name));
    return reply.data;
}

/* This baseline has two advantages: it starts no process, and it knows the tag's size. */
static nfcgw_time run_plain_client(const struct route *route, const char *device,
                                   const struct sim_tag *tag)
{
    struct nfcgw_error error;
    const nfcgw_time start = nfcgw_now();
    const struct nfcgw_call call = {.deadline = start + SECONDS(TIMEOUT_S), .error = &error};
    const size_t readable = (size_t)(tag->chip->config_page + SIM_PWD) * NFCGW_PAGE_SIZE;
    uint8_t memory[SIM_MEMORY_MAX] = {0};
    struct pcsc_data read = route->read;
    struct nfcgw_link *link = NULL;

    must(pcsc_stream_open(&link, device + strlen(PCSC_STREAM_PREFIX), &call), &error);
    ask(link, PCSC_CONNECT, (struct pcsc_data){1, {PCSC_SHARED}});
    ask(link, PCSC_TRANSMIT, (struct pcsc_data){5, {0xFF, 0xCA}});
    for (size_t page = 0; page < tag->chip->pages; page += PAGES_PER_READ) {
        read.bytes[route->page_at] = (uint8_t)page;

        const struct pcsc_data pages = ask(link, PCSC_TRANSMIT, read);
        memcpy(memory + page * NFCGW_PAGE_SIZE, pages.bytes, NFCGW_BLOCK_SIZE);
    }
    link->ops->close(link);
    if (memcmp(memory, tag->memory, readable) != 0)
        give_up("the baseline did not read the tag's memory");
    return nfcgw_now() - start;
}

static nfcgw_time run_dump(const char *program, const char *device, const struct sim_tag *tag)
{
    const nfcgw_time time = process_time(
        (const char *[]){program, "dump", "--reader=pcsc", "--device", device, NULL}, OUTPUT_FILE);
    char *line = read_text(OUTPUT_FILE);

    check_memory(line, tag);
    free(line);
    return time;
}

/* Runs the baseline when `program` is NULL. Raises `*apdus` to this run's count. */
static nfcgw_time run_once(const struct route *route, const char *program, unsigned *apdus)
{
    const struct sim_settings settings = {
        .driver = "pcsc", .profile = route->profile, .paced = true};
    struct nfcgw_error error;
    struct sim *sim = NULL;
    struct sim_tag tag;

    tag_make(&tag, OPEN_NTAG216, SERIAL);
    struct sim_tag placed = tag;
    must(sim_start(&sim, &settings, &error), &error);
    if (!sim_place(sim, &placed, NFCGW_PAD_NONE))
        give_up("the %s simulator takes no tag", route->profile);

    const nfcgw_time time = program != NULL ? run_dump(program, sim_device(sim), &tag)
                                            : run_plain_client(route, sim_device(sim), &tag);
    *apdus = MAX(*apdus, pcsc_sim_state(sim).apdus);
    sim_stop(sim);
    return time;
}

void measure_pcsc_routes(struct table *table, const struct settings *settings)
{
    const uint32_t count = settings->dumps;
    nfcgw_time *ours = allocate(count, sizeof(*ours));
    nfcgw_time *theirs = allocate(count, sizeof(*theirs));

    for (const struct route *route = routes; route < routes + COUNT_OF(routes); route++) {
        unsigned our_apdus = 0;
        unsigned their_apdus = 0;

        table_heading("%s, an open NTAG216, beside reads of four pages: the median of %u dumps",
                      route->profile, count);
        for (uint32_t i = 0; i < count; i++) {
            ours[i] = run_once(route, settings->program, &our_apdus);
            theirs[i] = run_once(route, NULL, &their_apdus);
        }

        const double our_ms = in_ms(percentile(ours, count, 50));
        const double their_ms = in_ms(percentile(theirs, count, 50));
        const double apdu_ratio = (double)our_apdus / their_apdus;
        table_row(table, (struct figure){.value = our_apdus}, "nfcgw: APDUs");
        table_row(table, (struct figure){.value = our_ms, .unit = "ms"}, "nfcgw: time");
        table_row(table, (struct figure){.value = their_apdus}, "baseline: APDUs");
        table_row(table, (struct figure){.value = their_ms, .unit = "ms"}, "baseline: time");
        table_row(table, (struct figure){apdu_ratio, BOUND_AT_MOST, APDU_RATIO_MAX, "x"},
                  "nfcgw's APDUs over the baseline's");
        table_row(table, (struct figure){.value = our_ms / their_ms, .unit = "x"},
                  "nfcgw's time over the baseline's");
    }
    free(ours);
    free(theirs);
}
