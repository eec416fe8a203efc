#include "cli/remote/relay.h"

#include <errno.h>
#include <event2/buffer.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/options.h"
#include "cli/remote/remote.h"
#include "gateway/ipc/loop.h"
#include "gateway/ipc/presence.h"
#include "gateway/ipc/results.h"
#include "gateway/ipc/status.h"
#include "gateway/socket/address.h"
#include "tag/image.h"

enum {
    RETRY_SECONDS = 1,
};

struct relay {
    struct relay *next;
    struct gateway *gateway;
    struct served_reader served;
    char id[MQTT_ID_MAX + 1]; /* of that gateway; empty if it is too old to say */
    struct feedback feedback;
    struct event *retry;
    struct event *readable; /* NULL while there is no connection */
    struct evbuffer *input;
    bool synchronized; /* the reader's state has been published, so events follow from it */
    bool lost;         /* the loss of the gateway has been published */
    struct presence present;
    cJSON *gone_details; /* for each tag that is present, under its UID */
};

static void publish(struct relay *relay, struct gateway_event event, const struct nfcgw_tag *tag,
                    cJSON *details)
{
    struct present_tag *present = tag != NULL ? presence_find(&relay->present, tag) : NULL;

    if (event.kind == EVENT_TAG && present == NULL)
        presence_add(&relay->present, tag, event.at_start);
    if (event.kind == EVENT_TAG_GONE && present != NULL)
        presence_remove(&relay->present, present);
    if (tag != NULL)
        cJSON_DeleteItemFromObject(relay->gone_details, nfcgw_uid_format(&tag->uid).text);

    cJSON *repeated = event.kind == EVENT_TAG ? event_gone_details(details) : NULL;
    if (repeated != NULL &&
        !cJSON_AddItemToObject(relay->gone_details, nfcgw_uid_format(&tag->uid).text, repeated))
        cJSON_Delete(repeated);
    if (event.gateway == NULL && relay->id[0] != '\0')
        event.gateway = relay->id;
    event.reader = relay->served.reader.name;
    gateway_publish(relay->gateway, event, tag, details);
}

static void publish_down(struct relay *relay, const struct nfcgw_error *cause)
{
    cJSON *details = cJSON_CreateObject();

    while (relay->present.count > 0) {
        const struct nfcgw_tag tag = relay->present.tags[0].tag;

        publish(relay, (struct gateway_event){.kind = EVENT_TAG_GONE}, &tag,
                cJSON_DetachItemFromObject(relay->gone_details, nfcgw_uid_format(&tag.uid).text));
    }
    failure_add_down(&details, cause);
    publish(relay, (struct gateway_event){.kind = EVENT_READER_DOWN, .cause = cause}, NULL,
            details);
}

/* A tag that was there before us is read again: its event may have left the gateway's history. */
static void publish_resting_tag(struct relay *relay, const cJSON *item)
{
    static const struct nfcgw_image unread;
    cJSON *params = cJSON_Duplicate(item, true);
    cJSON *result = NULL;
    struct nfcgw_image *image = NULL;
    struct nfcgw_error error;
    struct nfcgw_tag tag;

    json_add_text(&params, "reader", relay->served.reader.name);
    json_add_number(&params, "wait", 0);
    json_add_bool(&params, "image", true);

    enum nfcgw_status status =
        remote_call(relay->served.socket, METHOD_INFO, params, &result, &error);
    if (status == NFCGW_OK)
        status = read_result_parse(result, &image, &error);
    cJSON_Delete(result);

    const bool read = status == NFCGW_OK || status == NFCGW_ERR_PASSWORD;
    if (remote_parse_tag(&tag, item))
        publish(relay, (struct gateway_event){.kind = EVENT_TAG, .at_start = true}, &tag,
                event_contents(image != NULL ? image : &unread, read ? NULL : &error));
    nfcgw_image_free(image);
}

