/* Runs one `nfcgw serve --web` with a tag library of its own, and calls its routes. */
#ifndef TESTS_SUPPORT_WEB_ROUTES_H
#define TESTS_SUPPORT_WEB_ROUTES_H

#include "tests/support/web_gateway.h"

/* The library is the scratch folder "library". Requests carry WEB_TOKEN if `config` has it. */
struct run *routes_start(const char *config, const char *reader, const char *option);
void routes_stop(struct run *run);
/* Sends a request, and returns its connection. A NULL `body` makes it a GET. */
int routes_send(const char *path, const char *body);
/* The same, but it checks the reply's code and returns its body. */
const char *routes_ask(const char *path, const char *body, int code);
/* Repeats a GET until its reply holds `part`. */
const char *routes_await(const char *path, const char *part);
/* `header` is "" or a line that ends in CRLF. */
int routes_open_stream(const char *header, int code);

#endif
