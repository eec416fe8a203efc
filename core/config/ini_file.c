/*
 * inih parses the file, and reads it through next_line(). That function covers what inih does not:
 * inih would split a long line, join an indented one to the previous value, and never report an
 * empty or repeated section.
 */
#include "core/config/ini_file.h"

#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/encoding.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

enum {
    LINE_LENGTH_MAX = INI_MAX_LINE - sizeof("\r\n"),
    TYPO_LETTERS_MIN = 4, /* many ordinary words are one letter away from a shorter name */
};

struct parser {
    struct config *config;
    const struct ini_section *sections;
    struct nfcgw_error *error;
    enum nfcgw_status status; /* the first error, which ends the parse */
    const char *current;      /* the line that inih is parsing, up to its newline */
    const char *rest;         /* the text that inih has not read yet */
    bool seen_text;           /* a line that is not blank has been read */
    unsigned line;
    unsigned doubtful_title; /* its line, or 0 */
    uint32_t sections_seen;

    const struct ini_section *section; /* NULL before the first heading */
    unsigned heading_line;
    void *target;
    uint32_t keys_seen;
};

enum nfcgw_status ini_store_text(const struct ini_key *key, void *field, const char *value,
                                 struct nfcgw_error *error)
{
    if (!text_copy(field, key->size, value))
        return FAIL(error, NFCGW_ERR_INPUT, "%s takes at most %zu bytes", key->name, key->size - 1);
    return NFCGW_OK;
}

enum nfcgw_status ini_store_path(const struct ini_key *key, void *field, const char *value,
                                 struct nfcgw_error *error)
{
    static const char *const home_names[] = {"~", "$HOME", "${HOME}"};
    const size_t first = strcspn(value, "/");
    const char *home = getenv("HOME");
    char path[PATH_MAX];

    if ((value[0] != '~' && value[0] != '$') || access(value, F_OK) == 0)
        return ini_store_text(key, field, value, error);
    for (size_t i = 0; i < COUNT_OF(home_names) && home != NULL && home[0] != '\0'; i++) {
        if (strlen(home_names[i]) == first && strncmp(value, home_names[i], first) == 0) {
            TRY(path_format(path, error, "%s%s", home, value + first));
            return ini_store_text(key, field, path, error);
        }
    }
    return FAIL(error, NFCGW_ERR_INPUT, "%s: cannot expand \"%.*s\"; give the full path", key->name,
                (int)first, value);
}

enum nfcgw_status ini_store_number(const struct ini_key *key, void *field, const char *value,
                                   struct nfcgw_error *error)
{
    uint32_t *number = field;

    if (!text_to_number(value, key->max, number) || *number < key->min)
        return FAIL(error, NFCGW_ERR_INPUT, "%s takes a number from %u to %u, not \"%s\"",
                    key->name, key->min, key->max, value);
    return NFCGW_OK;
}

enum nfcgw_status ini_store_switch(const struct ini_key *key, void *field, const char *value,
                                   struct nfcgw_error *error)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", "0", "1"};
    bool *on = field;

    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(value, words[i]) == 0) {
            *on = i % 2 != 0;
            return NFCGW_OK;
        }
    }
    return FAIL(error, NFCGW_ERR_INPUT, "%s takes yes or no, not \"%s\"", key->name, value);
}

/* Marks `index` in `seen`, and says whether it was marked before. */
static bool seen_before(uint32_t *seen, ptrdiff_t index)
{
    const uint32_t before = *seen;

    *seen |= UINT32_C(1) << index;
    return *seen == before;
}

static enum nfcgw_status end_section(struct parser *parser)
{
    const struct ini_section *section = parser->section;

    for (int i = 0; section != NULL && section->keys[i].name != NULL; i++) {
        if (section->keys[i].required && !seen_before(&parser->keys_seen, i)) {
            parser->line = parser->heading_line;
            return FAIL(parser->error, NFCGW_ERR_INPUT, "this section needs a line \"%s = ...\"",
                        section->keys[i].name);
        }
    }
    return NFCGW_OK;
}

static enum nfcgw_status fail_section(const struct parser *parser, const char *heading)
{
    nfcgw_fail(parser->error, NFCGW_ERR_INPUT, "there is no section [%s]; the sections are",
               heading);
    for (const struct ini_section *known = parser->sections; known->name != NULL; known++)
        error_append(parser->error, " [%s%s]", known->name, known->add != NULL ? " NAME" : "");
    return NFCGW_ERR_INPUT;
}

static enum nfcgw_status begin_section(struct parser *parser, const char *heading)
{
    char kind[INI_MAX_LINE] = "", label[INI_MAX_LINE] = "", rest[INI_MAX_LINE];
    const int words = sscanf(heading, "%199s %199s %199s", kind, label, rest);
    const struct ini_section *section = parser->sections;

    TRY(end_section(parser));
    while (section->name != NULL && strcasecmp(section->name, kind) != 0)
        section++;
    if (section->name == NULL || (section->add == NULL && words > 1))
        return fail_section(parser, heading);

