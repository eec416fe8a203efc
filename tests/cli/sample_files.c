/* A file of each kind that people have, against the values that the table beside them expects. */
#include <stdlib.h>
#include <string.h>

#include "tag/formats/formats.h"
#include "tests/support/run.h"

SUITE(sample_files);

struct expected {
    const char *name, *uid, *type, *content;
};

/* Checks each "page 3 = E1101200" and "block 4 = ..." of the row. */
static void check_pages(const struct nfcgw_image *image, const char *content)
{
    for (const char *at = content; (at = strstr(at, " = ")) != NULL; at++) {
        const char *number = at;
        const int digits = (int)strspn(at + 3, "0123456789ABCDEF");

        while (number > content && number[-1] != ' ')
            number--;
        if (*number < '0' || *number > '9')
            continue;

        const uint8_t *page = nfcgw_image_page(image, (unsigned)strtoul(number, NULL, 10));
        CHECK(page != NULL);
        CHECK_HEX(page, (size_t)digits / 2, text_printf("%.*s", digits, at + 3));
    }
}

static void check_row(const struct expected *row)
{
    const struct path path = shared_path(text_printf("faults/inputs/%s", row->name));
    struct formats_warning warning;
    struct nfcgw_error error;
    struct nfcgw_image image;

    CHECK_OK(formats_load(&image, path.text, &warning, &error), error);
    if (strcmp(row->type, "no dump") == 0) {
        CHECK_HAS(warning.text, "may not be a dump");
        return;
    }
    if (strstr(row->uid, "unknown") == NULL && strstr(row->name, "flipper") == NULL)
        CHECK_TEXT(warning.text, "");
    CHECK_TEXT(nfcgw_uid_format(&image.tag.uid).text,
               strcmp(row->uid, "unknown") == 0 ? "" : row->uid);
    if (strcmp(row->type, "other card") == 0) {
        CHECK_EQ(image_known_end(&image), 0);
    } else {
        CHECK(image.chip != NULL);
        CHECK_HAS(row->type, image.chip->name);
    }
    check_pages(&image, row->content);
    if (strstr(row->content, "complete") != NULL)
        CHECK(nfcgw_image_complete(&image));
    if (strchr(row->type, ',') != NULL)
        CHECK(!nfcgw_image_complete(&image) && image.auth == NFCGW_AUTH_NOT_NEEDED);

    const struct run *run = RUN("decode", path.text);
    CHECKF(run->exit_code == 0, "%s", run->err);
    CHECK_TEXT(RUN("decode", scratch_file("native", run->out).text)->out, run->out);
}

Test(sample_files, every_dump_has_its_values)
{
    char *table = strdup(line_at(text_of_file(shared_path("faults/inputs/expected.tsv").text), 1));
    size_t rows = 0;

    for (char *rest = table; rest != NULL && *rest != '\0';) {
        char *line = strsep(&rest, "\n");
        struct expected row;
        const char **columns[] = {&row.name, &row.uid, &row.type, &row.content};

        for (size_t i = 0; i < COUNT_OF(columns); i++)
            *columns[i] = strsep(&line, "\t");
        CHECK(row.content != NULL);
        if (strcmp(row.type, "config") == 0 || strcmp(row.type, "key file") == 0)
            continue;
        check_context("%s", row.name);
        check_row(&row);
        rows++;
    }
    CHECK(rows > 0);
    free(table);
}
