/* Who gets in to the page: the token, the cookie, Host and Origin. */
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "gateway/web/origin.h"
#include "tests/support/web_gateway.h"

SUITE(web_access);

static struct http_reply login(uint16_t port, const char *token, const char *headers)
{
    return http_request(port, "POST", "/api/login", text_printf(HTTP_JSON "%s", headers),
                        text_printf("{\"token\":\"%s\"}", token));
}

/* NAME=VALUE */
static const char *cookie_of(struct http_reply reply)
{
    const char *cookie = http_header(&reply, "Set-Cookie");

    CHECK(reply.code == 200 && cookie != NULL);
    return text_printf("%.*s", (int)strcspn(cookie, ";"), cookie);
}

Test(web_access, without_a_token_the_page_is_read_only)
{
    const struct web_gateway gateway = web_gateway_start("[web]\nlisten = 0\n", NULL);
    const char *label = "{\"uid\":\"0471675A544280\",\"label\":\"a\"}";

    CHECK_HAS(gateway.run->err, text_printf("http://127.0.0.1:%u/ and is read-only", gateway.port));
    CHECK_EQ(web_get(gateway.port, "/api/status", ""), 200);
    CHECK_EQ(http_request(gateway.port, "POST", "/api/library/label", HTTP_JSON, label).code, 403);
    CHECK_EQ(login(gateway.port, "", "").code, 403);
    web_gateway_stop(&gateway);
}

Test(web_access, with_a_token_only_the_files_are_open)
{
    static const char *const paths[] = {
        "/api/status",
        "/api/readers",
        "/api/library",
        "/api/events",
        "/metrics",
        "/unknown",
        "/index.html/../api/status",
        "/%61pi/status",
        ("/api/status?token=" WEB_TOKEN),
    };
    static const char *const wrong[] = {
        "Authorization: Bearer\r\n",
        "Authorization: Bearer f3a9c1d07b2e486\r\n",
        ("Authorization: Bearer " WEB_TOKEN "0\r\n"),
        ("Authorization: Basic " WEB_TOKEN "\r\n"),
        "Cookie: nfcgw-1=; nfcgw-2; =\r\n",
    };
    const struct web_gateway gateway = web_gateway_start(WEB_WITH_TOKEN, NULL);

    CHECK_EQ(web_get(gateway.port, "/", ""), 200);
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        CHECK_EQ(web_get(gateway.port, paths[i], ""), 401);
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        CHECK_EQ(web_get(gateway.port, "/api/status", wrong[i]), 401);
    CHECK_EQ(web_get(gateway.port, "/api/status", WEB_BEARER), 200);
    CHECK_EQ(web_get(gateway.port, "/api/status", "authorization: bearer " WEB_TOKEN "\r\n"), 200);
    CHECK_EQ(web_get(gateway.port, "/unknown", WEB_BEARER), 404);
    web_gateway_stop(&gateway);
}

Test(web_access, a_login_gives_a_cookie_that_outlives_a_restart)
{
    struct web_gateway gateway = web_gateway_start(WEB_WITH_TOKEN, NULL);
    struct http_reply reply = login(gateway.port, "wrong", "");

    CHECK(reply.code == 401 && http_header(&reply, "Set-Cookie") == NULL);
    CHECK_EQ(http_request(gateway.port, "POST", "/api/login", "", "").code, 401);
    CHECK_EQ(web_get(gateway.port, "/api/login?token=" WEB_TOKEN, ""), 405);
    reply = login(gateway.port, WEB_TOKEN, "");
    CHECK_HAS(reply.head, "; HttpOnly; SameSite=Strict\r\n");
    CHECK(strcasestr(reply.head, WEB_TOKEN) == NULL);
    CHECK_HAS(
        login(gateway.port, WEB_TOKEN, "Host: localhost\r\nOrigin: https://localhost\r\n").head,
        "; Secure\r\n");

    web_gateway_stop(&gateway);
    gateway = web_gateway_start(WEB_WITH_TOKEN, NULL);
    CHECK_EQ(web_get(gateway.port, "/api/status",
                     text_printf("Cookie: a=b; %s; c=d\r\n", cookie_of(reply))),
             200);
    web_gateway_stop(&gateway);
}

Test(web_access, two_gateways_keep_their_own_cookies)
{
    const struct web_gateway first = web_gateway_start(WEB_WITH_TOKEN, NULL);

    run_set_config("[web]\nlisten = 0\ntoken = another-token-0123\n");
    struct run *second = START("serve", "--reader=toypad", "--simulate",
                               text_printf("--socket=%s", scratch_path("s2").text));
    run_await(second, " up ");

    const uint16_t port = web_printed_port(second->err);
    const char *one = cookie_of(login(first.port, WEB_TOKEN, ""));
    const char *other = cookie_of(login(port, "another-token-0123", ""));
    const char *both = text_printf("Cookie: %s; %s\r\n", one, other);
    CHECK(strncmp(one, other, strcspn(one, "=") + 1) != 0);
    CHECK_EQ(web_get(first.port, "/api/status", both), 200);
    CHECK_EQ(web_get(port, "/api/status", both), 200);
    CHECK_EQ(web_get(port, "/api/status", text_printf("Cookie: %s\r\n", one)), 401);
    run_stop(second, SIGTERM);
    web_gateway_stop(&first);
}

