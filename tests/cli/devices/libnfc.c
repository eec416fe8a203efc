/* nfcgw on a simulated PN532, and libnfc's own tools as a check on that simulator. */
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/reader_fixture.h"
#include "tests/support/sim_fixture.h"

SUITE(cli_libnfc);

/* Runs a tool of libnfc-bin on this reader alone, and gives what it printed. */
static const char *run_tool(const struct sim *sim, const char *const *words)
{
    enum {
        WORDS_MAX = 8
    };
    const struct path output = scratch_path("output");
    char device[2 * NFCGW_NAME_MAX];
    char no_scan[] = "LIBNFC_AUTO_SCAN=false";
    char copies[WORDS_MAX][PATH_MAX];
    char *arguments[WORDS_MAX + 1] = {0};
    posix_spawn_file_actions_t actions;
    pid_t pid = 0;
    int status = 0;

    snprintf(device, sizeof(device), "LIBNFC_DEVICE=%s", sim_device(sim));
    for (size_t i = 0; words[i] != NULL; i++) {
        snprintf(copies[i], sizeof(copies[i]), "%s", words[i]);
        arguments[i] = copies[i];
    }
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output.text,
                                     O_WRONLY | O_CREAT | O_TRUNC, S_IRUSR | S_IWUSR);
    CHECKF(posix_spawnp(&pid, copies[0], &actions, NULL, arguments,
                        (char *[]){device, no_scan, NULL}) == 0,
           "%s is missing; run: make deps", words[0]);
    posix_spawn_file_actions_destroy(&actions);
    CHECK_EQ(waitpid(pid, &status, 0), pid);
    CHECK_EQ(status, 0);
    return text_of_file(output.text);
}

static void check_file_holds(const char *path, const struct sim_tag *tag, size_t pages)
{
    uint8_t bytes[IMAGE_BYTES_MAX];
    FILE *file = fopen(path, "re");

    CHECK(file != NULL);
    CHECK_EQ(fread(bytes, NFCGW_PAGE_SIZE, pages, file), pages);
    fclose(file);
    CHECK(memcmp(bytes, tag->memory, pages * NFCGW_PAGE_SIZE) == 0);
}

Test(cli_libnfc, nfc_list_finds_the_tag_once)
{
    struct sim_tag tag;

    sim_tag_new(&tag, CHIP_NTAG213, &fixture_uid);
    const struct sim_fixture fixture = sim_fixture_start("libnfc", NULL, &tag);
    const char *listing = run_tool(fixture.sim, WORDS("nfc-list"));
    CHECK_HAS(listing, "1 ISO14443A passive target(s) found");
    CHECK_HAS(listing, "ATQA (SENS_RES): 00  44");
    CHECK_HAS(listing, "UID (NFCID1): 04  5c  31  a2  7e  19  80");
    CHECK(strstr(strstr(listing, "found") + 1, "found") == NULL);
    sim_stop(fixture.sim);
}

Test(cli_libnfc, nfc_mfultralight_reads_an_open_tag)
{
    const struct path dump = scratch_path("dump");
    struct sim_tag tag;

    fixture_filled_tag(&tag, CHIP_NTAG215, &fixture_uid);
    const struct sim_fixture fixture = sim_fixture_start("libnfc", NULL, &tag);
    CHECK_HAS(run_tool(fixture.sim, WORDS("nfc-mfultralight", "r", dump.text)), "135 of 135 pages");
    sim_stop(fixture.sim);
    check_file_holds(dump.text, &tag, 133);
}

Test(cli_libnfc, nfc_mfultralight_and_nfcgw_agree_behind_a_password)
{
    const struct path dump = scratch_path("dump");
    struct sim_tag tag;

    fixture_filled_tag(&tag, CHIP_NTAG213, &fixture_uid);
    fixture_protect(&tag, "11223344", 8, ACCESS_PROT);
    const struct sim_fixture fixture = sim_fixture_start("libnfc", NULL, &tag);
    CHECK_HAS(run_tool(fixture.sim, WORDS("nfc-mfultralight", "r", dump.text, "--pw", "11223344")),
              "45 of 45 pages");
    const struct run *own = CHECK_DONE(RUN("dump", fixture.reader, "--password=11223344"));
    sim_stop(fixture.sim);
    check_file_holds(dump.text, &tag, 43);
    check_dump_pages(own->out, &tag, 43);
}

Test(cli_libnfc, takes_a_link_with_colons_a_rate_and_a_bare_path)
{
    const struct path link = scratch_path("pci-0000:00:14.0-usb-0:1:1.0-port0");
    struct sim_tag tag = tag_from("locked-toy");
    const struct sim_fixture fixture = sim_fixture_start("libnfc", NULL, &tag);

    CHECK(symlink(strchr(sim_device(fixture.sim), '/'), link.text) == 0);
    const char *with_rate = text_printf("--reader=libnfc:pn532_uart:%s:115200", link.text);
    CHECK_TEXT(json_at(CHECK_DONE(RUN("dump", with_rate))->out, "lego.name"), "Gandalf");
    CHECK_DONE(RUN("uid", "--reader=libnfc", "--device", link.text));
    sim_stop(fixture.sim);
}

Test(cli_libnfc, a_failure_is_one_line_without_the_log_of_libnfc)
{
    const struct sim_fixture fixture = sim_fixture_start("libnfc", NULL, NULL);

    sim_set_hung(fixture.sim, true);
    CHECK_FAILS(LAUNCH(WORDS("uid", fixture.reader), .environment = WORDS("LIBNFC_LOG_LEVEL=3")), 4,
                "switched to HSU");
    CHECK_FAILS(RUN("uid", "--reader=libnfc:nonsense"), 4, "a connstring looks like");
    sim_stop(fixture.sim);
}

Test(cli_libnfc, selftest_answers_the_open_questions_and_changes_nothing)
{
    struct sim_tag tag;

    fixture_filled_tag(&tag, CHIP_NTAG215, &fixture_uid);
    const struct sim_fixture fixture = sim_fixture_start("libnfc", NULL, &tag);
    const char *output = CHECK_DONE(RUN("selftest", fixture.reader))->out;
    sim_stop(fixture.sim);
    CHECK_TEXT(json_at(output, "problems"), "[]");
    CHECK_TEXT(json_at(output, "findings.bus"), "serial");
    CHECK_TEXT(json_at(output, "findings.chip"), "PN532 v1.6");
    CHECK_TEXT(json_at(output, "findings.selected_tag_answers_poll"), "true");
    CHECK_TEXT(json_at(output, "findings.echo_keeps_tag"), "true");
    CHECK_TEXT(json_at(output, "findings.longest_fast_read_works"), "true");
    CHECK_TEXT(json_at(output, "findings.framed_nak"), "status 13");
    CHECK_TEXT(json_at(output, "findings.raw_nak"), "status 02");
    CHECK_EQ(tag.passwords_seen, 0);
    CHECK_EQ(tag.writes_done, 0);
}

Test(cli_libnfc, a_port_under_two_names_is_one_reader)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("libnfc", NULL, &tag);

    run_set_config(text_printf("[reader desk]\ndriver = libnfc\ndevice = %s:115200\n",
                               strchr(sim_device(fixture.sim), '/')));
    CHECK_DONE(LAUNCH(WORDS("uid"), .environment = WORDS(
                                        text_printf("LIBNFC_DEVICE=%s", sim_device(fixture.sim)))));
    sim_stop(fixture.sim);
}
