/* The MQTT outlet: takes events and the features' messages, and applies the settings. */
#include "gateway/mqtt/mqtt.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/file.h"
#include "gateway/ipc/loop.h"
#include "gateway/mqtt/features/features.h"
#include "gateway/mqtt/mqtt_state.h"

#define MEMORY_ONLY "MQTT: the queue stays in memory, and a stop loses it: cannot use the spool: "

enum {
    CHECKPOINT_MS = 2000,
};

static bool is_on(const struct mqtt *mqtt)
{
    return mqtt->settings.host[0] != '\0';
}

void mqtt_schedule_checkpoint(struct mqtt *mqtt)
{
    if (!evtimer_pending(mqtt->checkpoint_timer, NULL))
        loop_set_timeout(mqtt->checkpoint_timer, MILLISECONDS(CHECKPOINT_MS));
}

static void on_checkpoint(evutil_socket_t unused, short what, void *context)
{
    struct mqtt *mqtt = context;

    (void)unused, (void)what;
    if (spool_checkpoint(&mqtt->backlog.spool))
        mqtt_schedule_checkpoint(mqtt);
}

static void deliver(struct gateway_sink *sink, const struct gateway_event *event)
{
    struct mqtt *mqtt = (struct mqtt *)sink;
    struct backlog *backlog = &mqtt->backlog;

    TELL_FEATURES(mqtt, event, feature, event);
    if (!is_on(mqtt))
        return;
    if (backlog->count == 0)
        mqtt->overflowing = false;
    if (backlog->count >= backlog->limit && !mqtt->overflowing) {
        gateway_warn(mqtt->gateway, "MQTT: the queue of %zu events is full; dropping the oldest",
                     backlog->limit);
        mqtt->overflowing = true;
    }
    backlog_add(backlog, event);
    if (backlog->spool_errno != 0 && !mqtt->spool_failing)
        gateway_warn(mqtt->gateway, MEMORY_ONLY "%s: %s", backlog->spool.path,
                     strerror(backlog->spool_errno));
    mqtt->spool_failing =
        backlog->spool_errno != 0 || (mqtt->spool_failing && backlog->unspooled > 0);
    mqtt_schedule_checkpoint(mqtt);
    mqtt_connection_wake(mqtt, false);
}

static void readers_changed(struct gateway_sink *sink)
{
    const struct mqtt *mqtt = (struct mqtt *)sink;

    TELL_FEATURES(mqtt, readers_changed, feature);
}

struct mqtt_feature *mqtt_add_feature(struct mqtt *mqtt, const struct mqtt_feature *callbacks,
                                      size_t size)
{
    struct mqtt_feature *feature = calloc(1, size);

    if (feature == NULL)
        return NULL;
    *feature = *callbacks;
    feature->mqtt = mqtt;
    feature->gateway = mqtt->gateway;
    feature->credentials = &mqtt->credentials;
    feature->next = mqtt->features;
    mqtt->features = feature;
    return feature;
}

static void enqueue(struct mqtt *mqtt, enum send_kind kind, struct topic topic, const char *payload,
                    nfcgw_time expires)
{
    const struct child_command command = {.kind = kind, .topic = topic, .expires = expires};
    struct outbox *outbox = kind == SEND_LIVE ? &mqtt->live : &mqtt->retained;

    if (payload == NULL || !outbox_add(outbox, &command, payload))
        gateway_warn(mqtt->gateway, "MQTT: a message to %s was lost: out of memory", topic.text);
    mqtt_connection_wake(mqtt, kind == SEND_LIVE);
}

void mqtt_publish_live(struct mqtt *mqtt, struct topic topic, const char *payload, nfcgw_time seen)
{
    outbox_next(&mqtt->live); /* drops the stale ones, which bounds the list during an outage */
    if (is_on(mqtt))
        enqueue(mqtt, SEND_LIVE, topic, payload, seen + SECONDS(mqtt->settings.tap_max_age));
}

void mqtt_publish_retained(struct mqtt *mqtt, struct topic topic, const char *payload)
{
    if (mqtt->connection.up)
        enqueue(mqtt, SEND_RETAINED, topic, payload, 0);
}

void mqtt_subscribe(struct mqtt *mqtt, struct topic filter)
{
    if (mqtt->connection.up)
        enqueue(mqtt, SEND_SUBSCRIBE, filter, "", 0);
}

struct mqtt_status mqtt_status(const struct mqtt *mqtt)
{
    struct mqtt_status status = {.state = "off"};

    if (mqtt == NULL)
        return status;
    if (is_on(mqtt))
        status.state = mqtt->connection.up ? "connected" : "connecting";
    if (mqtt->outage[0] != '\0')
        status.cause = mqtt->outage;
    status.queued = mqtt->backlog.count;
    status.lost = mqtt->backlog.lost;
    status.spooled = mqtt->backlog.spool.folder >= 0 && !mqtt->spool_failing;
    return status;
}

static enum nfcgw_status open_spool(struct mqtt *mqtt, struct nfcgw_error *error)
{
    const struct backlog *backlog = &mqtt->backlog;
    char tail[PATH_MAX];
    char path[PATH_MAX];

