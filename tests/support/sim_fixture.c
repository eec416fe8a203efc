#include "tests/support/sim_fixture.h"

#include <string.h>

#include "base/hex.h"

struct sim_fixture sim_fixture_start(const char *driver, const char *profile, struct sim_tag *tag)
{
    const struct sim_settings settings = {.driver = driver, .profile = profile};
    struct nfcgw_error error;
    struct sim_fixture fixture;

    CHECK_OK(sim_start(&fixture.sim, &settings, &error), error);
    if (tag != NULL)
        CHECK(sim_place(fixture.sim, tag, NFCGW_PAD_NONE));
    fixture.reader = text_printf("--reader=%s:%s", driver, sim_device(fixture.sim));
    return fixture;
}

struct sim_tag tag_from(const char *source)
{
    struct nfcgw_error error;
    struct sim_tag tag;

    CHECK_OK(sim_tag_load(&tag, source, &error), error);
    return tag;
}

struct sim_tag real_gandalf(void)
{
    const struct nfcgw_uid uid = uid_of("04112233445580");
    struct sim_tag tag;

    sim_tag_genuine_toy(&tag, &uid, &(struct nfcgw_toy){.kind = NFCGW_TOY_CHARACTER, .id = 2},
                        "9000002S0115");
    return tag;
}

void check_dump_pages(const char *dump, struct sim_tag *tag, unsigned end)
{
    char wanted[PAGES_MAX * sizeof(",\"00000000\"") + sizeof("]")];
    char *cursor = wanted;

    for (unsigned page = 0; page < tag->chip->pages; page++) {
        char hex[HEX_SIZE(NFCGW_PAGE_SIZE)];

        hex_encode(hex, sim_tag_page(tag, page), NFCGW_PAGE_SIZE);
        *cursor++ = page == 0 ? '[' : ',';
        cursor = stpcpy(cursor, page < end ? text_printf("\"%s\"", hex) : "null");
    }
    stpcpy(cursor, "]");
    CHECK_TEXT(json_at(dump, "pages"), wanted);
}
