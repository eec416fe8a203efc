/* The INI config file. */
#ifndef CORE_CONFIG_CONFIG_H
#define CORE_CONFIG_CONFIG_H

#include <limits.h>

#include "core/reader/feedback.h"
#include "nfcgw_driver.h"

/* The characters allowed in a name, which is used in MQTT topics and in NAME:DEVICE. */
#define NAME_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-"

enum {
    READER_NAME_MAX = 32,
    DEBOUNCE_MS_USUAL = 300,
    DEBOUNCE_MS_MAX = 60000,
    HOOK_COMMAND_MAX = 199, /* no line of the file is longer */
    HOOK_TIMEOUT_MS_USUAL = 10000,
    HOOK_TIMEOUT_MS_MAX = 3600000,
    HOOK_QUEUE_USUAL = 100,
    HOOK_QUEUE_MAX = 10000,
    MQTT_ID_MAX = 48,
    MQTT_PREFIX_MAX = 100,
    SHARE_LIMIT_DEFAULT = 200000,
    SHARE_LIMIT_MAX = 1000000,
};

/* Shell commands. One that was not given is empty. */
struct config_hooks {
    char on_tag[HOOK_COMMAND_MAX + 1];
    char on_gone[HOOK_COMMAND_MAX + 1];
};

/* One [reader NAME] section: the settings needed to open that reader. */
struct config_reader {
    char name[READER_NAME_MAX + 1];
    const struct nfcgw_driver *driver;
    char device[NFCGW_NAME_MAX]; /* empty: the driver's default, or the only one it finds */
    uint32_t baud;               /* 0: the driver finds it */
    uint32_t id;                 /* 0: any */
    uint32_t poll_ms;            /* 0: the driver's own interval */
    bool restart;                /* restart the reader each time it is opened */
    struct feedback feedback;
    struct config_hooks hooks;
};

enum mqtt_version {
    MQTT_VERSION_5,
    MQTT_VERSION_3_1_1,
};

enum tag_id_source {
    TAG_ID_UID,
    TAG_ID_NDEF,
};

/* The [mqtt] section. A string that was not given is empty. Without a host, MQTT is off. */
struct config_mqtt {
    char host[NFCGW_NAME_MAX];
    uint32_t port;
    enum mqtt_version version;
    char id[MQTT_ID_MAX + 1];
    char prefix[MQTT_PREFIX_MAX + 1];
    uint32_t queue;       /* in events */
    uint32_t tap_max_age; /* in seconds */
    uint32_t qos;
    bool retain;
    char username[NFCGW_NAME_MAX];
    char password[NFCGW_NAME_MAX];
    char password_file[NFCGW_NAME_MAX];
    bool tls;
    char ca_file[NFCGW_NAME_MAX];
    char cert_file[NFCGW_NAME_MAX];
    char key_file[NFCGW_NAME_MAX];
    bool discovery;
    char discovery_prefix[MQTT_PREFIX_MAX + 1];
    enum tag_id_source tag_id;
    bool share_library;
    uint32_t share_limit; /* in tags */
};

#define WEB_HOST_SEPARATORS ", \t"

/* The [web] section. A string that was not given is empty. */
struct config_web {
    char listen[NFCGW_NAME_MAX]; /* [HOST:]PORT */
    char token[NFCGW_NAME_MAX];
    char token_file[NFCGW_NAME_MAX];
    char hosts[NFCGW_NAME_MAX]; /* further names of the page, each NAME[:PORT] */
};

struct config {
    char path[PATH_MAX];    /* empty when there is no file */
    char library[PATH_MAX]; /* empty: the default */
    uint32_t keep_backups;  /* 0: all */
    uint32_t debounce_ms;
    char socket[PATH_MAX]; /* empty: the default */
    bool allow_writes;     /* over the socket */
    struct config_hooks hooks;
    uint32_t hook_timeout_ms;
    uint32_t hook_queue;
    struct config_mqtt mqtt;
    struct config_web web;
    size_t reader_count;
    struct config_reader *readers;
    struct nfcgw_error warning; /* about the file; its message is empty if there is none */
};

/*
 * A NULL `path` takes $XDG_CONFIG_HOME/nfcgw/nfcgw.conf, else /etc/nfcgw.conf, else an empty
 * config. After a failure there is nothing to free.
 */
enum nfcgw_status config_load(struct config *config, const char *path, struct nfcgw_error *error);
void config_free(struct config *config);

/* NULL when no reader has this name. */
const struct config_reader *config_reader_named(const struct config *config, const char *name);
/* Whether a reader that is open with one of these need not be reopened for the other. */
bool config_reader_opens_alike(const struct config_reader *one, const struct config_reader *other);

#endif
