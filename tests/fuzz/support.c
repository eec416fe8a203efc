#include <limits.h>
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <wchar.h>

#include "base/json_scan.h"
#include "base/text.h"
#include "tests/fuzz/fuzz.h"

enum {
    CODE_POINT_MAX = 0x10FFFF,
};

void fuzz_fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    fprintf(stderr, "%s:%d: broken property: ", file, line);
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    abort();
}

uint8_t *exact_copy(const uint8_t *bytes, size_t length)
{
    uint8_t *copy = malloc(MAX(length, 1));

    REQUIRE(copy != NULL, "out of memory");
    return memcpy(copy, bytes, length);
}

const char *memory_file(const uint8_t *bytes, size_t length)
{
    static int fd = -1;
    static char path[PATH_MAX];

    if (fd < 0) {
        fd = memfd_create("input", 0);
        snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
    }
    REQUIRE(ftruncate(fd, 0) == 0 && pwrite(fd, bytes, length, 0) == (ssize_t)length,
            "cannot write a file in memory");
    return path;
}

/* libc judges the encoding, so that a mistake in base/text.c cannot pass on both sides. */
static size_t require_character(const char *text, size_t length, wchar_t *character)
{
    static locale_t utf8;
    mbstate_t state = {0};

    if (utf8 == NULL)
        utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    REQUIRE(utf8 != NULL, "the locale C.UTF-8 is missing");

    const locale_t before = uselocale(utf8);
    const size_t size = mbrtowc(character, text, length, &state);
    uselocale(before);
    REQUIRE(size <= length && *character <= CODE_POINT_MAX, "invalid UTF-8 at: %s", text);
    return size;
}

/* Coverage of this loop would only reward longer output. */
__attribute__((no_sanitize("coverage"))) void require_printable(const char *text,
                                                                const char *allowed)
{
    const char *end = text + strlen(text);

    for (const char *at = text; at < end;) {
        wchar_t character = 0;

        if ((*at >= ' ' && *at <= '~') || strchr(allowed, *at) != NULL) {
            at++;
            continue;
        }
        at += require_character(at, (size_t)(end - at), &character);
        REQUIRE(character >= L'\xA0' && !is_terminal_control((uint32_t)character),
                "the control U+%04X is in: %s", (unsigned)character, text);
    }
}

void require_json(const char *text)
{
    REQUIRE(text != NULL, "there is no JSON");

    struct json_span span = {text, text + strlen(text)};
    REQUIRE(json_scan_validate(&span) && strchr(text, '\n') == NULL, "not a line of JSON: %s",
            text);
}

bool succeeded(enum nfcgw_status status, const struct nfcgw_error *error)
{
    if (status == NFCGW_OK)
        return true;
    REQUIRE(error->status == status && error->message[0] != '\0',
            "the status is %s, but the error says %s: \"%s\"", nfcgw_status_name(status),
            nfcgw_status_name(error->status), error->message);
    require_printable(error->message, "");
    return false;
}