/* `item` is from the result of `readers`. A reader that is starting sends its own first event. */
static void publish_state(struct relay *relay, cJSON *item)
{
    const cJSON *tags = cJSON_GetObjectItem(item, "tags");
    struct served_reader now;

    relay->synchronized = true;
    relay->lost = false;
    if (served_reader_parse(&now, item, relay->served.socket) && now.down)
        publish_down(relay, &now.cause);
    if (tags == NULL)
        return;

    cJSON *details = cJSON_CreateObject();
    json_add_text(&details, "driver", json_text(item, "driver"));
    json_add_text(&details, "device", json_text(item, "device"));
    json_add_text(&details, "model", json_text(item, "model"));
    if (now.simulated)
        json_add_bool(&details, "simulated", true);
    publish(relay, (struct gateway_event){.kind = EVENT_READER_UP}, NULL, details);
    for (const cJSON *tag = tags->child; tag != NULL; tag = tag->next)
        publish_resting_tag(relay, tag);
}

/* Errors are ignored, as in feedback_signal. */
static void send_feedback(const struct relay *relay, bool came, enum nfcgw_pad pad, bool success)
{
    struct request light = {.method = METHOD_LIGHT, .pad = pad};
    const struct request beep = {.method = METHOD_BEEP, .ms = feedback_beep_ms(success)};

    if (came)
        light.color = feedback_color(success);
    if (relay->feedback.light)
        remote_signal(&relay->served, &light, NULL);
    if (relay->feedback.beep && came)
        remote_signal(&relay->served, &beep, NULL);
}

static void pass_on(struct relay *relay, const cJSON *object)
{
    static const char *const common[] = {"event",    "time",    "reader", "uid", "pad",
                                         "at_start", "gateway", "run",    "seq"};
    struct gateway_event event = {.gateway = json_text(object, "gateway"),
                                  .time = json_text(object, "time"),
                                  .at_start = json_is_true(object, "at_start")};
    struct nfcgw_error cause;
    struct nfcgw_tag tag;
    const bool has_tag = remote_parse_tag(&tag, object);

    if (!event_kind_by_name(json_text(object, "event"), &event.kind) ||
        has_tag != (event.kind == EVENT_TAG || event.kind == EVENT_TAG_GONE))
        return;
    if (event.kind == EVENT_READER_DOWN) {
        failure_parse_down(object, &cause);
        event.cause = &cause;
    }

    /* Repeat our own `tag` event, which may have a newer label or toy than the gateway's had. */
    cJSON *details = NULL;
    if (event.kind == EVENT_TAG_GONE)
        details = cJSON_DetachItemFromObject(relay->gone_details, nfcgw_uid_format(&tag.uid).text);
    if (details == NULL)
        details = cJSON_Duplicate(object, true);
    for (size_t i = 0; i < COUNT_OF(common); i++)
        cJSON_DeleteItemFromObject(details, common[i]);
    publish(relay, event, has_tag ? &tag : NULL, details);
    if (has_tag && !event.at_start)
        send_feedback(relay, event.kind == EVENT_TAG, tag.pad,
                      !cJSON_HasObjectItem(object, "error"));
}

static void handle_line(struct relay *relay, const char *line, size_t length)
{
    const char *name = relay->served.reader.name;
    bool oom = false;
    cJSON *message = json_parse(line, length, NULL, &oom);
    const cJSON *event = cJSON_GetObjectItem(message, "params");
    const cJSON *result = cJSON_GetObjectItem(message, "result");

    if (oom)
        gateway_warn(relay->gateway, "an event of %s was lost: out of memory", name);
    if (json_text(result, "gateway") != NULL)
        text_copy(relay->id, sizeof(relay->id), json_text(result, "gateway"));
    for (cJSON *item = cJSON_GetArrayItem(result, 0); item != NULL; item = item->next)
        if (json_has_text(item, "name", name))
            publish_state(relay, item);
    if (relay->synchronized && json_has_text(event, "reader", name))
        pass_on(relay, event);
    cJSON_Delete(message);
}

static void disconnect(struct relay *relay)
{
    if (relay->readable == NULL)
        return;

    const int fd = event_get_fd(relay->readable);
    event_free(relay->readable);
    close(fd);
    relay->readable = NULL;
    relay->synchronized = false;
    evbuffer_drain(relay->input, evbuffer_get_length(relay->input));
}

