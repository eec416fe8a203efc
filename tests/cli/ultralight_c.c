#include <string.h>

#include "tests/support/reader_fixture.h"
#include "tests/support/run.h"

SUITE(cli_ultralight_c);

ON_MAIN_READERS(cli_ultralight_c, logs_and_traces_leave_out_the_key_and_the_response)
{
    static const char key[] = "49454D4B41455242214E4143554F5946";
    const char *path = text_printf("%s", scratch_path("trace").text);
    struct nfcgw_error error;
    struct sim_tag tag;
    struct sim *sim = NULL;

    if (!reader_can_send_key(kind))
        return;
    sim_tag_new(&tag, CHIP_ULTRALIGHT_C, &fixture_uid);
    sim_tag_page(&tag, ULTRALIGHT_C_AUTH0_PAGE)[0] = 0x12;
    CHECK_OK(sim_start(&sim,
                       &(struct sim_settings){.driver = kind->driver, .profile = kind->profile},
                       &error),
             error);
    CHECK(sim_place(sim, &tag, NFCGW_PAD_NONE));
    const struct run *run =
        RUN("dump", text_printf("--reader=%s:%s", kind->driver, sim_device(sim)), "-v",
            text_printf("--key=%s", key), text_printf("--trace=%s", path));
    sim_stop(sim);

    CHECKF(run->exit_code == 0, "%s", run->err);
    CHECK_HAS(run->err, "secret");
    const char *secret = strstr(text_of_file(path), "send secret");
    CHECK(secret != NULL);
    if (!reader_is(kind, "cvend"))
        CHECK_HAS(secret + 1, "send secret"); /* both steps */
    CHECK(strstr(text_of_file(path), key) == NULL && strstr(run->err, key) == NULL);
}
