#include "gateway/mqtt/spool_record.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/config/config.h"
#include "crc/crc.h"

#define DIGITS "0123456789"

enum {
    CHECKSUM_LENGTH = 9, /* 8 hex digits and a space */
    NUMBER_DIGITS_MAX = 18,
};

static void format_checksum(char out[CHECKSUM_LENGTH + 1], const char *body, size_t length)
{
    snprintf(out, CHECKSUM_LENGTH + 1, "%08" PRIx32 " ", ~crc32_jam((const uint8_t *)body, length));
}

char *spool_record_format(const struct spool_record *record)
{
    char checksum[CHECKSUM_LENGTH + 1];
    char *line = NULL;
    int length = 0;

    if (record->kind == RECORD_DONE)
        length = asprintf(&line, "00000000 %c %" PRIu64 "\n", (char)record->kind, record->number);
    else
        length = asprintf(&line, "00000000 %c %" PRIu64 " %s %s\n", (char)record->kind,
                          record->number, record->reader, record->line);
    if (length < 0)
        return NULL;
    format_checksum(checksum, line + CHECKSUM_LENGTH, (size_t)length - CHECKSUM_LENGTH - 1);
    memcpy(line, checksum, CHECKSUM_LENGTH);
    return line;
}

/* Cuts `line` into the record's strings. */
static bool parse(struct spool_record *record, char *line, size_t length)
{
    char checksum[CHECKSUM_LENGTH + 1];

    if (length < CHECKSUM_LENGTH + strlen("D 0\n") || line[length - 1] != '\n' ||
        strlen(line) != length)
        return false;
    line[length - 1] = '\0';

    char *body = line + CHECKSUM_LENGTH;
    char *rest = NULL;
    const size_t digits = strspn(body + 2, DIGITS);
    format_checksum(checksum, body, strlen(body));
    if (memcmp(line, checksum, CHECKSUM_LENGTH) != 0 || body[1] != ' ' || digits == 0 ||
        digits > NUMBER_DIGITS_MAX)
        return false;
    *record = (struct spool_record){.kind = (enum record_kind)body[0],
                                    .number = strtoull(body + 2, &rest, 10)};
    if (record->kind == RECORD_DONE)
        return rest[0] == '\0';
    if ((record->kind != RECORD_EVENT && record->kind != RECORD_SCAN) || *rest++ != ' ')
        return false;

    const size_t name_length = strspn(rest, NAME_CHARACTERS);
    if (name_length == 0 || name_length > READER_NAME_MAX || rest[name_length] != ' ')
        return false;
    rest[name_length] = '\0';
    record->reader = rest;
    record->line = rest + name_length + 1;
    return true;
}

static bool is_header(const char *line)
{
    if (strncmp(line, SPOOL_MAGIC, strlen(SPOOL_MAGIC)) != 0)
        return false;

    const char *version = line + strlen(SPOOL_MAGIC);
    const size_t digits = strspn(version, DIGITS);
    return digits > 0 && version[digits] == '\n';
}

bool spool_records_read(FILE *segment, struct spool_reader *reader, size_t *damaged)
{
    struct spool_record record;
    char *line = NULL;
    size_t capacity = 0;
    bool known = true;

    for (ssize_t length; known && (length = getline(&line, &capacity, segment)) > 0;) {
        if (is_header(line))
            known = strcmp(line, SPOOL_HEADER) == 0;
        else if (parse(&record, line, (size_t)length))
            reader->take(reader, &record);
        else if (length > 1)
            ++*damaged;
    }
    free(line);
    return known;
}
