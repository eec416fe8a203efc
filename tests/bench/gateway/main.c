/* Measures the gateway from outside: through its readers, its output, its socket and a broker. */
#include "base/bytes.h"
#include "tests/bench/gateway/parts.h"

struct part {
    void (*measure)(struct table *table, const struct settings *settings);
    const uint32_t *size; /* 0 leaves the part out */
    uint32_t chosen;
};

enum {
    PART_PN532,
    PART_LATENCY,
    PART_IDLE,
    PART_SOAK,
    PART_DRAIN,
    PART_LIVE,
    PART_OVERFLOW,
    PART_FLEET,
    PART_COUNT,
};

int main(int argc, char **argv)
{
    struct settings settings = {.seed = 1,
                                .readers = 64,
                                .taps = 10000,
                                .latency_taps = 60,
                                .idle_seconds = 20,
                                .pn532_taps = 60,
                                .backlog = 10000,
                                .fleet_readers = 1000,
                                .gateways = 16};
    struct part parts[PART_COUNT] = {
        [PART_PN532] = {measure_pn532, &settings.pn532_taps, 0},
        [PART_LATENCY] = {measure_latency, &settings.latency_taps, 0},
        [PART_IDLE] = {measure_idle, &settings.idle_seconds, 0},
        [PART_SOAK] = {measure_soak, &settings.taps, 0},
        [PART_DRAIN] = {measure_drain, &settings.backlog, 0},
        [PART_LIVE] = {measure_live, &settings.backlog, 0},
        [PART_OVERFLOW] = {measure_overflow, &settings.backlog, 0},
        [PART_FLEET] = {measure_fleet, &settings.fleet_readers, 0},
    };
    const struct size_option options[] = {
        {"--seed", &settings.seed, 0},
        {"--readers", &settings.readers, 1},
        {"--taps", &settings.taps, 0},
        {"--latency-taps", &settings.latency_taps, 0},
        {"--pn532-taps", &settings.pn532_taps, 0},
        {"--idle-seconds", &settings.idle_seconds, 0},
        {"--backlog", &settings.backlog, 0},
        {"--fleet-readers", &settings.fleet_readers, 0},
        {"--gateways", &settings.gateways, 2},
        {"--only-pn532", &parts[PART_PN532].chosen, 0},
        {"--only-latency", &parts[PART_LATENCY].chosen, 0},
        {"--only-idle", &parts[PART_IDLE].chosen, 0},
        {"--only-soak", &parts[PART_SOAK].chosen, 0},
        {"--only-drain", &parts[PART_DRAIN].chosen, 0},
        {"--only-live", &parts[PART_LIVE].chosen, 0},
        {"--only-overflow", &parts[PART_OVERFLOW].chosen, 0},
        {"--only-fleet", &parts[PART_FLEET].chosen, 0},
    };
    struct table table = {0};
    bool all = true;

    settings.program = parse_arguments(argc, argv, options, COUNT_OF(options));
    for (size_t i = 0; i < PART_COUNT; i++)
        all &= parts[i].chosen == 0;
    for (size_t i = 0; i < PART_COUNT; i++)
        if ((all || parts[i].chosen != 0) && *parts[i].size > 0)
            parts[i].measure(&table, &settings);
    return table_finish(&table);
}
