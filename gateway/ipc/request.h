/* A client's request, as it travels from the socket to a worker. */
#ifndef GATEWAY_IPC_REQUEST_H
#define GATEWAY_IPC_REQUEST_H

#include <cJSON.h>

#include "core/config/config.h"
#include "tag/formats/formats.h"

enum {
    REQUEST_KEYS_MAX = 16,
    REQUEST_UIDS_MAX = 256,
    REQUEST_RECORDS_MAX = 256,
    REQUEST_STRINGS_MAX = 8 * 1024,
    BEEP_MS_USUAL = 100,
    RUN_ID_LENGTH = 16,
    HISTORY_EVENTS_MAX = 1000,
    HISTORY_LIMIT_USUAL = 100,
};

#define EVENT_SEQ_MAX UINT64_C(999999999999999) /* cJSON prints 15 digits without an exponent */

enum method {
    METHOD_READERS,
    METHOD_INFO,
    METHOD_UID,
    METHOD_READ,
    METHOD_WRITE,
    METHOD_DUMP,
    METHOD_LIGHT,
    METHOD_BEEP,
    METHOD_SUBSCRIBE,
    METHOD_TAGS,
    METHOD_WRITE_TOY,
    METHOD_WRITE_NDEF,
    METHOD_ERASE_NDEF,
    METHOD_RESTORE,
    METHOD_PROTECT,
    METHOD_UNPROTECT,
    METHOD_LIBRARY_LIST,
    METHOD_LIBRARY_ADD,
    METHOD_LIBRARY_LABEL,
    METHOD_LIBRARY_FORGET,
    METHOD_LIBRARY_IMPORT,
    METHOD_STATUS,
    METHOD_HISTORY,
    METHOD_RELOAD,
    METHOD_COUNT,
};

struct request_bytes {
    uint8_t length;
    uint8_t bytes[NFCGW_BLOCK_SIZE];
};

/* NDEF records to write. Their strings are offsets into `strings`, where 0 stands for NULL. */
struct request_records {
    size_t count;
    struct request_record {
        enum nfcgw_record_kind kind;
        uint16_t value, language, key;
    } items[REQUEST_RECORDS_MAX];
    size_t used;
    char strings[REQUEST_STRINGS_MAX];
};

struct history_query {
    uint32_t limit;
    bool follows;                /* it wants the events after `run` and `seq`, not the newest */
    char run[RUN_ID_LENGTH + 1]; /* empty: the current one */
    uint64_t seq;
};

/* The large parameters, which few requests have. */
struct request_body {
    size_t uid_count;
    struct nfcgw_uid uids[REQUEST_UIDS_MAX]; /* "except" or "known" */
    struct formats_warning warning;          /* from parsing `dump` */
    union {
        struct nfcgw_image dump;
        struct request_records records;
    };
};

/* Sent to a worker as raw bytes. It points only to constants, and to a body in shared memory. */
struct request {
    enum method method;
    char reader[READER_NAME_MAX + 1]; /* empty: the gateway's only reader */
    struct nfcgw_uid uid;             /* "uid" or "after" */
    enum nfcgw_pad pad;
    uint32_t wait_ms;
    bool all, image, dry_run, irreversible;

    enum nfcgw_password_use password_use; /* NFCGW_PASSWORD_AUTO: use the gateway's setting */
    uint8_t password[NFCGW_PASSWORD_SIZE];
    size_t key_count;
    struct request_bytes keys[REQUEST_KEYS_MAX];

    uint32_t first, last; /* pages; the parameter "page" or "from" sets `first` */
    struct request_bytes data;
    struct nfcgw_color color;
    uint32_t ms, hz;

    struct nfcgw_toy toy;
    uint8_t new_password[NFCGW_PASSWORD_SIZE];
    bool reads;
    uint32_t keep_backups; /* from the config, which may be newer than the worker */
    struct history_query history;
    bool download; /* a web client wants the dump as a file in `format` */
    enum nfcgw_format format;
    bool with_secrets;               /* that client may have passwords and keys */
    bool lego_password_ok;           /* the tag accepted its LEGO password when it arrived */
    const struct request_body *body; /* NULL when there is none */
};

/*
 * Runs a method in the worker. `tag` is NULL if it needs none. Sets `*result` on success, and when
 * a write fails after it was planned.
 */
typedef enum nfcgw_status method_fn(struct nfcgw_reader *reader, const struct request *request,
                                    const struct nfcgw_tag *tag, cJSON **result,
                                    struct nfcgw_error *error);

/* A request, and how a worker runs it. A worker is a fork, so `execute` is valid there too. */
struct task {
    struct request request;
    method_fn *execute;
    bool needs_tag;
    bool writes; /* it may change the tag */
};

/* Fills `records` with pointers into `packed`. */
void request_records_unpack(const struct request_records *packed,
                            struct nfcgw_record records[REQUEST_RECORDS_MAX]);

#endif
