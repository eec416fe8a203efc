/*
 * What a driver implements, and the helpers that the library offers it.
 *
 * A driver moves bytes between the library and a tag. The library handles passwords, locks, retries
 * and roll-over (a read that wraps past the last page), once for all drivers.
 *
 * A compiled driver keeps working with later libraries. struct nfcgw_driver and struct
 * nfcgw_link_ops grow only at their end, with a new NFCGW_DRIVER_ABI, and the library reads only
 * the members that a driver's `abi` covers. The other structs never change: a new property of a
 * device is a function, as nfcgw_device_set_may_be_asleep is.
 */
#ifndef NFCGW_DRIVER_H
#define NFCGW_DRIVER_H

#include "nfcgw.h"

#ifdef __cplusplus
extern "C" {
#endif

#define NFCGW_PRINTF(text, first) __attribute__((format(printf, text, first)))

enum {
    NFCGW_DRIVER_ABI = 3,
    NFCGW_ANSWER_MAX = 256,
    NFCGW_CLASSIC_KEY_SIZE = 6,
    NFCGW_ULTRALIGHT_KEY_SIZE = 16,
    NFCGW_NAME_MAX = 256,
    NFCGW_CANDIDATES_MAX = 32,
};

/* Calls */

/* Microseconds on the monotonic clock. */
typedef int64_t nfcgw_time;

/**
 * Reads the monotonic clock.
 * @return The time in microseconds.
 */
nfcgw_time nfcgw_now(void);

/* The context of one operation. Pass it down unchanged: no reply extends the deadline. */
struct nfcgw_call {
    nfcgw_time deadline;
    struct nfcgw_error *error; /* may be NULL, as it is in `close`; nfcgw_fail allows for that */
    bool secret;   /* what is sent holds a password or key, so logs and traces leave it out */
    bool watching; /* in `wait`, where timers decide what is sent, so a replay may differ */
};

/**
 * Computes a timeout that respects the call's deadline.
 * @param call The call in progress.
 * @param milliseconds The timeout that is wanted.
 * @return That long from now, or the deadline if it comes first.
 */
nfcgw_time nfcgw_call_within(const struct nfcgw_call *call, uint32_t milliseconds);

/**
 * Describes a failure. Control characters in the message are escaped.
 * @param error Receives the status and message. May be NULL.
 * @param status The cause.
 * @param format A printf format, followed by its arguments.
 * @return `status`, so that a driver can return the result.
 */
enum nfcgw_status nfcgw_fail(struct nfcgw_error *error, enum nfcgw_status status,
                             const char *format, ...) NFCGW_PRINTF(3, 4);

/**
 * Adds a hint to the failure that nfcgw_fail has just described.
 * @param error The failure. May be NULL.
 * @param hint The hint.
 */
void nfcgw_error_add_hint(struct nfcgw_error *error, enum nfcgw_hint hint);

/* Links carry bytes to and from a reader. They share one table, so each can be traced. */

struct nfcgw_link;

struct nfcgw_link_ops {
    enum nfcgw_status (*send)(struct nfcgw_link *link, const struct nfcgw_call *call,
                              const uint8_t *bytes, size_t length);
    /* Returns as soon as any bytes arrive. `*length` is 0 if none have by `until`. */
    enum nfcgw_status (*receive)(struct nfcgw_link *link, const struct nfcgw_call *call,
                                 nfcgw_time until, uint8_t *bytes, size_t capacity, size_t *length);
    /* NULL on a link that has no rate. */
    enum nfcgw_status (*set_baud)(struct nfcgw_link *link, const struct nfcgw_call *call,
                                  uint32_t baud);
    /* Frees the link. */
    void (*close)(struct nfcgw_link *link);

    /* Since ABI 3 */

    /*
     * Optional. As `receive`, but also returns once `wake_fd` is readable, and may return early
     * without bytes. It never reads from `wake_fd`. Drivers call it through nfcgw_device_receive.
     */
    enum nfcgw_status (*receive_or_wake)(struct nfcgw_link *link, const struct nfcgw_call *call,
                                         nfcgw_time until, int wake_fd, uint8_t *bytes,
                                         size_t capacity, size_t *length);
};

/*
 * The first member of every link. A link that is gone fails with NFCGW_ERR_ABSENT. A recorder or a
 * replay may stand in for the one that `connect` made, so a driver uses only these two members.
 */
struct nfcgw_link {
    const struct nfcgw_link_ops *ops;
    uint32_t variant; /* what `connect` learnt and `open` needs, such as a USB product id */
};

/**
 * Opens and locks a serial port or pty: 8N1, no flow control.
 * @param link Receives the link, or NULL on failure. Its `close` frees it; the library calls that
 *     for a link that `connect` returns.
 * @param path The port, or a symbolic link to it.
 * @param baud The initial rate.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_ABSENT, _BUSY or _DENIED when the port cannot be used; or another
 *     failure.
 */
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

/**
 * Adds a device to a list. Does nothing when the list is full.
 * @param candidates The list to add to.
 * @param device The DEVICE of DRIVER:DEVICE, which is copied.
 * @param description A name for people, which is copied.
 * @param certain False when the device may be some other product.
 */
void nfcgw_candidates_add(struct nfcgw_candidates *candidates, const char *device,
                          const char *description, bool certain);

/**
 * Adds the serial ports of all USB bridges with these ids, as uncertain candidates.
 * @param candidates The list to add to.
 * @param vendor The USB vendor id.
 * @param product The USB product id.
 */
void nfcgw_serial_find(struct nfcgw_candidates *candidates, uint16_t vendor, uint16_t product);

/* Devices */

enum nfcgw_trait {
    /* `authenticate` and `exchange` may find no method that works. Cleared once they find one. */
    NFCGW_TRAIT_PROBES = 1 << 0,
    /* A read or write can reach another tag unnoticed, so the library checks the UID pages. */
    NFCGW_TRAIT_BLIND_TO_SWAPS = 1 << 1,
    /* `open` has restarted the reader, as nfcgw_device_wants_restart asked. */
    NFCGW_TRAIT_RESTARTED = 1 << 2,
    /* `wait` returns as soon as it is woken, so the library may give it longer slices. */
    NFCGW_TRAIT_WAKEABLE = 1 << 3,
    /* The reader has said that page 0x10 does not exist, which some say of every NTAG. */
    NFCGW_TRAIT_DENIES_PAGE_16 = 1 << 4,
};

struct nfcgw_field;

/* The first member of a driver's state. The library allocates the state, zeroed. */
struct nfcgw_device {
    /* Set by the library before `open`. */
    struct nfcgw_link *link; /* NULL when the driver has no `connect` */
    const char *path;        /* the DEVICE in DRIVER:DEVICE, or the one that was found */
    uint32_t baud;           /* fixed by the user; 0 when the driver is free to choose */
    uint16_t address;        /* 0 for any */
    struct nfcgw_field *field;
    const struct nfcgw_options *options;

    /* Set by the driver. */
    char model[64];
    uint32_t traits;
    uint8_t read_pages_max;      /* the most that `read_pages` takes; 4 unless changed */
    uint8_t fast_read_pages_max; /* the most that a FAST_READ through `exchange` carries, or 0 */
    uint16_t settle_ms;          /* how long after `open` a resting tag may still be announced */
    bool polled; /* a `wait` whose `until` has passed reports the current state of the field */
};

/**
 * Reports a tag as soon as the reader announces it, whichever call is running. Repeats are ignored.
 * @param device The device that the library passed to the driver.
 * @param tag The tag, which is copied.
 */
void nfcgw_device_tag_arrived(struct nfcgw_device *device, const struct nfcgw_tag *tag);

/**
 * Reports that a tag has left, whichever call is running. Repeats are ignored. A tag that stops
 * answering only because it refused a command has not left.
 * @param device The device that the library passed to the driver.
 * @param tag The tag, identified by its UID and slot.
 */
void nfcgw_device_tag_left(struct nfcgw_device *device, const struct nfcgw_tag *tag);

/**
 * Lists the tags that have arrived and not left.
 * @param device The device that the library passed to the driver.
 * @return The list, which belongs to the library and changes with each report.
 */
const struct nfcgw_tags *nfcgw_device_tags(const struct nfcgw_device *device);

/**
 * Tells whether an arrival or departure is queued for the library.
 * @param device The device that the library passed to the driver.
 * @return True if so. `wait` should then return.
 */
bool nfcgw_device_has_news(const struct nfcgw_device *device);

/*
 * Waking. When the library has other work, such as a client's request, it wakes `wait`. A driver
 * notices that by blocking in one of the calls below while it is idle, but not while it awaits a
 * reply. A woken `wait` leaves the reader ready for any operation, and returns NFCGW_OK. A driver
 * that ignores all this delays that work until its slice ends.
 */

/**
 * Gives a descriptor that is readable while `wait` should return. It is for a driver that calls
 * poll() itself, or has a thread that aborts a blocking call. Never read or close it, and ask for
 * it again in each `wait`.
 * @param device The device that the library passed to the driver.
 * @return The descriptor, or -1 if nothing can wake this `wait`. poll() ignores -1.
 */
int nfcgw_device_wake_fd(const struct nfcgw_device *device);

/**
 * Tells, without blocking, whether `wait` has been woken.
 * @param device The device that the library passed to the driver.
 * @return True if so. It stays true until `wait` has returned.
 */
bool nfcgw_device_is_woken(const struct nfcgw_device *device);

/**
 * Sleeps between two polls.
 * @param device The device that the library passed to the driver.
 * @param until When the sleep ends, unless `wait` is woken first.
 * @return True if `wait` has been woken.
 */
bool nfcgw_device_sleep(const struct nfcgw_device *device, nfcgw_time until);

/**
 * Receives from the device's link as its `receive` does, but returns when `wait` is woken. It may
 * also return early for no reason, so call it in a loop that checks nfcgw_device_is_woken.
 * @param device The device that the library passed to the driver.
 * @param call The call in progress.
 * @param until When to give up.
 * @param bytes Receives the bytes.
 * @param capacity The room in `bytes`.
 * @param length Receives their number, which is 0 if none came.
 * @return NFCGW_OK, or the link's failure.
 */
enum nfcgw_status nfcgw_device_receive(struct nfcgw_device *device, const struct nfcgw_call *call,
                                       nfcgw_time until, uint8_t *bytes, size_t capacity,
                                       size_t *length);

/**
 * Tells whether `open` should restart the reader. The deadline of `open` then allows for that.
 * @param device The device that the library passed to the driver.
 * @return True if a restart was asked for.
 */
bool nfcgw_device_wants_restart(const struct nfcgw_device *device);

/**
 * Marks a reader that answers but sees no tag while it is asleep. Until a tag has arrived,
 * diagnoses and the "no tag" error then suggest a restart.
 * @param device The device that the library passed to the driver.
 */
void nfcgw_device_set_may_be_asleep(struct nfcgw_device *device);

/**
 * Classifies a tag by its answers during selection.
 * @param atqa The ATQA.
 * @param sak The SAK.
 * @return The value for the `family` of struct nfcgw_tag.
 */
enum nfcgw_family nfcgw_family_of(uint16_t atqa, uint8_t sak);

enum nfcgw_direction {
    NFCGW_TO_READER,
    NFCGW_FROM_READER,
};

/**
 * Logs one frame as a notice, if the options are verbose. The bytes sent in a secret call are left
 * out.
 * @param device The device that the library passed to the driver.
 * @param call The call in progress.
 * @param direction Who sent the frame.
 * @param frame Its bytes.
 * @param length Their number.
 * @param format A printf format that describes the frame. It must not spell out a password or key.
 */
void nfcgw_device_log(const struct nfcgw_device *device, const struct nfcgw_call *call,
                      enum nfcgw_direction direction, const uint8_t *frame, size_t length,
                      const char *format, ...) NFCGW_PRINTF(6, 7);

/* Drivers */

struct nfcgw_hardware;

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
 *   NFCGW_ERR_REFUSED   the tag sent a NAK, or nothing; the library selects it again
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
     * Optional. Opens the device, but sends it nothing. The library closes the link,
     * after `close`. A replay skips this call. A driver that lacks it cannot be traced.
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
     * Keeps the reader alive and watches its field until a tag arrives or leaves, one poll is done,
     * it is woken, or `until` has passed; all are success. It is called in slices, so polling and
     * keep-alive timers span calls. With `until` in the past it polls once without delay. Fails
     * once the reader is gone or hung.
     */
    enum nfcgw_status (*wait)(struct nfcgw_device *device, const struct nfcgw_call *call,
                              nfcgw_time until);
    /*
     * Asks for `count` pages from `first`, and returns what the reader sent, rolled over or not: at
     * least one page, and all four of a READ when the reader gives them.
     */
    enum nfcgw_status (*read_pages)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t first, uint8_t count,
                                    struct nfcgw_answer *answer);
    enum nfcgw_status (*write_page)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                    const struct nfcgw_tag *tag, uint8_t page,
                                    const uint8_t bytes[NFCGW_PAGE_SIZE]);

    /*
     * Optional. Leaves `tag` selected and unauthenticated, and sends nothing if it already is.
     * Called before each job and after each refusal. `found` receives the UID of the tag that
     * answered, which the library compares with `tag`. NFCGW_ERR_TAG_LOST when none answered.
     */
    enum nfcgw_status (*select)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                const struct nfcgw_tag *tag, struct nfcgw_uid *found);
    /* Optional. PWD_AUTH. Any PACK is success. NFCGW_ERR_UNSUPPORTED: nothing was sent. */
    enum nfcgw_status (*authenticate)(struct nfcgw_device *device, const struct nfcgw_call *call,
                                      const struct nfcgw_tag *tag,
                                      const uint8_t password[NFCGW_PASSWORD_SIZE]);
    /*
     * Optional, for a reader that sends a password with every access, in place of `authenticate`.
     * It starts in NFCGW_PASSWORD_AUTO, where the reader derives the password, and `close` restores
     * that mode.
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
    /* Optional. Ultralight C mutual authentication. Without it, the library uses `exchange`. */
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

    /* Since ABI 2 */

    /* The pads that have room for several tags at once, each as 1 << its enum nfcgw_pad. */
    uint32_t multi_tag_pads;
    /* USB ids and advice of a driver that is built into the library. NULL in any other driver. */
    const struct nfcgw_hardware *hardware;

    /* Since ABI 3 */

    /*
     * Optional. A job on a tag has ended, well or badly. A driver that shares its reader with other
     * programs lets go of it here. `wait` cannot tell, since it is also called during a job.
     */
    void (*end_job)(struct nfcgw_device *device, const struct nfcgw_call *call);
};

#ifdef __cplusplus
}
#endif

#endif
