/* The page's flag and settings, their reload, and what the gateway's children inherit. */
#include <glob.h>
#include <signal.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "gateway/web/endpoint.h"
#include "tests/support/web_gateway.h"

SUITE(web_settings);

static struct run *serve_with(const char *config, const char *flag)
{
    run_set_config(config);
    return START("serve", "--reader=toypad", "--simulate", socket_option(), flag);
}

static const char *reload(const char *config)
{
    const int fd = connect_client();

    run_set_config(config);
    const char *reply = call(fd, CALL(1, "reload", ""));
    close(fd);
    return reply;
}

static const char *listening_on(const char *host, uint16_t port)
{
    return text_printf("[web]\nlisten = %s:%u\n", host, port);
}

/* 192.0.2.1 and 2001:db8::1 are for documentation. They are refused before any socket is opened. */
Test(web_settings, a_wrong_setting_is_named)
{
    static const struct {
        const char *config, *flag, *cause;
    } cases[] = {
        {"", "--web=65536", "--web: \"65536\" is not [HOST:]PORT"},
        {"", "--web=127.0.0.1", "is not [HOST:]PORT"},
        {"", "--web=::1:80", "must be an address"},
        {"", "--web=pi.example:80", "must be an address"},
        {"", "--web=192.0.2.1:0", "needs token or token_file"},
        {"", "--web=[2001:db8::1]:0", "needs token or token_file"},
        {"[web]\nlisten = http\n", NULL, "listen in [web]: "},
        {"[web]\nlisten = 192.0.2.1:0\n", "--web", "needs token or token_file"},
        {"[web]\ntoken =\n", "--web=0", "token has no value"},
        {"[web]\ntoken = \" \"\n", "--web=0", "the token is empty"},
        {"[web]\ntoken = s\xC3\xA9same\n", "--web=0", "printable ASCII"},
        {"[web]\ntoken = hunter2\n", "--web=192.0.2.1:0", "too weak"},
        {"[web]\ntoken = abababababababababab\nhosts = a.example\n", "--web=0", "too weak"},
        {"[web]\ntoken = a\ntoken_file = b\n", "--web=0", "both token and token_file"},
        {"[web]\ntoken_file = /nonexistent\n", "--web=0", "token_file in [web]: "},
        {"[web]\nhosts = https://a.example\n", "--web=0", "no scheme"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_FAILS(run_finish(serve_with(cases[i].config, cases[i].flag)), 2, cases[i].cause);
}

Test(web_settings, a_token_file_holds_one_line)
{
    const char *config =
        text_printf("[web]\nlisten = 0\ntoken_file = %s\n", scratch_file("token", "\n").text);

    CHECK_FAILS(run_finish(serve_with(config, NULL)), 2, "the token is empty");
    scratch_file("token", WEB_TOKEN "\nmore\n");
    CHECK(strstr(CHECK_FAILS(run_finish(serve_with(config, NULL)), 2, "one line")->err,
                 WEB_TOKEN) == NULL);
    scratch_file("token", "\xEF\xBB\xBFshort \r\n");

    const struct web_gateway gateway = web_gateway_start(config, NULL);
    CHECK_HAS(gateway.run->err, "easy to guess");
    CHECK_EQ(web_get(gateway.port, "/api/status", "Authorization: Bearer short\r\n"), 200);
    web_gateway_stop(&gateway);
}

Test(web_settings, addresses_are_parsed)
{
    static const struct {
        const char *text, *parsed;
        bool loopback;
    } cases[] = {
        {"80", "127.0.0.1:80", true},
        {":80", "127.0.0.1:80", true},
        {"localhost:0", "127.0.0.1:0", true},
        {"[::1]:65535", "[::1]:65535", true},
        {"0.0.0.0:80", "0.0.0.0:80", false},
        {"[::]:80", "[::]:80", false},
        {"[::ffff:0.0.0.0]:1", "0.0.0.0:1", false},
    };
    struct nfcgw_error error;
    union endpoint endpoint;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        CHECK_OK(endpoint_parse(&endpoint, cases[i].text, &error), error);
        CHECK_TEXT(endpoint_format(&endpoint).text, cases[i].parsed);
        CHECK_EQ(endpoint_is_loopback(&endpoint), cases[i].loopback);
    }
}

Test(web_settings, a_port_in_use_is_an_error_and_the_flag_overrules_the_config)
{
    const struct web_gateway first = web_gateway_start(WEB_WITH_TOKEN, NULL);

    CHECK_FAILS(RUN("serve", "--reader=toypad", "--simulate", text_printf("--web=%u", first.port),
                    text_printf("--socket=%s", scratch_path("s2").text)),
                4, "the port is in use");
    web_gateway_stop(&first);
}

Test(web_settings, a_reload_turns_the_page_on_moves_it_and_turns_it_off)
{
    struct run *run = serve_with("Web server of the hall\n[web]\n", NULL);

    run_await(run, " up ");
    CHECK(strstr(run->err, "http:") == NULL);
    CHECK_HAS(reload("[web]\nlisten = 0\n"), "\"result\"");
    run_await(run, "read-only");

    const uint16_t first = web_printed_port(run->err);
    const uint16_t second = http_reserve_port();
    const int stream = web_open_stream(first, "");
    CHECK_HAS(reload("[web]\nlisten = 0\n"), "\"result\"");
    CHECK_HAS(reload(listening_on("192.0.2.1", first)), "needs token");
    CHECK_EQ(web_get(first, "/", ""), 200);
    CHECK_EQ(poll(&(struct pollfd){stream, POLLRDHUP, 0}, 1, 0), 0);

    CHECK_HAS(reload(listening_on("127.0.0.1", second)), "\"result\"");
    web_await_close(stream);
    CHECK_EQ(web_get(second, "/", ""), 200);
    CHECK_EQ(http_connect(first), -1);

    /* A failed move on the same port has to take the old address again. */
    struct nfcgw_error error;
    union endpoint taken;
    int holder = -1;
    CHECK_OK(endpoint_parse(&taken, text_printf("127.0.0.2:%u", second), &error), error);
    CHECK_OK(endpoint_listen(&taken, &holder, &error), error);
    CHECK_HAS(reload(listening_on("127.0.0.2", second)), "the port is in use");
    CHECK_EQ(web_get(second, "/", ""), 200);
    close(holder);

    CHECK_HAS(reload(""), "\"result\"");
    CHECK_EQ(http_connect(second), -1);
    CHECK_EQ(run_stop(run, SIGTERM)->exit_code, 0);
}

Test(web_settings, a_new_token_ends_streams_and_logins)
{
    const char *config =
        text_printf("[web]\nlisten = 0\ntoken_file = %s\n", scratch_file("token", WEB_TOKEN).text);
    const struct web_gateway gateway = web_gateway_start(config, NULL);
    const struct http_reply login =
        http_request(gateway.port, "POST", "/api/login", WEB_BEARER, "");
    const char *cookie = text_printf("Cookie: %s\r\n", http_header(&login, "Set-Cookie"));
    const int stream = web_open_stream(gateway.port, cookie);

    scratch_file("token", "");
    CHECK_HAS(reload(config), "the token is empty");
    CHECK_EQ(web_get(gateway.port, "/api/status", ""), 401);
    CHECK_EQ(web_get(gateway.port, "/api/status", cookie), 200);

    scratch_file("token", "the-next-token-0123\n");
    CHECK_HAS(reload(config), "\"result\"");
    web_await_close(stream);
    CHECK_EQ(web_get(gateway.port, "/api/status", cookie), 401);
    CHECK_EQ(web_get(gateway.port, "/api/status", WEB_BEARER), 401);
    CHECK_EQ(web_get(gateway.port, "/api/status", "Authorization: Bearer the-next-token-0123\r\n"),
             200);
    web_gateway_stop(&gateway);
}

static size_t tcp_sockets_of(pid_t pid)
{
    size_t count = 0;
    glob_t found;

    CHECK_EQ(glob(text_printf("/proc/%d/fd/*", pid), 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        char protocol[32] = "";

        getxattr(found.gl_pathv[i], "system.sockprotoname", protocol, sizeof(protocol) - 1);
        count += strcmp(protocol, "TCP") == 0;
    }
    globfree(&found);
    return count;
}

Test(web_settings, children_get_neither_the_token_nor_a_socket)
{
    struct sim_tag tag = tag_from("open-toy");
    const struct sim_fixture fixture = sim_fixture_start("sl500", NULL, NULL);
    const struct web_gateway gateway = web_gateway_start(WEB_WITH_TOKEN, fixture.reader);
    const int stream = web_open_stream(gateway.port, WEB_BEARER);
    pid_t children[8];

    CHECK_HAS(reload(WEB_WITH_TOKEN "[gateway]\non_tag = env; cat; echo finished; sleep 9\n"),
              "\"result\"");
    sim_place(fixture.sim, &tag, NFCGW_PAD_NONE);
    run_await(gateway.run, "finished");
    CHECK_HAS(gateway.run->err, "NFCGW_UID=");
    CHECK_EQ(tcp_sockets_of(gateway.run->pid), 2);

    const size_t count = children_of(gateway.run->pid, children, COUNT_OF(children));
    CHECK(count >= 2);
    for (size_t i = 0; i < count; i++)
        CHECK_EQ(tcp_sockets_of(children[i]), 0);
    close(stream);
    web_gateway_stop(&gateway);
    sim_stop(fixture.sim);
}
