/* Event streams in the test's own process, where megabytes of events take no taps. */
#include <event2/event.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/json.h"
#include "gateway/web/streams.h"
#include "gateway/web/web.h"
#include "tests/support/web_gateway.h"

SUITE(web_streams);

static const char *warning;

static void keep_warning(struct gateway_host *host, const char *text)
{
    (void)host;
    warning = text_printf("%s", text);
}

/* Runs the gateway's loop and reads `fd`, until what it has read holds `part`. */
static void read_through(struct gateway *gateway, int fd, const char *part)
{
    static char text[256 * 1024];
    size_t used = 0;

    for (int i = 0; memmem(text, used, part, strlen(part)) == NULL; i++) {
        CHECK(i < 60000);
        event_base_loop(gateway_base(gateway), EVLOOP_NONBLOCK);

        const ssize_t count = recv(fd, text + used, sizeof(text) - used, MSG_DONTWAIT);
        CHECK(count != 0);
        if (count > 0)
            used += (size_t)count;
        else
            pause_ms(1);
    }
}

static void tap(struct gateway *gateway, const char *label)
{
    const struct nfcgw_tag tag = {.uid = {.length = 4, .bytes = {1, 2, 3, 4}}};
    cJSON *details = cJSON_CreateObject();

    json_add_text(&details, "label", label);
    gateway_publish(gateway, (struct gateway_event){.kind = EVENT_TAG, .reader = "pad"}, &tag,
                    details);
}

Test(web_streams, an_unread_one_is_dropped_while_another_gets_every_tap)
{
    struct gateway_host host = {.warn = keep_warning};
    struct web_settings settings = {0};
    struct gateway *gateway = NULL;
    struct hooks hooks = {0};
    size_t sent = 0;

    CHECK_EQ(gateway_new(&gateway, &host, &(struct gateway_settings){.output_pipe = -1}, NULL),
             NFCGW_OK);
    struct web *web = web_new(&(struct api_sources){.gateway = gateway, .hooks = &hooks});
    CHECK(endpoint_parse_host(&settings.endpoint, "127.0.0.1", strlen("127.0.0.1")));
    CHECK_EQ(web_listen(web, &settings, NULL), NFCGW_OK);

    const union endpoint bound = web_endpoint(web);
    const int unread = http_start(endpoint_port(&bound), "GET", "/api/events", "", NULL);
    const int reading = http_start(endpoint_port(&bound), "GET", "/api/events", "", NULL);
    read_through(gateway, unread, "hello");
    read_through(gateway, reading, "hello");

    for (const char *label = text_printf("%060000dend", 0); warning == NULL;
         sent += strlen(label)) {
        CHECK(sent < 64 * MEBIBYTE);
        tap(gateway, label);
        read_through(gateway, reading, "0end");
    }
    CHECK_HAS(warning, "it does not read its events");
    CHECK(sent > STREAM_BACKLOG_MAX - 60000);
    web_await_close(unread);
    tap(gateway, "Desk");
    read_through(gateway, reading, "Desk");
    close(reading);
    web_free(web);
    gateway_free(gateway);
}