    /* A limit on file size must make a write fail, not end the gateway. */
    signal(SIGXFSZ, SIG_IGN);
    TRY(path_format(tail, error, "nfcgw/spool/%s", mqtt->credentials.id));
    TRY(xdg_path(path, XDG_STATE, tail, error));
    TRY(backlog_open_spool(&mqtt->backlog, path, error));
    if (backlog->spool.damaged > 0)
        gateway_warn(mqtt->gateway, "MQTT: damaged records skipped in the spool %s: %zu", path,
                     backlog->spool.damaged);
    if (backlog->count > 0)
        gateway_warn(mqtt->gateway, "MQTT: events from the spool to send: %zu", backlog->count);
    mqtt_schedule_checkpoint(mqtt);
    return NFCGW_OK;
}

static bool same_text(const char *a, const char *b)
{
    return a == b || (a != NULL && b != NULL && strcmp(a, b) == 0);
}

/* The prefix is part of the Last Will. */
static bool same_connection(const struct credentials *old, const struct credentials *fresh)
{
    const struct config_mqtt *a = old->settings;
    const struct config_mqtt *b = fresh->settings;

    return same_text(old->id, fresh->id) && same_text(old->password, fresh->password) &&
           same_text(a->host, b->host) && a->port == b->port && a->version == b->version &&
           same_text(a->prefix, b->prefix) && same_text(a->username, b->username) &&
           a->tls == b->tls && same_text(a->ca_file, b->ca_file) &&
           same_text(a->cert_file, b->cert_file) && same_text(a->key_file, b->key_file) &&
           a->retain == b->retain && a->qos == b->qos;
}

static enum nfcgw_status apply_settings(struct mqtt *mqtt, const struct config_mqtt *settings,
                                        struct nfcgw_error *error)
{
    struct credentials fresh = {.settings = settings};

    if (settings->host[0] != '\0')
        TRY(credentials_load(&fresh, settings, gateway_id(mqtt->gateway), error));

    const bool keep = mqtt->connection.up && same_connection(&mqtt->credentials, &fresh);
    if (mqtt->connection.up && !keep)
        mqtt_connection_flush(mqtt);
    free(mqtt->credentials.password);
    mqtt->settings = *settings;
    mqtt->credentials = fresh;
    mqtt->credentials.settings = &mqtt->settings;
    backlog_set_limit(&mqtt->backlog, settings->queue);
    mqtt->suspects.count = 0;
    if (!keep) {
        mqtt_connection_restart(mqtt);
        return NFCGW_OK;
    }
    TELL_FEATURES(mqtt, connected, feature);
    mqtt_connection_wake(mqtt, false);
    return NFCGW_OK;
}

static enum nfcgw_status start(struct mqtt *mqtt, struct gateway *gateway,
                               const struct config_mqtt *settings, struct nfcgw_error *error)
{
    struct nfcgw_error cause = {0};

    mqtt->sink = (struct gateway_sink){.deliver = deliver, .readers_changed = readers_changed};
    mqtt->gateway = gateway;
    mqtt->checkpoint_timer = evtimer_new(gateway_base(gateway), on_checkpoint, mqtt);
    backlog_init(&mqtt->backlog, settings->queue);
    TAILQ_INIT(&mqtt->live);
    TAILQ_INIT(&mqtt->retained);
    if (mqtt->checkpoint_timer == NULL || !mqtt_connection_init(mqtt))
        return FAIL_MEMORY(error);
    TRY(apply_settings(mqtt, settings, error));
    if (!discovery_add(mqtt) || !reader_topics_add(mqtt) || !shared_library_add(mqtt))
        return FAIL_MEMORY(error);
    if (open_spool(mqtt, &cause) != NFCGW_OK)
        gateway_warn(gateway, MEMORY_ONLY "%s", cause.message);
    /* An event that a hook or a client has seen is then in the spool, whenever a kill comes. */
    gateway_add_first_sink(gateway, &mqtt->sink);
    return NFCGW_OK;
}

enum nfcgw_status mqtt_configure(struct mqtt **mqtt, struct gateway *gateway,
                                 const struct config_mqtt *settings, struct nfcgw_error *error)
{
    if (*mqtt != NULL)
        return apply_settings(*mqtt, settings, error);
    if (settings->host[0] == '\0')
        return NFCGW_OK;
    *mqtt = calloc(1, sizeof(**mqtt));
    if (*mqtt == NULL)
        return FAIL_MEMORY(error);

    const enum nfcgw_status status = start(*mqtt, gateway, settings, error);
    if (status != NFCGW_OK) {
        mqtt_stop(*mqtt);
        *mqtt = NULL;
    }
    return status;
}

void mqtt_stop(struct mqtt *mqtt)
{
    if (mqtt == NULL)
        return;
    mqtt_connection_close(mqtt);
    if (mqtt->backlog.count > mqtt->backlog.unspooled)
        gateway_warn(mqtt->gateway, "MQTT: events left in the spool for the next start: %zu",
                     mqtt->backlog.count - mqtt->backlog.unspooled);
    backlog_close(&mqtt->backlog);
    sender_warn_of_loss(mqtt);
    for (struct mqtt_feature *feature = mqtt->features, *next; feature != NULL; feature = next) {
        next = feature->next;
        if (feature->close != NULL)
            feature->close(feature);
        free(feature);
    }
    loop_free_event(mqtt->checkpoint_timer);
    outbox_clear(&mqtt->live);
    free(mqtt->credentials.password);
    free(mqtt);
}
