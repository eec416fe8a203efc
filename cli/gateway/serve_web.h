/* The page of `nfcgw serve`: its flag, the token that is made on a terminal, and the link. */
#ifndef CLI_GATEWAY_SERVE_WEB_H
#define CLI_GATEWAY_SERVE_WEB_H

#include "cli/gateway/gateway_setup.h"
#include "gateway/web/web.h"

extern const struct cli_option option_web;

struct serve_web {
    struct web *web; /* NULL until the page is first turned on */
    char made_token[HEX_SIZE(TOKEN_RANDOM_BYTES)];
    char link[sizeof("http:///#token=") + sizeof(struct endpoint_text) +
              HEX_SIZE(TOKEN_RANDOM_BYTES)]; /* as last printed */
};

/* Brings the page in line with the flag and the config. After a failure it is as it was. */
enum nfcgw_status serve_web_apply(struct serve_web *page, struct gateway_setup *setup,
                                  struct server *server);

#endif
