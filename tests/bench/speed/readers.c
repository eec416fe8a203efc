/* Jobs on readers. Every run gets a simulator of its own, with the tag already resting on it. */
#include <stdlib.h>

#include "base/bytes.h"
#include "tests/bench/speed/baselines.h"
#include "tests/bench/speed/parts.h"
#include "tests/bench/speed/tags.h"
#include "tests/bench/support/process.h"

enum {
    SERIAL = 1,
};

/* Catches fixed sleeps: one of 2 ms in the dump of an NTAG213 would exceed this limit. */
#define CVEND_PAUSES_MAX 0.04

/* A target of 0 means that there is no target. */
static const struct job {
    const char *title, *driver, *profile;
    enum tag_kind tag_kind;
    baseline *run_baseline;
    double ratio_max, frames_max, requests_max, pauses_max;
} jobs[] = {
    {"libnfc, a genuine toy, beside nfc-mfultralight", "libnfc", "PN532", GENUINE_TOY,
     run_mfultralight, .ratio_max = 0.75, .frames_max = 22},
    {"SL500L, an open toy, beside select and 12 reads", "sl500", "L", OPEN_NTAG213, run_plain_sl500,
     .ratio_max = 0.35},
    {"SL500F, a genuine toy, beside select, password and 12 reads", "sl500", "F", GENUINE_TOY,
     run_plain_sl500, .ratio_max = 0.35},
    {"cVEND that counts bytes, an open NTAG213", "cvend", "bytes", OPEN_NTAG213, .requests_max = 5,
     .pauses_max = CVEND_PAUSES_MAX},
    {"cVEND that counts pages, an open NTAG213", "cvend", "pages", OPEN_NTAG213, .requests_max = 5,
     .pauses_max = CVEND_PAUSES_MAX},
    {"cVEND that counts bytes, an open NTAG216", "cvend", "bytes", OPEN_NTAG216, .requests_max = 10,
     .pauses_max = CVEND_PAUSES_MAX},
    {"cVEND that counts pages, an open NTAG216", "cvend", "pages", OPEN_NTAG216, .requests_max = 10,
     .pauses_max = CVEND_PAUSES_MAX},
};

static struct sim *start_reader(const char *driver, const char *profile, struct sim_tag *tag)
{
    struct nfcgw_error error;
    struct sim *sim = NULL;

    must(sim_start(&sim, &(struct sim_settings){driver, profile, .paced = true}, &error), &error);
    if (!sim_place(sim, tag, NFCGW_PAD_CENTER))
        give_up("the %s simulator takes no tag", driver);
    return sim;
}

static struct cost run_dump(const char *program, const char *driver, struct sim *sim,
                            const struct sim_tag *tag)
{
    const char *const words[] = {program,    "dump",          "--reader", driver,
                                 "--device", sim_device(sim), NULL};
    const nfcgw_time time = process_time(words, OUTPUT_FILE);
    char *line = read_text(OUTPUT_FILE);

    check_memory(line, tag);
    check_toy(line, SERIAL, "tag");
    free(line);
    return (struct cost){time, sim_counters(sim)};
}

/* Runs the baseline when `program` is NULL. */
static struct cost run_once(const struct job *job, const char *program)
{
    struct sim_tag tag;

    tag_make(&tag, job->tag_kind, SERIAL);
    struct sim_tag placed = tag;
    struct sim *sim = start_reader(job->driver, job->profile, &placed);
    const struct cost cost =
        program != NULL ? run_dump(program, job->driver, sim, &tag) : job->run_baseline(sim, &tag);

    sim_stop(sim);
    return cost;
}

static int compare_costs(const void *left, const void *right)
{
    const nfcgw_time a = ((const struct cost *)left)->time;
    const nfcgw_time b = ((const struct cost *)right)->time;

    return (a > b) - (a < b);
}

static struct cost median_run(struct cost *costs, size_t count)
{
    qsort(costs, count, sizeof(*costs), compare_costs);
    return costs[count / 2];
}

static struct figure at_most(double value, double target, const char *unit)
{
    return (struct figure){value, target > 0 ? BOUND_AT_MOST : BOUND_NONE, target, unit};
}

static void print_cost(struct table *table, const char *who, const struct cost *cost,
                       double frames_max)
{
    const struct sim_counters *wire = &cost->wire;

    table_row(table, at_most(wire->frames_in, frames_max, NULL), "%s: host frames", who);
    table_row(table, (struct figure){.value = (double)(wire->bytes_in + wire->bytes_out)},
              "%s: bytes, both ways", who);
    table_row(table, (struct figure){in_ms(cost->time), .unit = "ms"}, "%s: time", who);
    table_row(table, (struct figure){in_ms(cost->time) / in_ms(wire->wire_time), .unit = "x"},
              "%s: time over the bytes' wire time", who);
}

static void print_job(struct table *table, const struct job *job, struct cost ours,
                      struct cost theirs)
{
    print_cost(table, "nfcgw", &ours, job->frames_max);
    table_row(
        table,
        at_most(in_ms(ours.wire.host_pauses) / in_ms(ours.wire.wire_time), job->pauses_max, "x"),
        "nfcgw: its own pauses over the wire time");
    if (job->requests_max > 0)
        table_row(table, at_most(ours.wire.tag_requests, job->requests_max, NULL),
                  "nfcgw: Ultralight requests");
    if (job->run_baseline == NULL)
        return;
    print_cost(table, "baseline", &theirs, 0);
    table_row(table, at_most(in_ms(ours.time) / in_ms(theirs.time), job->ratio_max, "x"),
              "nfcgw's time over the baseline's");
}

void measure_dumps(struct table *table, const struct settings *settings)
{
    const uint32_t count = settings->dumps;
    struct cost *ours = allocate(count, sizeof(*ours));
    struct cost *theirs = allocate(count, sizeof(*theirs));

    for (const struct job *job = jobs; job < jobs + COUNT_OF(jobs); job++) {
        table_heading("%s: the median of %u dumps", job->title, count);
        for (uint32_t i = 0; i < count; i++) {
            ours[i] = run_once(job, settings->program);
            if (job->run_baseline != NULL)
                theirs[i] = run_once(job, NULL);
        }
        print_job(table, job, median_run(ours, count), median_run(theirs, count));
    }
    free(ours);
    free(theirs);
}

void measure_toy_event(struct table *table, const struct settings *settings)
{
    struct sim_tag tag;

    tag_make(&tag, GENUINE_TOY, SERIAL);
    struct sim *sim = start_reader("toypad", NULL, &tag);
    process_time((const char *[]){settings->program, "watch", "--count=1", "--reader=toypad",
                                  "--device", sim_device(sim), NULL},
                 OUTPUT_FILE);
    char *events = read_text(OUTPUT_FILE);

    check_toy(events, SERIAL, "tag");
    table_heading("Toy pad, a genuine toy");
    table_row(table, (struct figure){sim_counters(sim).tag_requests, BOUND_EXACTLY, .target = 1},
              "reads for its event");
    free(events);
    sim_stop(sim);
}