    parser->section = section;
    parser->heading_line = parser->line;
    parser->keys_seen = 0;
    parser->target = parser->config;
    if (section->add != NULL && words != 2)
        return FAIL(parser->error, NFCGW_ERR_INPUT, "write [%s NAME], with a name of one word",
                    section->name);
    if (section->add != NULL)
        return section->add(parser->config, label, &parser->target, parser->error);
    if (seen_before(&parser->sections_seen, section - parser->sections))
        return FAIL(parser->error, NFCGW_ERR_INPUT, "[%s] comes twice; merge the two", kind);
    return NFCGW_OK;
}

/* Copies the value without its quotes and its # comment. False if the quotes do not enclose it. */
static bool unquote(char out[INI_MAX_LINE], const char *value)
{
    size_t length = 0;

    if (value[0] == '"' || value[0] == '\'') {
        const char *close = strchr(value + 1, value[0]);

        if (close == NULL)
            return false;
        snprintf(out, INI_MAX_LINE, "%.*s", (int)(close - value - 1), value + 1);
        close += 1 + strspn(close + 1, " \t");
        return *close == '\0' || *close == '#';
    }
    for (size_t i = 0; value[i] != '\0'; i++) {
        if (value[i] == '#' && (i == 0 || isblank((uint8_t)value[i - 1])))
            break;
        if (!isblank((uint8_t)value[i]))
            length = i + 1;
    }
    snprintf(out, INI_MAX_LINE, "%.*s", (int)length, value);
    return true;
}

/* Copies all that follows the = of a line. inih would drop a ; comment from it. */
static void copy_raw_value(char out[INI_MAX_LINE], const char *line)
{
    const char *value = line + strcspn(line, "=:") + 1;

    value += strspn(value, " \t");
    snprintf(out, INI_MAX_LINE, "%.*s", (int)strcspn(value, "\r\n"), value);
}

static enum nfcgw_status store_value(const struct parser *parser, const struct ini_key *key,
                                     const char *value)
{
    char plain[INI_MAX_LINE];

    if (key->whole_line) {
        copy_raw_value(plain, parser->current);
        value = plain;
    } else if (!key->literal && (key->store != ini_store_path || access(value, F_OK) != 0)) {
        /* A path that exists exactly as written is meant that way, whatever characters it has. */
        if (!unquote(plain, value))
            return FAIL(parser->error, NFCGW_ERR_INPUT,
                        "the quotes must enclose the whole value of %s", key->name);
        value = plain;
    }
    if (value[0] == '\0')
        return FAIL(parser->error, NFCGW_ERR_INPUT, "%s has no value; give one, or remove the line",
                    key->name);
    return key->store(key, (char *)parser->target + key->offset, value, parser->error);
}

static enum nfcgw_status set_key(struct parser *parser, const char *name, const char *value)
{
    const struct ini_section *section = parser->section;
    /* When the = is missing, the name runs on into the value, which may be a password. */
    const int shown = (int)strcspn(name, " \t");

    if (section == NULL)
        return FAIL(parser->error, NFCGW_ERR_INPUT, "\"%.*s\" needs a [section] above it", shown,
                    name);
    if (name[shown] != '\0')
        return FAIL(parser->error, NFCGW_ERR_INPUT, "an = must follow \"%.*s\"", shown, name);

    const struct ini_key *key = section->keys;
    while (key->name != NULL && strcasecmp(key->name, name) != 0)
        key++;
    if (key->name == NULL) {
        nfcgw_fail(parser->error, NFCGW_ERR_INPUT, "[%s] has no key \"%s\"; its keys are",
                   section->name, name);
        for (key = section->keys; key->name != NULL; key++)
            error_append(parser->error, "%s %s", key > section->keys ? "," : "", key->name);
        return NFCGW_ERR_INPUT;
    }
    if (seen_before(&parser->keys_seen, key - section->keys))
        return FAIL(parser->error, NFCGW_ERR_INPUT, "%s is set twice; remove one", key->name);
    return store_value(parser, key, value);
}

static int on_key(void *context, const char *section, const char *name, const char *value)
{
    struct parser *parser = context;

    (void)section;
    parser->status = set_key(parser, name, value);
    return true;
}

/* Whether one letter is added, missing or wrong, or two are swapped. A plural is no typo. */
static bool is_typo_of(const char *typed, const char *word)
{
    while (*word != '\0' && *typed == *word)
        typed++, word++;
    if (*word == '\0' || *typed == '\0')
        return strlen(typed) + strlen(word) == 1 && *typed != 's';
    return strcmp(typed + 1, word) == 0 || strcmp(typed, word + 1) == 0 ||
           strcmp(typed + 1, word + 1) == 0 ||
           (typed[0] == word[1] && typed[1] == word[0] && strcmp(typed + 2, word + 2) == 0);
}

