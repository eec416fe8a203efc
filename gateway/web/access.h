/* Decides who gets in. A function that returns false has sent the refusal. */
#ifndef GATEWAY_WEB_ACCESS_H
#define GATEWAY_WEB_ACCESS_H

#include <event2/http.h>

#include "gateway/web/token.h"

struct access {
    struct token token;
    char hosts[NFCGW_NAME_MAX]; /* `hosts` in [web] */
};

/* Checks Host and Origin. Every request must pass this. */
bool access_check_site(const struct access *access, struct evhttp_request *request);
/* Checks the token or the cookie, if there is a token. */
bool access_check_client(const struct access *access, struct evhttp_request *request);
/* Answers POST /api/login, with the cookie if the token is right. */
void access_login(const struct access *access, struct evhttp_request *request);

#endif
