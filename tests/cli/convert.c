/* Converting other tools' files: nothing is lost on the way through the native format. */
#include <sys/stat.h>

#include "tests/support/run.h"

SUITE(convert);

#define FLIPPER "Filetype: Flipper NFC device\nVersion: 4\n"

static const char *decoded(const char *input, const char *format)
{
    return CHECK_DONE(LAUNCH(WORDS("decode", "-", "--format", format), .input = input))->out;
}

static const char *flipper_file(const char *uid, const char *page0, const char *type,
                                const char *version, unsigned pages)
{
    const char *text =
        text_printf(FLIPPER "Device type: NTAG/Ultralight\nUID: %s\nATQA: 00 44\nSAK: 00\n"
                            "Data format version: 2\nNTAG/Ultralight type: %s\nMifare version: %s\n"
                            "Counter 2: 66051\nTearing 2: BD\nPages total: %u\nPages read: %u\n"
                            "Page 0: %s\nPage 1: C3 D4 E5 80\nPage 2: 72 48 00 00\n",
                    uid, type, version, pages, pages, page0);

    for (unsigned page = 3; page < pages; page++)
        text = text_printf("%sPage %u: 00 00 %02X %02X\n", text, page, page >> 8, page & 0xFF);
    return text_printf("%sFailed authentication attempts: 3\n", text);
}

static const char *ntag213(const char *uid, const char *page0)
{
    return flipper_file(uid, page0, "NTAG213", "00 04 04 02 01 00 0F 03", 45);
}

static const char *dumped_toy(void)
{
    return CHECK_DONE(RUN("dump", "--reader=cvend", "--simulate=open-toy"))->out;
}

Test(convert, counters_survive_every_format_that_has_them)
{
    const char *native = decoded(ntag213("04 A1 B2 C3 D4 E5 80", "04 A1 B2 9F"), "json");
    const char *proxmark = decoded(native, "proxmark");

    CHECK_HAS(decoded(native, "flipper"), "Counter 2: 66051\nTearing 2: BD\n");
    CHECK_HAS(decoded(native, "flipper"), "attempts: 3\n");
    CHECK_HAS(proxmark, "\"Counter2\": \"030201\"");
    CHECK_TEXT(decoded(decoded(proxmark, "json"), "proxmark"), proxmark);
    CHECK_TEXT(decoded(decoded(decoded(native, "eml"), "json"), "proxmark"), proxmark);
}

Test(convert, later_sectors_survive)
{
    const char *native = decoded(flipper_file("04 A1 B2 C3 D4 E5 80", "04 A1 B2 9F",
                                              "NTAG I2C Plus 2K", "00 04 04 05 02 02 15 03", 492),
                                 "json");

    CHECK_HAS(decoded(native, "flipper"), "Pages total: 492\nPages read: 492\n");
    CHECK_HAS(decoded(native, "flipper"), "Page 491: 00 00 01 EB\n");
    CHECK_HAS(LAUNCH(WORDS("decode", "-", "--format=eml"), .input = native)->err, "are lost");
}

Test(convert, another_card_keeps_its_long_uid_and_its_lines)
{
    const char *file = FLIPPER "Device type: SLIX\nUID: E0 04 03 50 11 22 33 44\nBlock Count: 1\n";
    const char *native = decoded(file, "json");

    CHECK_HAS(native, "\"uid\":\"E004035011223344\"");
    CHECK_TEXT(decoded(native, "flipper"), file);
}

Test(convert, a_header_uid_with_a_check_byte_yields_to_the_pages)
{
    CHECK_HAS(decoded(ntag213("04 A1 B2 9F C3 D4 E5", "04 A1 B2 9F"), "json"),
              "\"uid\":\"04A1B2C3D4E580\"");
}

Test(convert, one_bad_byte_is_unknown)
{
    const struct run *run =
        LAUNCH(WORDS("decode", "-"), .input = ntag213("04 A1 B2 C3 D4 E5 80", "04 A1 B2 F"));

    CHECK_HAS(run->out, "\"04A1B2??\"");
    CHECK_HAS(run->err, "counts as unknown");
}