Test(web_access, another_site_is_refused_even_with_the_token)
{
    static const struct {
        const char *headers;
        int code;
    } cases[] = {
        {"Host: localhost:1\r\nOrigin: http://localhost:1\r\n", 200},
        {"Host: nfc.example\r\nOrigin: https://nfc.example\r\n", 200},
        {"Origin: https://nfc.example\r\n", 200},
        {"Sec-Fetch-Site: cross-site\r\nSec-Fetch-Dest: document\r\n", 200},
        {"Sec-Fetch-Site: cross-site\r\nSec-Fetch-Dest: image\r\n", 403},
        {"Host: other.example\r\n", 403},
        {"Host: other.example\r\nOrigin: http://other.example\r\n", 403},
        {"Host: localhost:1\r\nOrigin: http://localhost:2\r\n", 403},
        {"Origin: https://nfc.example:444\r\n", 403},
        {"Origin: null\r\n", 403},
        {"Origin:\r\n", 403},
        {"Host: localhost\r\nHost: other.example\r\n", 400},
    };
    const struct web_gateway gateway =
        web_gateway_start(WEB_WITH_TOKEN "hosts = a.example, nfc.example\n", NULL);

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_EQ(
            web_get(gateway.port, "/api/status", text_printf(WEB_BEARER "%s", cases[i].headers)),
            cases[i].code);
    CHECK_EQ(web_get(gateway.port, "/", "Host: other.example\r\n"), 403);
    CHECK_EQ(web_get(gateway.port, "http://other.example/", ""), 403);
    CHECK_EQ(login(gateway.port, WEB_TOKEN, "Origin: http://other.example\r\n").code, 403);
    web_gateway_stop(&gateway);
}

/* No socket is opened: the LAN address is only compared. */
Test(web_access, a_phone_may_use_the_address_or_the_name)
{
    static const char *const ours[] = {
        "192.0.2.5:80", "127.0.0.1", "[::1]:8080",   "[::1]",          "LOCALHOST.",
        "pi:8080",      "Pi.local",  "pi.home.arpa", "pi.own.example", "[::ffff:192.0.2.5]",
        "proxy.example"};
    static const char *const foreign[] = {
        "",          ":80",          "192.0.2.6",         "0.0.0.0",           "pi.example", "pi2",
        "p",         "api.local",    "pi.local.example",  "localhost.example", "[::2]",      "[",
        "pi:80@a.b", "proxy.exampl", "127.0.0.1.example", "a.proxy.example"};
    struct own_hosts own = {.machine = "pi.own.example", .listed = "proxy.example:8443"};

    CHECK(endpoint_parse_host(&own.local, "192.0.2.5", strlen("192.0.2.5")));
    for (size_t i = 0; i < COUNT_OF(ours); i++)
        CHECKF(host_is_ours(ours[i], &own), "%s", ours[i]);
    for (size_t i = 0; i < COUNT_OF(foreign); i++)
        CHECKF(!host_is_ours(foreign[i], &own), "%s", foreign[i]);
    own.machine = "";
    CHECK(!host_is_ours("pi.local", &own) && !host_is_ours(".local", &own));
}

Test(web_access, every_reply_has_the_policy)
{
    static const struct {
        const char *method, *path, *headers;
        int code;
    } cases[] = {
        {"GET", "/", "", 200},
        {"HEAD", "/", "", 200},
        {"GET", "/api/status", WEB_BEARER, 200},
        {"GET", "/api/events", WEB_BEARER, 200},
        {"GET", "/metrics", "", 401},
        {"OPTIONS", "/api/status", "", 401},
        {"GET", "/", "Host: other.example\r\n", 403},
        {"GET", "/unknown", WEB_BEARER, 404},
        {"BREW", "/", "", 405},
        {"CONNECT", "localhost:1", "", 400},
    };
    const struct web_gateway gateway = web_gateway_start(WEB_WITH_TOKEN, NULL);

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct http_reply reply =
            http_request(gateway.port, cases[i].method, cases[i].path, cases[i].headers, NULL);

        check_context("%s %s: %s", cases[i].method, cases[i].path, reply.head);
        CHECK_EQ(reply.code, cases[i].code);
        CHECK_HAS(http_header(&reply, "Content-Security-Policy"), "default-src 'none'");
        CHECK_TEXT(http_header(&reply, "X-Content-Type-Options"), "nosniff");
        CHECK(strstr(reply.head, "unsafe") == NULL && strstr(reply.head, "Access-Control") == NULL);
    }
    web_gateway_stop(&gateway);
}

Test(web_access, a_terminal_gets_a_link_whose_token_lasts_for_the_run)
{
    const char *previous = "none";

    for (int i = 0; i < 2; i++) {
        struct run *run =
            run_start(&(struct launch){.arguments = WORDS("serve", "--web=0", "--reader=toypad",
                                                          "--simulate", socket_option()),
                                       .terminal = true});

        run_await(run, "listening at");
        CHECK_HAS(run->out, "/#token=");

        const uint16_t port = web_printed_port(run->out);
        const char *token = text_printf("%.32s", strstr(run->out, "#token=") + strlen("#token="));
        CHECK_EQ(kill(run->pid, SIGHUP), 0);
        run_await(run, "reloaded");
        CHECK_EQ(web_get(port, "/api/status", ""), 401);
        CHECK_EQ(login(port, token, "").code, 200);
        CHECK_EQ(login(port, previous, "").code, 401);
        previous = token;
        run_stop(run, SIGTERM);
    }
}

Test(web_access, a_configured_token_is_not_printed_on_a_terminal)
{
    run_set_config(WEB_WITH_TOKEN);
    struct run *run = run_start(&(struct launch){
        .arguments = WORDS("serve", "--reader=toypad", "--simulate", socket_option()),
        .terminal = true});

    run_await(run, "listening at");
    CHECK_EQ(web_get(web_printed_port(run->out), "/api/status", WEB_BEARER), 200);
    CHECK(strstr(run_stop(run, SIGTERM)->out, "token") == NULL);
}
