/* A segment of the MQTT spool: each record that is accepted reads the same when written again. */
#include <stdlib.h>
#include <string.h>

#include "crc/crc.h"
#include "gateway/mqtt/spool_record.h"
#include "tests/fuzz/fuzz.h"

#ifdef WITH_MQTT
struct comparison {
    struct spool_reader reader;
    const char *wanted;
    size_t count;
};

static size_t read_bytes(const uint8_t *bytes, size_t length, struct spool_reader *reader)
{
    char *copy = malloc(length + 1);
    FILE *file = copy != NULL ? fmemopen(memcpy(copy, bytes, length), length, "r") : NULL;
    size_t damaged = 0;

    REQUIRE(file != NULL, "out of memory");
    spool_records_read(file, reader, &damaged);
    fclose(file);
    free(copy);
    return damaged;
}

static void compare(struct spool_reader *reader, const struct spool_record *record)
{
    struct comparison *comparison = (struct comparison *)reader;
    char *line = spool_record_format(record);

    REQUIRE(line != NULL && strcmp(line, comparison->wanted) == 0, "%s changed",
            comparison->wanted);
    comparison->count++;
    free(line);
}

static void check_round_trip(struct spool_reader *reader, const struct spool_record *record)
{
    char *line = spool_record_format(record);
    struct comparison comparison = {.reader = {compare}, .wanted = line};

    (void)reader;
    REQUIRE(line != NULL, "out of memory");
    REQUIRE(read_bytes((const uint8_t *)line, strlen(line), &comparison.reader) == 0 &&
                comparison.count == 1,
            "%s cannot be read", line);
    free(line);
}

/* No fuzzer guesses a checksum, so the input is also tried as the body of one record. */
void fuzz_spool(const uint8_t *bytes, size_t length)
{
    struct spool_reader reader = {check_round_trip};
    char *line = NULL;

    if (length == 0)
        return;
    read_bytes(bytes, length, &reader);
    REQUIRE(asprintf(&line, "%08x %.*s\n", (unsigned)~crc32_jam(bytes, length), (int)length,
                     (const char *)bytes) > 0,
            "out of memory");
    read_bytes((const uint8_t *)line, strlen(line), &reader);
    free(line);
}
#endif
