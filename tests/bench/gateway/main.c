/* Measures `nfcgw watch` from outside, over the ptys of simulated readers. */
#include "base/bytes.h"
#include "tests/bench/gateway/parts.h"

int main(int argc, char **argv)
{
    struct settings settings = {.seed = 1,
                                .readers = 64,
                                .taps = 10000,
                                .latency_taps = 60,
                                .idle_seconds = 20,
                                .pn532_taps = 60};
    const struct size_option options[] = {
        {"--seed", &settings.seed, 0},
        {"--readers", &settings.readers, 1},
        {"--taps", &settings.taps, 0},
        {"--latency-taps", &settings.latency_taps, 0},
        {"--pn532-taps", &settings.pn532_taps, 0},
        {"--only-pn532", &settings.only_pn532, 0},
        {"--idle-seconds", &settings.idle_seconds, 0},
    };
    struct table table = {0};

    settings.program = parse_arguments(argc, argv, options, COUNT_OF(options));
    if (settings.pn532_taps > 0)
        measure_pn532(&table, &settings);
    if (settings.only_pn532 != 0)
        return table_finish(&table);
    if (settings.latency_taps > 0)
        measure_latency(&table, &settings);
    if (settings.idle_seconds > 0)
        measure_idle(&table, &settings);
    if (settings.taps > 0)
        measure_soak(&table, &settings);
    return table_finish(&table);
}
