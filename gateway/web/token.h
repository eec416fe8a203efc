/* The page's token. Only hashes of it are kept, so that a comparison takes constant time. */
#ifndef GATEWAY_WEB_TOKEN_H
#define GATEWAY_WEB_TOKEN_H

#include "base/hex.h"
#include "core/config/config.h"

#define TOKEN_ADVICE "`openssl rand -hex 16` makes a good one"

enum {
    TOKEN_HASH_SIZE = 32,
    TOKEN_RANDOM_BYTES = 16,
    TOKEN_STRONG_LENGTH = 16,
    TOKEN_STRONG_VARIETY = 6, /* different characters */
};

struct token {
    bool set;
    bool weak;
    uint8_t hash[TOKEN_HASH_SIZE];
    char cookie[HEX_SIZE(TOKEN_HASH_SIZE)]; /* a browser's proof of a login */
};

/* From `token` or `token_file`. With neither, the token is not `set`. */
enum nfcgw_status token_load(struct token *token, const struct config_web *settings,
                             struct nfcgw_error *error);
enum nfcgw_status token_generate(char text[HEX_SIZE(TOKEN_RANDOM_BYTES)],
                                 struct nfcgw_error *error);
struct token token_of(const char *text);

bool token_matches(const struct token *token, const char *text);
bool token_matches_cookie(const struct token *token, const char *value, size_t length);

#endif