static void retry_later(struct relay *relay)
{
    struct nfcgw_error cause;

    disconnect(relay);
    nfcgw_fail(&cause, NFCGW_ERR_ABSENT, "the gateway at %s has gone", relay->served.socket);
    if (!relay->lost)
        publish_down(relay, &cause);
    relay->lost = true;
    loop_set_timeout(relay->retry, SECONDS(RETRY_SECONDS));
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    struct relay *relay = context;
    const int received = evbuffer_read(relay->input, fd, -1);
    size_t length = 0;

    (void)what;
    if (received == 0 || (received < 0 && errno != EAGAIN && errno != EINTR))
        retry_later(relay);
    for (char *line; (line = evbuffer_readln(relay->input, &length, EVBUFFER_EOL_LF)) != NULL;) {
        handle_line(relay, line, length);
        free(line);
    }
}

static void on_retry(evutil_socket_t unused, short what, void *context)
{
    /* All are answered at once and in order, so no event falls between state and stream. */
    static const char requests[] = "{\"jsonrpc\":\"2.0\",\"id\":0,\"method\":\"status\"}\n"
                                   "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"subscribe\"}\n"
                                   "{\"jsonrpc\":\"2.0\",\"id\":2,\"method\":\"readers\"}\n";
    struct relay *relay = context;
    int fd = -1;

    (void)unused, (void)what;
    if (socket_connect(&fd, relay->served.socket, NULL) == NFCGW_OK)
        relay->readable =
            event_new(gateway_base(relay->gateway), fd, EV_READ | EV_PERSIST, on_readable, relay);
    if (relay->readable == NULL && fd >= 0)
        close(fd);
    if (relay->readable == NULL || event_add(relay->readable, NULL) != 0 ||
        send(fd, requests, strlen(requests), MSG_NOSIGNAL) < 0)
        retry_later(relay);
}

static enum nfcgw_status add_relay(struct relay **relays, struct gateway *gateway,
                                   const struct served_reader *served, struct feedback feedback,
                                   struct nfcgw_error *error)
{
    struct relay *relay = malloc(sizeof(*relay));

    if (relay == NULL)
        return FAIL_MEMORY(error);
    *relay = (struct relay){.next = *relays,
                            .gateway = gateway,
                            .served = *served,
                            .feedback = feedback,
                            .gone_details = cJSON_CreateObject(),
                            .retry = evtimer_new(gateway_base(gateway), on_retry, relay),
                            .input = evbuffer_new()};
    *relays = relay;
    if (relay->retry == NULL || relay->input == NULL || relay->gone_details == NULL)
        return FAIL_MEMORY(error);
    event_active(relay->retry, EV_TIMEOUT, 0);
    return NFCGW_OK;
}

enum nfcgw_status relays_start(struct relay **relays, struct gateway *gateway,
                               const struct served_list *served, struct cli *cli)
{
    static const char *const ignored[] = {"password", "key", "keys", "debounce-ms"};
    struct feedback feedback = {0};

    TRY(option_chosen_feedback(cli, &feedback));
    for (size_t i = 0; i < served->count; i++)
        if (served->item[i].relayed)
            TRY(add_relay(relays, gateway, &served->item[i], feedback, cli->error));
    for (size_t i = 0; *relays != NULL && i < COUNT_OF(ignored); i++)
        if (option_given(cli, &(struct cli_option){.name = ignored[i]}))
            notices_warn(&cli->notices,
                         "--%s does not apply to a reader that a gateway holds; give it to "
                         "`nfcgw serve`",
                         ignored[i]);
    return NFCGW_OK;
}

void relays_free(struct relay *relays)
{
    while (relays != NULL) {
        struct relay *relay = relays;

        relays = relay->next;
        disconnect(relay);
        loop_free_event(relay->retry);
        if (relay->input != NULL)
            evbuffer_free(relay->input);
        cJSON_Delete(relay->gone_details);
        free(relay);
    }
}
