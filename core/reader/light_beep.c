/* The reader's light and buzzer, and colour names. */
#include <strings.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/hex.h"
#include "base/suggest.h"
#include "core/reader/reader.h"

static const struct {
    const char *name;
    struct nfcgw_color color;
} named_colors[] = {
    {"off", {0x00, 0x00, 0x00}},    {"black", {0x00, 0x00, 0x00}},  {"white", {0xFF, 0xFF, 0xFF}},
    {"red", {0xFF, 0x00, 0x00}},    {"green", {0x00, 0xFF, 0x00}},  {"blue", {0x00, 0x00, 0xFF}},
    {"yellow", {0xFF, 0xFF, 0x00}}, {"cyan", {0x00, 0xFF, 0xFF}},   {"magenta", {0xFF, 0x00, 0xFF}},
    {"orange", {0xFF, 0xA5, 0x00}}, {"purple", {0x80, 0x00, 0x80}}, {"pink", {0xFF, 0xC0, 0xCB}},
    {"azure", {0xF0, 0xFF, 0xFF}},
};

const char *color_name_at(size_t index)
{
    return index < COUNT_OF(named_colors) ? named_colors[index].name : NULL;
}

enum nfcgw_status nfcgw_color_parse(struct nfcgw_color *color, const char *text,
                                    struct nfcgw_error *error)
{
    struct suggestion suggestion = {.typed = text};
    uint8_t bytes[3];

    for (size_t i = 0; i < COUNT_OF(named_colors); i++) {
        if (strcasecmp(text, named_colors[i].name) == 0) {
            *color = named_colors[i].color;
            return NFCGW_OK;
        }
    }
    if (hex_decode_exact(text[0] == '#' ? text + 1 : text, bytes, sizeof(bytes))) {
        *color = (struct nfcgw_color){bytes[0], bytes[1], bytes[2]};
        return NFCGW_OK;
    }
    nfcgw_fail(error, NFCGW_ERR_USAGE, "\"%s\" is not a colour: give RRGGBB in hex, or one of",
               text);
    for (size_t i = 0; i < COUNT_OF(named_colors); i++) {
        error_append(error, "%s %s", i > 0 ? "," : "", named_colors[i].name);
        suggestion_consider(&suggestion, named_colors[i].name);
    }
    suggestion_append(&suggestion, error);
    return NFCGW_ERR_USAGE;
}

enum nfcgw_status nfcgw_light(struct nfcgw_reader *reader, enum nfcgw_pad pad,
                              struct nfcgw_color color, struct nfcgw_error *error)
{
    const struct nfcgw_call call = reader_call(error);

    if (reader->driver->light == NULL)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "a %s reader has no light that nfcgw can set",
                    reader->driver->name);
    return reader->driver->light(reader->device, &call, pad, color);
}

enum nfcgw_status nfcgw_beep(struct nfcgw_reader *reader, uint32_t milliseconds, uint32_t hertz,
                             struct nfcgw_error *error)
{
    struct nfcgw_call call = reader_call(error);

    call.deadline += MILLISECONDS(milliseconds);
    if (reader->driver->beep == NULL)
        return FAIL(error, NFCGW_ERR_UNSUPPORTED, "a %s reader has no buzzer that nfcgw can sound",
                    reader->driver->name);
    return reader->driver->beep(reader->device, &call, milliseconds, hertz);
}
