#include "cli/output/tag_name.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

enum {
    FILE_STEM_MAX = 120,
    FIRST_LATIN1_LETTER = 0xC0,
};

static const char *toy_or_chip(const struct nfcgw_image *image)
{
    const struct nfcgw_toy toy = nfcgw_image_toy(image);

    if (toy.name != NULL)
        return toy.name;
    if (toy.kind == NFCGW_TOY_BLANK)
        return "Blank LEGO tag";
    if (toy.kind == NFCGW_TOY_LOCKED)
        return "Locked LEGO toy";
    if (toy.kind != NFCGW_TOY_NONE)
        return "Unknown LEGO toy";
    return image->chip != NULL ? image->chip->name : "Tag";
}

struct tag_name tag_name_of(const struct nfcgw_image *image)
{
    struct tag_name name;

    if (image->label[0] != '\0')
        snprintf(name.text, sizeof(name.text), "%s \"%.200s\"", toy_or_chip(image), image->label);
    else
        text_copy(name.text, sizeof(name.text), toy_or_chip(image));
    return name;
}

struct tag_name tag_name_with_uid(const struct nfcgw_image *image)
{
    struct tag_name name;

    snprintf(name.text, sizeof(name.text), "%.200s (%s)", tag_name_of(image).text,
             nfcgw_uid_format(&image->tag.uid).text);
    return name;
}

static bool is_word_character(uint32_t code_point)
{
    if (code_point < FIRST_LATIN1_LETTER)
        return code_point <= 'z' && isalnum((int)code_point);
    return !is_terminal_control(code_point);
}

static void append_words(struct tag_name *name, const char *text)
{
    size_t used = strlen(name->text);
    bool in_word = false;

    while (*text != '\0' && used + 1 + UTF8_MAX < FILE_STEM_MAX) {
        uint32_t code_point = 0;
        const size_t length = utf8_decode((const uint8_t *)text, strlen(text), &code_point);

        if (length > 0 && is_word_character(code_point)) {
            used += (size_t)snprintf(name->text + used, sizeof(name->text) - used, "%s%.*s",
                                     in_word ? "" : "-", (int)length, text);
            in_word = true;
        } else if (*text != '\'') {
            in_word = false;
        }
        text += length > 0 ? length : 1;
    }
}

struct tag_name tag_name_for_file(const struct nfcgw_image *image)
{
    const char *toy = nfcgw_image_toy(image).name;
    struct tag_name name;

    text_copy(name.text, sizeof(name.text), nfcgw_uid_format(&image->tag.uid).text);
    if (toy != NULL)
        append_words(&name, toy);
    append_words(&name, image->label);
    return name;
}