static bool starts_with_name(const char *line, const char *name)
{
    return strncasecmp(line, name, strlen(name)) == 0 && !isalpha((uint8_t)line[strlen(name)]);
}

/* A typo counts only in a line that is shaped like a heading or setting: one or two words. */
static bool resembles_name(const char *line, const char *name)
{
    char first[INI_MAX_LINE], other[INI_MAX_LINE];
    const char *start = line + strspn(line, "({<");
    const int words = sscanf(start, "%199[A-Za-z_]%*[:)}> \t]%199s %199s", first, other, other);

    if (words != 1 && words != 2)
        return false;
    for (char *letter = first; *letter != '\0'; letter++)
        *letter = (char)tolower((uint8_t)*letter);
    return strlen(name) >= TYPO_LETTERS_MIN &&
           (strcmp(first, name) == 0 || is_typo_of(first, name));
}

/*
 * Whether a first line without [, ] or = is a title. A title that may be a mistyped heading or
 * setting is noted in `doubtful_title`. It is no error, since "bath room" is as near to "path" as a
 * typo.
 */
static bool is_title(struct parser *parser, const char *line)
{
    bool doubtful = false;

    /* A title must be followed by a section, or any text file would pass as a config. */
    if (strchr(parser->rest, '[') == NULL)
        return false;
    for (const struct ini_section *section = parser->sections; section->name != NULL; section++) {
        if (starts_with_name(line, section->name) && !section->may_start_title)
            return false;
        doubtful |= resembles_name(line, section->name);
        for (const struct ini_key *key = section->keys; key->name != NULL; key++) {
            if (starts_with_name(line, key->name) && !key->may_start_title)
                return false;
            doubtful |= resembles_name(line, key->name);
        }
    }
    if (doubtful)
        parser->doubtful_title = parser->line;
    return true;
}

/* Also skips the byte-order mark that joining two files leaves at the start of a line. */
static const char *skip_indent(const char *line)
{
    line += strspn(line, " \t");
    if (strncmp(line, UTF8_MARK, strlen(UTF8_MARK)) == 0)
        line += strlen(UTF8_MARK);
    return line + strspn(line, " \t\f\v");
}

/* inih calls this in place of fgets. */
static char *next_line(char *out, int size, void *context)
{
    struct parser *parser = context;
    const char *line = skip_indent(parser->rest);
    const size_t length = strcspn(line, "\n");
    char heading[INI_MAX_LINE];

    if (parser->status != NFCGW_OK || *line == '\0')
        return NULL;
    parser->line++;
    parser->current = line;
    parser->rest = line + length + (line[length] == '\n');
    snprintf(out, (size_t)size, "%.*s", (int)length, line);

    if (!parser->seen_text && strcspn(line, "[]=") >= length && is_title(parser, out)) {
        out[0] = '\0';
    } else if (length > LINE_LENGTH_MAX) {
        parser->status = FAIL(parser->error, NFCGW_ERR_INPUT,
                              "the line is too long; keep it to %d bytes", LINE_LENGTH_MAX);
        return NULL;
    } else if (out[0] == '[') {
        text_copy(heading, strcspn(out, "]"), out + 1);
        parser->status = begin_section(parser, heading);
    }
    parser->seen_text |= length > 0;
    return out;
}

static enum nfcgw_status parse(struct parser *parser, const char *text)
{
    parser->rest = text;
    const int bad_line = ini_parse_stream(next_line, parser, on_key, parser);

    /* Our own errors stop the parse and inih's do not, so a syntax error is always the first. */
    if (bad_line != 0) {
        parser->line = (unsigned)bad_line;
        return FAIL(parser->error, NFCGW_ERR_INPUT,
                    "expected [section], key = value, or a comment that starts with #");
    }
    TRY(parser->status);
    return end_section(parser);
}

enum nfcgw_status ini_file_read(struct config *config, const struct ini_section *sections,
                                const char *path, struct nfcgw_error *warning,
                                struct nfcgw_error *error)
{
    struct parser parser = {.config = config, .sections = sections, .error = error};
    struct contents contents, text;

    TRY(file_read(&contents, path, error));
    enum nfcgw_status status = encoding_decode(&text, contents.bytes, contents.length, error);
    if (text.bytes != NULL) {
        status = parse(&parser, (const char *)text.bytes);
    } else {
        parser.line = encoding_last_line(contents.bytes, contents.length);
        if (status == NFCGW_OK)
            status = FAIL(error, NFCGW_ERR_INPUT, "this is not text; save it as UTF-8");
    }
    free(contents.bytes);
    if (status != NFCGW_OK)
        error_prepend(error, "%s:%u: ", path, parser.line);
    if (parser.doubtful_title != 0)
        nfcgw_fail(warning, NFCGW_ERR_INPUT,
                   "%s:%u: this line was skipped as a title, but it may be a mistyped [section] or "
                   "key = value; correct it, or start it with #",
                   path, parser.doubtful_title);
    free(text.bytes);
    return status;
}
