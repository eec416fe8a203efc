#include "sim/readers/pcsc/firmware.h"

const struct sim_profile ccid_profiles[] = {
    {"ACR122U", "an ACS ACR122U, which passes raw commands to its PN532"},
    {"ACR1252U", "an ACS ACR1252U, with a transparent session"},
    {"ACR1552U", "an ACS ACR1552U, which reports a tag as removed when it refuses a command"},
    {"uTrust", "an Identiv uTrust 3700 F, whose raw answers have no status word"},
    {"uTrust-status", "an Identiv uTrust 3700 F, whose raw answers end in 90 00"},
    {"Omnikey", "an Omnikey 5022, which takes no raw commands"},
    {NULL, NULL},
};

const struct sim_profile ccid_failing_profiles[] = {
    {"Omnikey-5426", "an Omnikey 5426 G2, which refuses pages from 0x10 on"},
    {NULL, NULL},
};

void ccid_power_on(struct sim_reader *sim, bool restarted)
{
    static const struct ccid_product *const products[] = {
        &ccid_acr122u, &ccid_acr1252u,           &ccid_acr1552u,
        &ccid_utrust,  &ccid_utrust_with_status, &ccid_omnikey_5022,
    };

    (void)restarted;
    ccid_boot((struct ccid_reader *)sim, products[sim->profile]);
}

void ccid_power_on_failing(struct sim_reader *sim, bool restarted)
{
    (void)restarted;
    ccid_boot((struct ccid_reader *)sim, &ccid_omnikey_5426);
}