Test(convert, repair_corrects_check_bytes)
{
    const struct path file = scratch_file("a.nfc", ntag213("04 A1 B2 C3 D4 E5 80", "04 A1 B2 00"));

    CHECK_HAS(RUN("decode", file.text, "--format=flipper")->err, "--repair");
    CHECK_HAS(CHECK_DONE(RUN("decode", file.text, "--format=flipper", "--repair"))->out,
              "Page 0: 04 A1 B2 9F\n");
}

Test(convert, a_toy_carries_its_password)
{
    const char *native = CHECK_DONE(RUN("dump", "--reader=libnfc", "--simulate=locked-toy"))->out;

    CHECK_HAS(decoded(native, "flipper"), "Page 43: D7 C4 68 EB\nPage 44: AA 55 00 00\n");
    CHECK_HAS(decoded(native, "proxmark"), "\"43\": \"D7C468EB\"");
    CHECK_HAS(decoded(dumped_toy(), "proxmark"), "\"43\": \"00000000\"");
}

Test(convert, a_file_with_a_secret_is_private)
{
    const struct path file = scratch_file("a.nfc", ntag213("04 A1 B2 C3 D4 E5 80", "04 A1 B2 9F"));
    const struct path saved = scratch_path("a.json");
    struct stat status;

    umask(0022);
    CHECK_DONE(RUN("decode", file.text, "-o", saved.text));
    CHECK(stat(saved.text, &status) == 0);
    CHECK_EQ(status.st_mode & 0777, 0600);
}

Test(convert, several_dumps_are_read_back)
{
    const char *toy = dumped_toy();
    const char *two = text_printf("%s%s", toy, toy);
    const char *cut = text_printf("%s%.90s\n%s", toy, toy, toy);

    CHECK_TEXT(decoded(two, "json"), two);
    CHECK_TEXT(decoded(text_printf("[%s,%s]", toy, toy), "json"), two);
    CHECK_TEXT(CHECK_FAILS(LAUNCH(WORDS("decode", "-"), .input = cut), 2, "dump 2")->out, two);
    CHECK_FAILS(LAUNCH(WORDS("decode", "-", "--format=eml"), .input = two), 2, "holds 2");
}

Test(convert, the_library_imports_a_folder)
{
    const struct path folder = scratch_path("dumps");

    CHECK(mkdir(folder.text, 0700) == 0 && mkdir(scratch_path("dumps/old").text, 0700) == 0);
    CHECK_FAILS(RUN("library", "import", folder.text), 2, "holds no files");
    scratch_file("dumps/old/toy.json", dumped_toy());
    CHECK_HAS(CHECK_DONE(RUN("library", "import", folder.text))->out, "Batman");
}

static const char *proxmark_classic(unsigned blocks)
{
    const char *text = "{\"FileType\":\"mfc v3\",\"Card\":{\"UID\":\"01020304\",\"SAK\":\"08\","
                       "\"ATS\":\"0578\"},\"blocks\":{\"0\":\"01020304040804000000000000000000\"";

    for (unsigned block = 1; block < blocks; block++)
        text = text_printf("%s,\"%u\":\"FFFFFFFFFFFFFF078069FFFFFFFFFF%02X\"", text, block, block);
    return text_printf("%s}}", text);
}

Test(convert, hidden_blocks_and_the_ats_survive)
{
    const char *back = decoded(decoded(proxmark_classic(72), "json"), "proxmark");

    CHECK_HAS(back, "\"71\": \"FFFFFFFFFFFFFF078069FFFFFFFFFF47\"");
    CHECK_HAS(back, "\"ATS\": \"0578\"");
}

Test(convert, a_flipper_gets_a_classic_2k_as_a_4k)
{
    const struct run *run =
        LAUNCH(WORDS("decode", "-", "--format=flipper"), .input = proxmark_classic(128));

    CHECK_HAS(run->err, "calls it a 4K");
    CHECK_HAS(run->out, "FF 7F\nBlock 128: ??");
}

Test(convert, a_chip_that_a_flipper_names_by_size_keeps_its_type)
{
    const char *native = decoded(flipper_file("04 A1 B2 C3 D4 E5 80", "04 A1 B2 9F", "NTAG213",
                                              "00 04 04 02 03 00 0F 03", 46),
                                 "json");

    CHECK_HAS(decoded(decoded(native, "flipper"), "json"), "\"type\":\"NTAG213 TT\"");
}
