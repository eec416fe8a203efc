/* The bound on backups. */
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/file.h"
#include "tests/support/sim_fixture.h"

SUITE(backups);

/* Returns the path of the backup. */
static const char *write_number(const struct sim_fixture *fixture, unsigned number)
{
    return json_at(
        CHECK_DONE(RUN("write", "20", text_printf("AA%06X", number), fixture->reader))->out,
        "backup");
}

static bool exists(const char *path)
{
    return access(path, F_OK) == 0;
}

/* Makes a file in the folder of `backup`. */
static const char *put_beside(const char *backup, const char *name)
{
    const char *path = text_printf("%.*s%s", (int)(basename(backup) - backup), backup, name);

    CHECK_EQ(file_replace(path, (const uint8_t *)"{}", 2, 0600, NULL), NFCGW_OK);
    return path;
}

Test(backups, all_are_kept_until_a_bound_leaves_the_oldest_and_the_newest)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);
    const struct nfcgw_uid_text uid = nfcgw_uid_format(&tag.uid);
    const char *made[5];

    for (unsigned i = 0; i < 4; i++)
        made[i] = write_number(&fixture, i);
    for (unsigned i = 0; i < 4; i++)
        CHECK(exists(made[i]));

    const char *const others[] = {
        put_beside(made[0], text_printf("%s.old", basename(made[1]))),
        put_beside(made[0], text_printf("%s-mine.json", uid.text)),
        put_beside(made[0], text_printf("%.*s-replaced.json", (int)strlen(basename(made[1])) - 5,
                                        basename(made[1]))),
        put_beside(made[0], text_printf("01020304%s", basename(made[1]) + strlen(uid.text))),
    };
    run_set_config("[backups]\nkeep = 2\n");
    made[4] = write_number(&fixture, 4);
    for (unsigned i = 0; i < COUNT_OF(made); i++)
        CHECK_EQ(exists(made[i]), i == 0 || i >= 3);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        CHECK(exists(others[i]));
    sim_stop(fixture.sim);
}

Test(backups, the_one_just_made_stays_when_the_clock_has_gone_back)
{
    struct sim_tag tag = tag_from("blank");
    const struct sim_fixture fixture = sim_fixture_start("cvend", NULL, &tag);

    run_set_config("[backups]\nkeep = 1\n");
    const char *original = write_number(&fixture, 0);
    const char *future = put_beside(
        original, text_printf("%s-2999-01-01T00-00-00.000Z.json", nfcgw_uid_format(&tag.uid).text));

    CHECK(exists(write_number(&fixture, 1)));
    CHECK(exists(original));
    CHECK(!exists(future));
    sim_stop(fixture.sim);
}
