/* The JSON of an image. */
#include <stdlib.h>

#include "base/json.h"
#include "tag/report.h"
#include "tests/support/images.h"

SUITE(report);

static void check_json(cJSON *value, const char *wanted)
{
    char *line = json_finish(value);

    CHECK_TEXT(line, wanted);
    free(line);
}

Test(report, a_locked_toy)
{
    struct nfcgw_image image = locked_chell();

    image.origin = (struct origin){"hall", "cvend", "/dev/ttymxc3", true};
    image.auth = NFCGW_AUTH_UNSUPPORTED;
    check_json(report_info(&image),
               "{\"format\":\"nfcgw-tag\",\"version\":1,\"reader\":{\"name\":\"hall\","
               "\"driver\":\"cvend\",\"device\":\"/dev/ttymxc3\",\"simulated\":true},"
               "\"uid\":\"0471675A544280\",\"type\":\"NTAG213\",\"type_inferred\":false,"
               "\"complete\":false,\"auth\":\"unsupported\","
               "\"ndef\":[{\"type\":\"text\",\"lang\":\"en\",\"text\":\"9602601S2615\"}],"
               "\"ndef_status\":\"ok\","
               "\"lego\":{\"kind\":\"locked\",\"password\":\"0F105293\",\"source\":\"tag\"}}");
    image.tag.pad = NFCGW_PAD_LEFT;
    check_json(report_pages(&image, 0x1D, 0x1E), "{\"uid\":\"0471675A544280\",\"pad\":\"left\","
                                                 "\"first\":29,\"pages\":[\"00000000\",null]}");
}

Test(report, a_vehicle_outside_the_catalogue)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG213);

    put_pages(&image, 0x23, "B1B1E441 D0070000 CF000000 00010000");
    check_json(report_lego(&image),
               "{\"kind\":\"vehicle\",\"id\":2000,\"name\":null,\"world\":null,\"rebuild\":null,"
               "\"upgrades\":\"CF41E4B1B1\",\"password\":\"0F105293\",\"source\":\"tag\"}");
}

Test(report, a_card_without_readable_memory)
{
    struct nfcgw_image image = unread_image(CHIP_DESFIRE);

    image.tag.atqa = 0x0344;
    image.tag.sak = 0x20;
    check_json(report_dump(&image),
               "{\"format\":\"nfcgw-tag\",\"version\":1,\"uid\":\"0471675A544280\","
               "\"type\":\"DESFire\",\"type_inferred\":false,\"complete\":false,"
               "\"auth\":\"not-needed\",\"atqa\":\"0344\",\"sak\":\"20\",\"pages\":[],"
               "\"ndef\":[],\"lego\":null}");
}

Test(report, unknown_bytes_of_a_block)
{
    struct nfcgw_image image = unread_image(CHIP_CLASSIC_1K);

    put_pages(&image, 0, "AABB");
    image.known[1] = false;
    check_json(report_pages(&image, 0, 1),
               "{\"uid\":\"0471675A544280\",\"first\":0,"
               "\"blocks\":[\"AA??0000000000000000000000000000\",null]}");
}

Test(report, a_malformed_record_leaves_those_before_it)
{
    struct nfcgw_image image = unread_image(CHIP_NTAG213);

    put_pages(&image, CC_PAGE, "E1101200 0311 910102550461 120301612F62FF 51017F54");
    check_json(report_ndef(&image), "[{\"type\":\"uri\",\"uri\":\"https://a\"},"
                                    "{\"type\":\"mime\",\"name\":\"a/b\",\"payload\":\"FF\"}]");
}
