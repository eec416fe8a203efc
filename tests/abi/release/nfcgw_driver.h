/*
 * What a driver implements, and what the library lends it.
 *
 * A driver moves bytes between the library and a tag. The rules about tags (roll-over, passwords,
 * locks, retries) live in the library, once for all drivers.
 */
#ifndef NFCGW_DRIVER_H
#define NFCGW_DRIVER_H

#include "nfcgw.h"

#ifdef __cplusplus
extern "C" {
#endif

#define NFCGW_PRINTF(text, first) __attribute__((format(printf, text, first)))

enum {
    NFCGW_DRIVER_ABI = 1,
    NFCGW_ANSWER_MAX = 256,
    NFCGW_CLASSIC_KEY_SIZE = 6,
    NFCGW_ULTRALIGHT_KEY_SIZE = 16,
    NFCGW_NAME_MAX = 256,
    NFCGW_CANDIDATES_MAX = 32,
};

/* Calls */

/* Microseconds on the monotonic clock. */
typedef int64_t nfcgw_time;

nfcgw_time nfcgw_now(void);

/* One time budget, handed down unchanged. Nothing the device says extends it. */
struct nfcgw_call {
    nfcgw_time deadline;
    struct nfcgw_error *error; /* may be NULL, as it is in `close`; nfcgw_fail allows for that */
    bool secret;   /* what is sent holds a password or key, so logs and traces leave it out */
    bool watching; /* a call to `wait`, where clocks decide what is sent; replays allow for that */
};

/* `milliseconds` from now, or the deadline if that comes first. */
nfcgw_time nfcgw_call_within(const struct nfcgw_call *call, uint32_t milliseconds);

/* Sets the message, with control characters escaped, and returns `status`. */
enum nfcgw_status nfcgw_fail(struct nfcgw_error *error, enum nfcgw_status status,
                             const char *format, ...) NFCGW_PRINTF(3, 4);

/* Links: the wire, behind one table, so that it can be recorded and played back. */

struct nfcgw_link;

struct nfcgw_link_ops {
    enum nfcgw_status (*send)(struct nfcgw_link *link, const struct nfcgw_call *call,
                              const uint8_t *bytes, size_t length);
    /* Returns as soon as anything came; `*length` is 0 when nothing had by `until`. */
    enum nfcgw_status (*receive)(struct nfcgw_link *link, const struct nfcgw_call *call,
                                 nfcgw_time until, uint8_t *bytes, size_t capacity, size_t *length);
    /* NULL on a link that has no rate. */
    enum nfcgw_status (*set_baud)(struct nfcgw_link *link, const struct nfcgw_call *call,
                                  uint32_t baud);
    /* Frees the link. */
    void (*close)(struct nfcgw_link *link);
};

/*
 * The first member of every link. A link that is gone fails with NFCGW_ERR_ABSENT. A recorder or a
 * replay may stand in for the one that `connect` made, so a driver uses only these two members.
 */
struct nfcgw_link {
    const struct nfcgw_link_ops *ops;
    uint32_t variant; /* what `connect` learnt and `open` needs, such as a USB product id */
};

/* Opens and locks a serial port or pty: 8N1, no flow control. */
enum nfcgw_status nfcgw_serial_open(struct nfcgw_link **link, const char *path, uint32_t baud,
                                    struct nfcgw_error *error);

/* Finding devices */

struct nfcgw_candidate {
    char device[NFCGW_NAME_MAX];
    char description[NFCGW_NAME_MAX];
    bool certain; /* false when the ids also fit other products, as a USB serial bridge's do */
};

struct nfcgw_candidates {
    size_t count;
    struct nfcgw_candidate item[NFCGW_CANDIDATES_MAX];
};

/* A full list stays as it is. */
void nfcgw_candidates_add(struct nfcgw_candidates *candidates, const char *device,
                          const char *description, bool certain);
/* Adds the serial ports behind a USB bridge with these ids, none of them certain. */
void nfcgw_serial_find(struct nfcgw_candidates *candidates, uint16_t vendor, uint16_t product);

/* Devices */

enum nfcgw_trait {
    /* `authenticate` and `exchange` probe for a way, and may find none. Cleared once one works. */
    NFCGW_TRAIT_PROBES = 1 << 0,
    /* A read or write can reach another tag unnoticed, so the library checks the UID pages. */
    NFCGW_TRAIT_BLIND_TO_SWAPS = 1 << 1,
};

struct nfcgw_field;

/* The first member of a driver's state. The library allocates the state, zeroed. */
struct nfcgw_device {
    /* Set by the library before `open`. */
    struct nfcgw_link *link; /* NULL when the driver has no `connect` */
    const char *path;        /* the DEVICE in DRIVER:DEVICE, or the one that was found */
    uint32_t baud;           /* pinned by the user; 0 when the driver is free to choose */
    uint16_t address;        /* 0 for any */
    struct nfcgw_field *field;
    const struct nfcgw_options *options;

    /* Set by the driver. */
    char model[64];
    uint32_t traits;
    uint8_t read_pages_max;      /* the most that `read_pages` takes; 4 unless changed */
    uint8_t fast_read_pages_max; /* the most that a FAST_READ through `exchange` carries, or 0 */
    uint16_t settle_ms;          /* how long after `open` a resting tag may still be announced */
    bool polled; /* any `wait` that is due at once reports the whole field as it is now */
};

/*
 * Report tags as soon as the device tells of them, whichever call is running. Repeats are ignored.
 * A tag that only drops out because it refused a command has not left.
 */
void nfcgw_device_tag_arrived(struct nfcgw_device *device, const struct nfcgw_tag *tag);
void nfcgw_device_tag_left(struct nfcgw_device *device, const struct nfcgw_tag *tag);
/* The tags that have arrived and not left. */
const struct nfcgw_tags *nfcgw_device_tags(const struct nfcgw_device *device);
/* Whether an arrival or departure is waiting for the library, so that `wait` should return. */
bool nfcgw_device_has_news(const struct nfcgw_device *device);

/* The `family` of a tag that answered a select with these. */
enum nfcgw_family nfcgw_family_of(uint16_t atqa, uint8_t sak);

enum nfcgw_direction {
    NFCGW_TO_READER,
    NFCGW_FROM_READER,
};

/* Shows one frame under -v. The description must not spell out a password or key. */
void nfcgw_device_log(const struct nfcgw_device *device, const struct nfcgw_call *call,
                      enum nfcgw_direction direction, const uint8_t *frame, size_t length,
                      const char *format, ...) NFCGW_PRINTF(6, 7);

/* Drivers */

struct nfcgw_answer {
    size_t length;
    uint8_t bytes[NFCGW_ANSWER_MAX];
};

enum nfcgw_key_slot {
    NFCGW_KEY_A,
    NFCGW_KEY_B,
};

/*
 * An operation on a tag sends its command once, and ends in one of these:
 *
 *   NFCGW_ERR_REFUSED   the tag said no, or nothing; the library selects it again
 *   NFCGW_ERR_TAG_LOST  the tag is known to be gone; the library words the message
 *   NFCGW_ERR_SILENT, NFCGW_ERR_GARBLED
 *                       the reply was lost or damaged; the library repeats what is safe to repeat,
 *                       so the driver must never take a late reply for that of a later command
 *
 * Any other failure ends the job, unless the operation says otherwise. An optional operation is
 * NULL when the reader lacks it.
 */
struct nfcgw_driver {
    uint32_t abi; /* NFCGW_DRIVER_ABI */
    const char *name;
    const char *description;
    const char *default_device; /* used when none is named; NULL asks `find` */
    size_t state_size;          /* of a struct that starts with struct nfcgw_device */

    /* Optional. Lists likely devices without sending them a byte. */
    void (*find)(struct nfcgw_candidates *candidates);
    /*
     * Optional. Takes hold of the device, but does not talk to it. The library closes the link,
     * after `close`. A replay does without this call, and a driver without it cannot be traced.
     */
    enum nfcgw_status (*connect)(struct nfcgw_link **link, const char *path,
                                 const struct nfcgw_call *call);

    /*
     * Wakes the reader. Reports the tags that already lie on it, or else sets `settle_ms` or
     * `polled` and leaves them to `wait`.
     */
    enum nfcgw_status (*open)(struct nfcgw_device *device, const struct nfcgw_call *call);
    /* Undoes what the driver changed. Called after a failed `open` too. */
    void (*close)(struct nfcgw_device *device, const struct nfcgw_call *call);
    /*
     * Keeps the reader alive and watches its field until there is news, one poll is done, or
     * `until` has passed; all are success. It is called in short slices, so polling and keep-alive
     * timers span calls. With `until` in the past it takes one look without delay. Fails once the
     * reader is gone or hung.
     */
    enum nfcgw_status (*wait)(struct nfcgw_device *device, const struct nfcgw_call *call,
                              nfcgw_time until);
    /*
     * Asks for `count` pages from `first`, and hands over what came, rolled over or not: at least
     * one page, and all four of a READ when the reader gives them.
     */
    enum nfcgw_status (*read_pages)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer);
    enum nfcgw_status (*write_page)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE]);

    /*
     * Optional. Makes `tag` ready for commands and unauthenticated: before each job, and after each
     * refusal. Sends nothing when it already is. `found` is the tag that answered, which the
     * library compares; NFCGW_ERR_TAG_LOST when none did.
     */
    enum nfcgw_status (*select)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                const struct nfcgw_tag *tag, struct nfcgw_uid *found);
    /* Optional. PWD_AUTH. Any PACK is success. NFCGW_ERR_UNSUPPORTED: nothing was sent. */
    enum nfcgw_status (*authenticate)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag,
                                      const uint8_t password[NFCGW_PASSWORD_SIZE]);
    /*
     * Optional, for a reader that sends a password with every access instead. It starts in
     * NFCGW_PASSWORD_AUTO, its own password, and `close` puts that back.
     */
    enum nfcgw_status (*carry_password)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                        const struct nfcgw_tag *tag, enum nfcgw_password_use use,
                                        const uint8_t password[NFCGW_PASSWORD_SIZE]);
    /*
     * Optional. A raw tag command and its answer, both without CRC. After NFCGW_ERR_UNSUPPORTED
     * the library does without the chip's version or signature.
     */
    enum nfcgw_status (*exchange)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                  const struct nfcgw_tag *tag, const uint8_t *command,
                                  size_t length, struct nfcgw_answer *answer);
    /* Optional. Ultralight C mutual authentication. */
    enum nfcgw_status (*ultralight_key)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                        const struct nfcgw_tag *tag,
                                        const uint8_t key[NFCGW_ULTRALIGHT_KEY_SIZE]);

    /* Optional, all three or none. A key opens the sector of `block`, until the next select. */
    enum nfcgw_status (*classic_key)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t block,
                                     enum nfcgw_key_slot slot,
                                     const uint8_t key[NFCGW_CLASSIC_KEY_SIZE]);
    enum nfcgw_status (*read_block)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t block,
                                    uint8_t bytes[NFCGW_BLOCK_SIZE]);
    enum nfcgw_status (*write_block)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                     const struct nfcgw_tag *tag, uint8_t block,
                                     const uint8_t bytes[NFCGW_BLOCK_SIZE]);

    /* Optional. The nearest colour that the reader has; black is off. */
    enum nfcgw_status (*light)(struct nfcgw_device *device, const struct nfcgw_call *call,
                               enum nfcgw_pad pad, struct nfcgw_color color);
    /* Optional. `hertz` is 0 for the reader's usual tone. The deadline allows for the sound. */
    enum nfcgw_status (*beep)(struct nfcgw_device *device, const struct nfcgw_call *call,
                              uint32_t milliseconds, uint32_t hertz);
};

#ifdef __cplusplus
}
#endif

#endif
