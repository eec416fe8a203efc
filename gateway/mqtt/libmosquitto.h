/*
 * libmosquitto, loaded with dlopen. Linking it would load OpenSSL too and double every command's
 * start-up time, although only the MQTT child needs it.
 */
#ifndef GATEWAY_MQTT_LIBMOSQUITTO_H
#define GATEWAY_MQTT_LIBMOSQUITTO_H

#include <mosquitto.h>

#include "nfcgw.h"

/* X(name) stands for mosquitto_name. */
/* clang-format off */
#define LIBMOSQUITTO_CALLS(X) \
    X(lib_init) X(lib_cleanup) X(new) X(destroy) \
    X(int_option) X(will_set) X(username_pw_set) X(tls_set) X(tls_opts_set) \
    X(log_callback_set) X(connect_callback_set) X(publish_v5_callback_set) X(message_callback_set) \
    X(connect) X(disconnect) X(publish) X(subscribe) X(loop) X(socket) X(want_write) \
    X(strerror) X(reason_string) X(connack_string)
/* clang-format on */

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name to declare. */
#define LIBMOSQUITTO_MEMBER(name) __typeof__(mosquitto_##name) *name;

struct libmosquitto {
    LIBMOSQUITTO_CALLS(LIBMOSQUITTO_MEMBER)
};

/* libmosquitto stays loaded until the process exits. */
enum nfcgw_status libmosquitto_load(struct libmosquitto *mosq, struct nfcgw_error *error);

#endif
