#include "tests/support/run.h"

SUITE(cli_signature);

static const char *file_with_uid(const char *uid)
{
    const char *text = text_printf(
        "{\"format\":\"nfcgw-tag\",\"version\":1,\"uid\":\"%s\",\"type\":\"NTAG213\",\"pages\":[],"
        "\"signature\":\"2DAEBCAF84B88587C2FBFE76135886728E1D3CB5DA242344E5634D4C82FBD718\","
        "\"signature_valid\":true}",
        uid);

    return text_printf("%s", scratch_file("tag.json", text).text);
}

Test(cli_signature, a_file_is_checked_and_its_own_verdict_ignored)
{
    const char *path = file_with_uid("04AC6B72BA6C80");

    CHECK_TEXT(json_at(RUN("decode", path)->out, "signature_valid"), "true");
    CHECK_HAS(RUN("decode", "--format=text", path)->out, "signed by NXP");
    path = file_with_uid("04AC6B72BA6C81");
    CHECK_TEXT(json_at(RUN("decode", path)->out, "signature_valid"), "false");
    CHECK_HAS(RUN("decode", "--format=text", path)->out, "not NXP's signature");
}
