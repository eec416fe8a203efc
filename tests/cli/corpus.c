/* Other people's dumps, against the values that their table expects. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/run.h"

SUITE(corpus);

struct expected {
    const char *name, *uid, *type, *kind, *id, *ndef;
};

static const char *or_empty(const char *value)
{
    return value != NULL && strcmp(value, "null") != 0 ? value : "";
}

static const char *first_text_or_uri(const char *dump)
{
    for (unsigned i = 0; json_at(dump, text_printf("ndef.%u", i)) != NULL; i++) {
        const char *type = json_at(dump, text_printf("ndef.%u.type", i));

        if (strcmp(type, "text") == 0 || strcmp(type, "uri") == 0)
            return json_at(dump, text_printf("ndef.%u.%s", i, type));
    }
    return "";
}

/* The table leaves the UID or type empty where the file contradicts itself. */
static void check_identity(const char *dump, const struct expected *row)
{
    if (row->uid[0] != '\0')
        CHECK_TEXT(json_at(dump, "uid"), row->uid);
    if (row->type[0] != '\0')
        CHECK_TEXT(json_at(dump, "type"), row->type);
}

static void check_contents(const char *dump, const struct expected *row)
{
    CHECK_TEXT(or_empty(json_at(dump, "lego.kind")), row->kind);
    CHECK_TEXT(or_empty(json_at(dump, "lego.id")), row->id);
    CHECK_TEXT(first_text_or_uri(dump), row->ndef);
}

static void for_each_row(void (*check)(const char *path, const struct expected *row))
{
    char *table = strdup(line_at(text_of_file(shared_path("corpus/expected.tsv").text), 1));
    size_t rows = 0;

    for (char *rest = table; rest != NULL && *rest != '\0'; rows++) {
        char *line = strsep(&rest, "\n");
        struct expected row;
        const char **columns[] = {&row.name, &row.uid, &row.type, &row.kind, &row.id, &row.ndef};

        for (size_t i = 0; i < COUNT_OF(columns); i++)
            *columns[i] = strsep(&line, "\t");
        CHECK(row.ndef != NULL);
        check_context("%s", row.name);
        check(shared_path(text_printf("corpus/%s", row.name)).text, &row);
    }
    CHECK(rows > 0);
    free(table);
}

static void check_decoded(const char *path, const struct expected *row)
{
    const struct run *run = RUN("decode", path);

    CHECKF(run->exit_code == 0, "%s", run->err);
    check_identity(run->out, row);
    check_contents(run->out, row);
    CHECK_TEXT(RUN("decode", scratch_file("native", run->out).text)->out, run->out);
}

Test(corpus, every_dump_decodes_to_its_values)
{
    for_each_row(check_decoded);
}

Test(corpus, a_key_file_is_called_one)
{
    CHECK_FAILS(RUN("decode", shared_path("corpus/files/mct-std.keys").text), 2, "--keys");
    CHECK_FAILS(RUN("decode", shared_path("corpus/files/pm3-classic-1k-keys.bin").text), 2,
                "--keys");
}

#ifdef WITH_libnfc
static void check_simulated(const char *path, const struct expected *row)
{
    const struct run *run = RUN("dump", "--reader=libnfc", text_printf("--simulate=%s", path));
    /* This tag's password is derived from its real UID, and the file has a wrong UID. */
    const bool shut = strstr(row->name, "bad-uid") != NULL;

    CHECKF(run->exit_code == 0 || run->exit_code == 5, "%s", run->err);
    check_identity(run->out, row);
    if (!shut)
        check_contents(run->out, row);
}

Test(corpus, every_dump_reads_the_same_from_a_simulated_reader)
{
    for_each_row(check_simulated);
}
#endif
