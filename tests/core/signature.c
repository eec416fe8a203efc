#include <string.h>

#include "tag/signature.h"
#include "tests/support/reader_fixture.h"

SUITE(dump_signature);

#define SIGNATURE "2DAEBCAF84B88587C2FBFE76135886728E1D3CB5DA242344E5634D4C82FBD718"

ON_EVERY_READER(dump_signature, is_read_by_every_reader_with_a_raw_exchange)
{
    const bool can = reader_can_unlock(kind) && !reader_is(kind, "toypad");
    const struct nfcgw_uid uid = uid_of("04AC6B72BA6C80");
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &uid);
    memcpy(fixture.tag.signature, from_hex(SIGNATURE).data, SIGNATURE_SIZE);
    fixture_open(&fixture, kind);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK_EQ(signature_check(fixture.image).state, can ? SIGNATURE_VALID : SIGNATURE_ABSENT);
    fixture_close(&fixture);
}

#ifdef WITH_sl500
Test(dump_signature, an_sl060_that_ignores_the_command_still_dumps)
{
    struct reader_fixture fixture;

    fixture_filled_tag(&fixture.tag, CHIP_NTAG213, &fixture_uid);
    fixture_open(&fixture, &(struct reader_kind){"sl500", "SL060"});
    CHECK_OK(fixture_dump(&fixture), fixture.error); /* finds the route */
    const unsigned before = sim_counters(fixture.sim).tag_requests;
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK(fixture.image->has_signature);

    /* The signature is a dump's last request, and is tried three times. */
    const unsigned last = sim_counters(fixture.sim).tag_requests - before;
    for (unsigned attempt = 0; attempt < 3; attempt++)
        sim_fault_reply(fixture.sim, last + attempt, SIM_FAULT_DROP);
    CHECK_OK(fixture_dump(&fixture), fixture.error);
    CHECK(!fixture.image->has_signature);
    fixture_close(&fixture);
}
#endif
