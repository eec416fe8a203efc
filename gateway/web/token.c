#include "gateway/web/token.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <tomcrypt.h>

#include "base/encoding.h"
#include "base/error.h"

#define SPACE " \t\r\n"

enum {
    TOKEN_LENGTH_MAX = 1024,
};

/* `purpose` makes the hashes of one text unrelated. */
static void hash_text(uint8_t hash[TOKEN_HASH_SIZE], const char *purpose, const char *text)
{
    hash_state state;

    sha256_init(&state);
    sha256_process(&state, (const uint8_t *)purpose, strlen(purpose) + 1);
    sha256_process(&state, (const uint8_t *)text, strlen(text));
    sha256_done(&state, hash);
    explicit_bzero(&state, sizeof(state));
}

static bool is_weak(const char *text)
{
    size_t variety = 0;

    for (const char *each = text; *each != '\0'; each++)
        variety += strchr(text, *each) == each;
    return strlen(text) < TOKEN_STRONG_LENGTH || variety < TOKEN_STRONG_VARIETY;
}

struct token token_of(const char *text)
{
    struct token token = {.set = true, .weak = is_weak(text)};
    uint8_t cookie[TOKEN_HASH_SIZE];

    hash_text(token.hash, "nfcgw token", text);
    hash_text(cookie, "nfcgw cookie", text);
    hex_encode(token.cookie, cookie, sizeof(cookie));
    return token;
}

/* Takes `text` without the white space around it. No message may quote it. */
static enum nfcgw_status parse(struct token *token, char *text, size_t length,
                               struct nfcgw_error *error)
{
    char *end = text + length;

    if (strncmp(text, UTF8_MARK, strlen(UTF8_MARK)) == 0)
        text += strlen(UTF8_MARK);
    text += strspn(text, SPACE);
    while (end > text && strspn(end - 1, SPACE) > 0)
        *--end = '\0';
    if (end == text)
        return FAIL(error, NFCGW_ERR_INPUT, "the token is empty; " TOKEN_ADVICE);
    for (const char *each = text; each < end; each++)
        if (*each < ' ' || *each > '~' || each - text >= TOKEN_LENGTH_MAX)
            return FAIL(error, NFCGW_ERR_INPUT,
                        "a token is one line of at most %d printable ASCII characters",
                        TOKEN_LENGTH_MAX);
    *token = token_of(text);
    return NFCGW_OK;
}

static enum nfcgw_status load_file(struct token *token, const char *path, struct nfcgw_error *error)
{
    struct contents contents;

    /* A reload reads it again, and must not block. */
    if (path_is_stream(path))
        return FAIL(error, NFCGW_ERR_INPUT, "%s is not a file that can be read again", path);
    TRY(file_read(&contents, path, error));

    const enum nfcgw_status status = parse(token, (char *)contents.bytes, contents.length, error);
    explicit_bzero(contents.bytes, contents.length);
    free(contents.bytes);
    if (status != NFCGW_OK)
        error_prepend(error, "%s: ", path);
    return status;
}

enum nfcgw_status token_load(struct token *token, const struct config_web *settings,
                             struct nfcgw_error *error)
{
    struct config_web copy = *settings;

    *token = (struct token){0};
    if (copy.token_file[0] != '\0' && load_file(token, copy.token_file, error) != NFCGW_OK) {
        error_prepend(error, "token_file in [web]: ");
        return NFCGW_ERR_INPUT;
    }
    if (copy.token[0] != '\0' && parse(token, copy.token, strlen(copy.token), error) != NFCGW_OK) {
        error_prepend(error, "token in [web]: ");
        return NFCGW_ERR_INPUT;
    }
    return NFCGW_OK;
}

enum nfcgw_status token_generate(char text[HEX_SIZE(TOKEN_RANDOM_BYTES)], struct nfcgw_error *error)
{
    uint8_t bytes[TOKEN_RANDOM_BYTES];

    if (getrandom(bytes, sizeof(bytes), 0) != (ssize_t)sizeof(bytes))
        return FAIL(error, NFCGW_ERR_FAILED, "cannot make a token: %s", strerror(errno));
    hex_encode(text, bytes, sizeof(bytes));
    return NFCGW_OK;
}

bool token_matches(const struct token *token, const char *text)
{
    uint8_t hash[TOKEN_HASH_SIZE];

    hash_text(hash, "nfcgw token", text);
    return token->set && mem_neq(hash, token->hash, sizeof(hash)) == 0;
}

bool token_matches_cookie(const struct token *token, const char *value, size_t length)
{
    return token->set && length == sizeof(token->cookie) - 1 &&
           mem_neq(value, token->cookie, length) == 0;
}
