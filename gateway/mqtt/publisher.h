/* What a feature such as discovery needs in order to publish and subscribe. */
#ifndef GATEWAY_MQTT_PUBLISHER_H
#define GATEWAY_MQTT_PUBLISHER_H

#include "gateway/mqtt/topics.h"
#include "gateway/supervisor/gateway.h"

enum {
    MQTT_PAYLOAD_MAX = 16 * 1024, /* a longer message from the broker is dropped */
};

struct mqtt;

/* A message from the broker. It is untrusted, and valid only during the callback. */
struct mqtt_message {
    const char *topic;
    const char *payload; /* a NUL follows it, but it may also contain NULs */
    size_t length;
    bool retained; /* the broker had stored it, and sent it because of the subscription */
};

/* A feature embeds this as its first member. Any callback may be NULL. */
struct mqtt_feature {
    /* A connection is up, or the config was reloaded: subscribe, and publish all retained state. */
    void (*connected)(struct mqtt_feature *feature);
    /* A stop or a reload is about to end the connection: publish the state to leave behind. */
    void (*disconnecting)(struct mqtt_feature *feature);
    /* Every feature gets the messages of all subscriptions. */
    void (*received)(struct mqtt_feature *feature, const struct mqtt_message *message);
    /* Each event of the gateway, even while MQTT is off, before it joins the backlog. */
    void (*event)(struct mqtt_feature *feature, const struct gateway_event *event);
    /* The gateway's set of readers has changed. */
    void (*readers_changed)(struct mqtt_feature *feature);
    /* No retained message waits any more. A feature with very many publishes its next few now. */
    void (*drained)(struct mqtt_feature *feature);
    /* The last call, from mqtt_stop, which then frees the feature itself. */
    void (*close)(struct mqtt_feature *feature);

    /* mqtt_add_feature sets these. */
    struct mqtt *mqtt;
    struct gateway *gateway;
    const struct credentials *credentials; /* the id and the settings, which a reload changes */
    struct mqtt_feature *next;
};

/* Allocates a feature of `size` bytes, with zeros after `callbacks`. NULL when out of memory. */
struct mqtt_feature *mqtt_add_feature(struct mqtt *mqtt, const struct mqtt_feature *callbacks,
                                      size_t size);

/*
 * Publishes ahead of everything else, at most once, and only until `tap_max_age` after `seen`, a
 * time from nfcgw_now. It waits that long for a connection. A NULL `payload` (out of memory) is
 * logged, here and below.
 */
void mqtt_publish_live(struct mqtt *mqtt, struct topic topic, const char *payload, nfcgw_time seen);
/*
 * Publishes with the retain flag, taking turns with the backlog. It replaces a message to the same
 * topic that still waits. "" deletes the broker's copy. Without a connection this does nothing,
 * and what waits is dropped when the connection ends: `connected` must publish it again.
 */
void mqtt_publish_retained(struct mqtt *mqtt, struct topic topic, const char *payload);
/* Lasts until the connection ends, so call it from `connected`. */
void mqtt_subscribe(struct mqtt *mqtt, struct topic filter);

#endif
