/*
 * nfcgw: read, decode and write NFC tags through any supported reader.
 *
 * A call that can fail returns a status. On failure it describes the cause in `error`, which may
 * be NULL. The library keeps no global state and never prints or exits. A handle belongs to one
 * thread at a time. Opening a libnfc reader sets LIBNFC_LOG_LEVEL in the environment, and
 * checking a signature sets libtomcrypt's ltc_mp, once, unless the program has set it.
 *
 * A pointer argument must not be NULL, and is used only during the call, unless its description
 * says otherwise. The structs defined here never change. Enums may gain values at their end.
 */
#ifndef NFCGW_H
#define NFCGW_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NFCGW_VERSION "0.2.0"

enum {
    NFCGW_PAGE_SIZE = 4,     /* Ultralight and NTAG */
    NFCGW_BLOCK_SIZE = 16,   /* MIFARE Classic */
    NFCGW_PASSWORD_SIZE = 4, /* in wire order */
    NFCGW_UID_MAX = 10,
    NFCGW_TAGS_MAX = 16, /* on one reader at once */
    NFCGW_MESSAGE_MAX = 512,
};

/**
 * Gives the version of the library in use, which may be newer than NFCGW_VERSION.
 * @return A static string.
 */
const char *nfcgw_version(void);

/* Errors */

enum nfcgw_status {
    NFCGW_OK = 0,
    NFCGW_ERR_FAILED,      /* none of the causes below */
    NFCGW_ERR_MEMORY,      /* an allocation failed */
    NFCGW_ERR_USAGE,       /* an argument is invalid */
    NFCGW_ERR_INPUT,       /* a file is missing or malformed */
    NFCGW_ERR_AMBIGUOUS,   /* several tags or readers, and none was chosen */
    NFCGW_ERR_NO_TAG,      /* no tag came in time */
    NFCGW_ERR_ABSENT,      /* the reader is not there, or was unplugged */
    NFCGW_ERR_BUSY,        /* something else holds the reader */
    NFCGW_ERR_DENIED,      /* no permission to open the reader */
    NFCGW_ERR_SILENT,      /* the reader did not answer */
    NFCGW_ERR_GARBLED,     /* the reader's answer was damaged */
    NFCGW_ERR_UNSUPPORTED, /* this reader or tag lacks the command */
    NFCGW_ERR_TAG_LOST,    /* the tag was lifted or swapped halfway */
    NFCGW_ERR_REFUSED,     /* the tag answered with a NAK, or not at all */
    NFCGW_ERR_PASSWORD,    /* a password or key is missing or wrong */
    NFCGW_ERR_GUARDED,     /* lock bits or a guard stopped a write; nothing changed */
    NFCGW_ERR_READ_BACK,   /* the tag does not hold what was written */
    NFCGW_ERR_CANCELLED,   /* the cancel flag was raised */
};

/* What the user could do about a failure. Each program words a hint for its own interface. */
enum nfcgw_hint {
    NFCGW_HINT_WAIT_LONGER,     /* nfcgw_options_set_wait */
    NFCGW_HINT_CHOOSE_TAG,      /* nfcgw_options_choose */
    NFCGW_HINT_NAME_DEVICE,     /* give nfcgw_open a name of the form DRIVER:DEVICE */
    NFCGW_HINT_LIST_READERS,    /* look at the readers that are plugged in */
    NFCGW_HINT_RESTART_READER,  /* nfcgw_options_set_restart, and open the reader again */
    NFCGW_HINT_NO_RESTART,      /* do not ask for a restart */
    NFCGW_HINT_SELFTEST,        /* test the reader itself */
    NFCGW_HINT_OTHER_NFCGW,     /* another nfcgw holds the reader, perhaps a gateway */
    NFCGW_HINT_PASSWORD,        /* nfcgw_options_set_password */
    NFCGW_HINT_CLASSIC_KEYS,    /* nfcgw_options_set_keys, with keys of six bytes */
    NFCGW_HINT_ULTRALIGHT_KEY,  /* nfcgw_options_set_keys, with a key of sixteen bytes */
    NFCGW_HINT_IRREVERSIBLE,    /* nfcgw_options_set_irreversible */
    NFCGW_HINT_UNPROTECT,       /* nfcgw_plan_unprotect first */
    NFCGW_HINT_RESTORE_BACKUP,  /* nfcgw_plan_restore with the file of nfcgw_plan_backup */
    NFCGW_HINT_NAME_TOY,        /* name this locked toy in the tag library */
    NFCGW_HINT_LIBRARY_FOLDER,  /* nfcgw_options_set_library, with a writable folder */
    NFCGW_HINT_KEY_FILE,        /* give this file to nfcgw_keys_load */
    NFCGW_HINT_LIST_TOYS,       /* look the toy up in the catalogue */
    NFCGW_HINT_NO_PAD,          /* pass NFCGW_PAD_NONE */
    NFCGW_HINT_NO_PITCH,        /* pass 0 as `hertz` */
    NFCGW_HINT_START_GATEWAY,   /* start a gateway, or open the reader directly */
    NFCGW_HINT_OTHER_SOCKET,    /* give the gateway another path for its socket */
    NFCGW_HINT_PASSWORD_READER, /* use a reader that can send a password */
    NFCGW_HINT_USE_PCSC,        /* open the reader with the pcsc driver */
};

struct nfcgw_error {
    enum nfcgw_status status;
    /* One line, safe for a terminal. The array's last bytes, after the text, store the hints. */
    char message[NFCGW_MESSAGE_MAX];
};

/**
 * Tells whether a hint applies to a failure. A failure may have several hints, or none.
 * @param error The failure, as a call described it.
 * @param hint The hint to test for.
 * @return True if it applies.
 */
bool nfcgw_error_has_hint(const struct nfcgw_error *error, enum nfcgw_hint hint);

/**
 * Gives a stable word for a status, such as "no-tag".
 * @param status The status.
 * @return A static string.
 */
const char *nfcgw_status_name(enum nfcgw_status status);

/* Tags */

struct nfcgw_uid {
    uint8_t length; /* 4, 7 or 10, or 8 from a file; 0 when unknown */
    uint8_t bytes[NFCGW_UID_MAX];
};

enum nfcgw_pad {
    NFCGW_PAD_NONE = 0, /* the reader has one field; as a choice, any pad or all of them */
    NFCGW_PAD_CENTER,
    NFCGW_PAD_LEFT,
    NFCGW_PAD_RIGHT,
};

enum nfcgw_family {
    NFCGW_FAMILY_OTHER = 0,
    NFCGW_FAMILY_ULTRALIGHT, /* NTAG too: memory in pages */
    NFCGW_FAMILY_CLASSIC,    /* memory in blocks */
    NFCGW_FAMILY_DESFIRE,
};

/* A tag lying on a reader. */
struct nfcgw_tag {
    struct nfcgw_uid uid;
    enum nfcgw_family family;
    enum nfcgw_pad pad;
    uint16_t atqa; /* 0x0044 for an NTAG; 0 when the reader does not tell */
    uint8_t sak;
    uint8_t slot; /* the driver's own number for the tag */
};

struct nfcgw_tags {
    size_t count;
    struct nfcgw_tag tag[NFCGW_TAGS_MAX];
};

struct nfcgw_color {
    uint8_t red, green, blue;
};

/**
 * Parses a UID.
 * @param uid Receives the UID.
 * @param text Hex in either case. Spaces, colons and dashes are allowed.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK, or NFCGW_ERR_USAGE when the text is not a UID.
 */
enum nfcgw_status nfcgw_uid_parse(struct nfcgw_uid *uid, const char *text,
                                  struct nfcgw_error *error);

/**
 * Compares two UIDs.
 * @param a One UID.
 * @param b The other.
 * @return True if their lengths and bytes are equal.
 */
bool nfcgw_uid_equal(const struct nfcgw_uid *a, const struct nfcgw_uid *b);

struct nfcgw_uid_text {
    char text[2 * NFCGW_UID_MAX + 1];
};

/**
 * Formats a UID as hex.
 * @param uid The UID.
 * @return The text, by value: there is nothing to free.
 */
struct nfcgw_uid_text nfcgw_uid_format(const struct nfcgw_uid *uid);

/* Images: what is known of one tag */

struct nfcgw_image;

enum nfcgw_auth {
    NFCGW_AUTH_NOT_NEEDED = 0,
    NFCGW_AUTH_OK,
    NFCGW_AUTH_REJECTED,
    NFCGW_AUTH_UNSUPPORTED, /* this reader cannot send one */
    NFCGW_AUTH_NO_PASSWORD,
};

enum nfcgw_toy_kind {
    NFCGW_TOY_NONE = 0, /* not a LEGO tag */
    NFCGW_TOY_CHARACTER,
    NFCGW_TOY_VEHICLE,
    NFCGW_TOY_BLANK,
    NFCGW_TOY_LOCKED,
    NFCGW_TOY_UNKNOWN,
};

struct nfcgw_toy {
    enum nfcgw_toy_kind kind;
    uint32_t id;       /* of a character or a vehicle */
    const char *name;  /* NULL when the catalogue lacks the id */
    const char *world; /* likewise */
    uint8_t rebuild;   /* of a vehicle with a name: 0-2 */
    bool has_upgrades;
    uint64_t upgrades;
};

/**
 * Gives the UID of the tag.
 * @param image The image.
 * @return The UID, which belongs to the image.
 */
const struct nfcgw_uid *nfcgw_image_uid(const struct nfcgw_image *image);

/**
 * Gives the chip type, such as "NTAG213".
 * @param image The image.
 * @return A string that the caller must not free, or NULL when the type is unknown.
 */
const char *nfcgw_image_type(const struct nfcgw_image *image);

/**
 * Tells whether the image holds the whole tag.
 * @param image The image.
 * @return True if no readable page or block is missing.
 */
bool nfcgw_image_complete(const struct nfcgw_image *image);

/**
 * Tells whether reading needed a password or key, and whether the tag accepted it.
 * @param image The image.
 * @return The outcome of authentication.
 */
enum nfcgw_auth nfcgw_image_auth(const struct nfcgw_image *image);

/**
 * Counts the pages, or the blocks of a Classic card, including those that were not read.
 * @param image The image.
 * @return The count. For an unknown chip, it ends at the last page that is known.
 */
unsigned nfcgw_image_page_count(const struct nfcgw_image *image);

/**
 * Tells how many bytes nfcgw_image_page gives for this image.
 * @param image The image.
 * @return NFCGW_BLOCK_SIZE for a Classic card, otherwise NFCGW_PAGE_SIZE.
 */
size_t nfcgw_image_page_size(const struct nfcgw_image *image);

/**
 * Gives one page, or one block of a Classic card.
 * @param image The image.
 * @param page Its number, from 0.
 * @return nfcgw_image_page_size bytes that belong to the image, or NULL unless all are known.
 */
const uint8_t *nfcgw_image_page(const struct nfcgw_image *image, unsigned page);

/**
 * Decodes the LEGO toy on the tag.
 * @param image The image.
 * @return The toy, of kind NFCGW_TOY_NONE for any other tag. The caller must not free its strings.
 */
struct nfcgw_toy nfcgw_image_toy(const struct nfcgw_image *image);

/**
 * Tells when the tag library last saw the toy, if the toy's name comes from there.
 * @param image The image.
 * @return A timestamp that belongs to the image; NULL if the name is not from the tag library.
 */
const char *nfcgw_image_seen(const struct nfcgw_image *image);

/**
 * Encodes the image in the native format.
 * @param image The image.
 * @return One line of JSON, which the caller frees with free; NULL when out of memory.
 */
char *nfcgw_image_json(const struct nfcgw_image *image);

/**
 * Loads a dump file. The format is recognised by content, not by file name.
 * @param image Receives the image on success. The caller frees it with nfcgw_image_free.
 * @param path The file.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_INPUT when the file is missing or malformed; or another failure.
 */
enum nfcgw_status nfcgw_image_load(struct nfcgw_image **image, const char *path,
                                   struct nfcgw_error *error);

/**
 * Frees an image, and with it all that its getters returned.
 * @param image The image, or NULL.
 */
void nfcgw_image_free(struct nfcgw_image *image);

enum nfcgw_format {
    NFCGW_FORMAT_NATIVE = 0,
    NFCGW_FORMAT_RAW,
    NFCGW_FORMAT_FLIPPER,
    NFCGW_FORMAT_PROXMARK_BIN,
    NFCGW_FORMAT_PROXMARK_JSON,
    NFCGW_FORMAT_EML,
};

struct nfcgw_loss {
    char message[NFCGW_MESSAGE_MAX]; /* one line on what a file could not express, or empty */
};

/**
 * Encodes an image as the contents of a dump file.
 * @param image The image.
 * @param format The file format.
 * @param bytes Receives the contents on success. The caller frees them with free.
 * @param length Receives their length.
 * @param loss On success, receives what the format could not express. May be NULL.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_UNSUPPORTED when the format cannot hold this tag; or another failure.
 */
enum nfcgw_status nfcgw_image_encode(const struct nfcgw_image *image, enum nfcgw_format format,
                                     uint8_t **bytes, size_t *length, struct nfcgw_loss *loss,
                                     struct nfcgw_error *error);

/**
 * Saves an image as a dump file.
 * @param image The image.
 * @param format The file format.
 * @param path The file, which is replaced atomically.
 * @param loss On success, receives what the format could not express. May be NULL.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_image_encode, or the failure to write the file.
 */
enum nfcgw_status nfcgw_image_save(const struct nfcgw_image *image, enum nfcgw_format format,
                                   const char *path, struct nfcgw_loss *loss,
                                   struct nfcgw_error *error);

/**
 * Looks a toy up in the catalogue.
 * @param toy Receives the toy. The caller must not free its strings.
 * @param text An id, a name in any case, or "blank".
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK, or a failure whose message suggests similar names.
 */
enum nfcgw_status nfcgw_toy_find(struct nfcgw_toy *toy, const char *text,
                                 struct nfcgw_error *error);

/**
 * Counts the characters and vehicles of the catalogue.
 * @return The count. Each build of a vehicle counts as one.
 */
size_t nfcgw_catalogue_count(void);

/**
 * Gives one toy of the catalogue. Characters come first, then vehicles, each by rising id.
 * @param index Its position, from 0.
 * @return The toy, of kind NFCGW_TOY_NONE past the last. Its strings are static.
 */
struct nfcgw_toy nfcgw_catalogue_toy(size_t index);

/**
 * Derives the password of a LEGO tag.
 * @param uid The tag's UID.
 * @param password Receives the password, in wire order.
 * @return False unless the UID has seven bytes.
 */
bool nfcgw_lego_password(const struct nfcgw_uid *uid, uint8_t password[NFCGW_PASSWORD_SIZE]);

/* The NDEF message of an image */

struct nfcgw_ndef;

enum nfcgw_ndef_status {
    NFCGW_NDEF_OK = 0,
    NFCGW_NDEF_EMPTY,
    NFCGW_NDEF_NONE, /* the tag is not formatted for NDEF */
    NFCGW_NDEF_DAMAGED,
    NFCGW_NDEF_UNREAD, /* the image lacks pages of the message */
};

/* The texts that a record may have. They equal those in a dump's JSON. */
enum nfcgw_ndef_field {
    NFCGW_NDEF_TYPE = 0, /* always there: "text", "uri", or a format such as "mime" */
    NFCGW_NDEF_NAME,     /* the type name, such as "text/vcard", unless it is a text or a URI */
    NFCGW_NDEF_ID,
    NFCGW_NDEF_TEXT, /* of a text or a MIME text; the package of an Android application */
    NFCGW_NDEF_LANGUAGE,
    NFCGW_NDEF_URI,   /* of a URI or a smart poster */
    NFCGW_NDEF_TITLE, /* of a smart poster */
    NFCGW_NDEF_WIFI_SSID,
    NFCGW_NDEF_WIFI_SECURITY,
    NFCGW_NDEF_WIFI_KEY,
    NFCGW_NDEF_BLUETOOTH_ADDRESS,
    NFCGW_NDEF_BLUETOOTH_NAME,
};

/**
 * Decodes the NDEF message of an image. A tag without one gives a message without records.
 * @param image The image, which may be freed before the message.
 * @param ndef Receives the message, or NULL on failure. The caller frees it with nfcgw_ndef_free.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK or NFCGW_ERR_MEMORY.
 */
enum nfcgw_status nfcgw_image_ndef(const struct nfcgw_image *image, struct nfcgw_ndef **ndef,
                                   struct nfcgw_error *error);

/**
 * Tells whether a message is whole, or why it has no records.
 * @param ndef The message.
 * @return Its status. A damaged message may still have the records before the damage.
 */
enum nfcgw_ndef_status nfcgw_ndef_check(const struct nfcgw_ndef *ndef);

/**
 * Counts the records of a message. The chunks of a record count as one.
 * @param ndef The message.
 * @return The count.
 */
size_t nfcgw_ndef_count(const struct nfcgw_ndef *ndef);

/**
 * Gives one text of a record. It is valid UTF-8, but may hold control characters.
 * @param ndef The message.
 * @param index The record, from 0.
 * @param field Which text.
 * @return A string that belongs to the message; NULL when there is no such record or text.
 */
const char *nfcgw_ndef_string(const struct nfcgw_ndef *ndef, size_t index,
                              enum nfcgw_ndef_field field);

/**
 * Gives the payload of a record, undecoded.
 * @param ndef The message.
 * @param index The record, from 0.
 * @param length Receives the length of the payload; 0 when there is no such record.
 * @return Bytes that belong to the message; NULL when there is no such record.
 */
const uint8_t *nfcgw_ndef_payload(const struct nfcgw_ndef *ndef, size_t index, size_t *length);

/**
 * Frees a message, and with it all that its getters returned.
 * @param ndef The message, or NULL.
 */
void nfcgw_ndef_free(struct nfcgw_ndef *ndef);

/* Keys: six bytes for a Classic card, sixteen for an Ultralight C, four for a password to guess. */

struct nfcgw_keys;

/**
 * Creates an empty set of keys.
 * @return The set, which the caller frees with nfcgw_keys_free; NULL when out of memory.
 */
struct nfcgw_keys *nfcgw_keys_new(void);

/**
 * Adds one key.
 * @param keys The set of keys.
 * @param key The key, which is copied.
 * @param length Its length: 4, 6 or 16.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK, or a failure for another length or when there is no room.
 */
enum nfcgw_status nfcgw_keys_add(struct nfcgw_keys *keys, const uint8_t *key, size_t length,
                                 struct nfcgw_error *error);

/**
 * Adds the keys in a file. Lines that are not keys are skipped, as long as most lines are keys.
 * @param keys The set of keys.
 * @param path A dictionary with one key in hex on each line, or a Proxmark3 key file.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_INPUT when the file is missing or malformed; or another failure.
 */
enum nfcgw_status nfcgw_keys_load(struct nfcgw_keys *keys, const char *path,
                                  struct nfcgw_error *error);

/**
 * Says which lines the last nfcgw_keys_load skipped.
 * @param keys The set of keys.
 * @return A message, or NULL if none was skipped. It belongs to `keys`, and lasts until the next
 * load.
 */
const char *nfcgw_keys_warning(const struct nfcgw_keys *keys);

/**
 * Frees a set of keys. Close the readers that use it first.
 * @param keys The set, or NULL.
 */
void nfcgw_keys_free(struct nfcgw_keys *keys);

/* Options. Strings, keys, flags and drivers are borrowed, and must outlive the reader. */

struct nfcgw_options;
struct nfcgw_driver;

enum nfcgw_password_use {
    NFCGW_PASSWORD_AUTO = 0, /* the LEGO password, to a tag that looks like a LEGO tag */
    NFCGW_PASSWORD_NONE,
    NFCGW_PASSWORD_LEGO, /* the LEGO password, whatever the tag looks like */
    NFCGW_PASSWORD_GIVEN,
};

enum nfcgw_notice_kind {
    NFCGW_NOTICE_WAITING,  /* no tag is there yet */
    NFCGW_NOTICE_PROGRESS, /* `done` pages or blocks are read, of about `total` */
    NFCGW_NOTICE_WARNING,  /* a problem that does not end the call */
    NFCGW_NOTICE_FRAME,    /* one frame on the wire, decoded; needs nfcgw_options_set_verbose */
};

struct nfcgw_notice {
    enum nfcgw_notice_kind kind;
    const char *text; /* one line, safe for a terminal */
    unsigned done, total;
};

typedef void nfcgw_notice_fn(const struct nfcgw_notice *notice, void *context);

/**
 * Creates options with the default values.
 * @return The options, which the caller frees with nfcgw_options_free; NULL when out of memory.
 */
struct nfcgw_options *nfcgw_options_new(void);

/**
 * Wipes and frees options. Open readers have their own copy, and are not affected.
 * @param options Options from nfcgw_options_new, or NULL.
 */
void nfcgw_options_free(struct nfcgw_options *options);

/**
 * Sets the name that dumps and messages use for the reader.
 * @param options The options to change.
 * @param name The name, borrowed. NULL, the default, means the driver's name.
 */
void nfcgw_options_set_name(struct nfcgw_options *options, const char *name);

/**
 * Marks dumps as coming from a simulator.
 * @param options The options to change.
 * @param simulated Whether they do; by default false.
 */
void nfcgw_options_set_simulated(struct nfcgw_options *options, bool simulated);

/**
 * Sets how long calls wait for a tag.
 * @param options The options to change.
 * @param milliseconds The timeout; by default ten seconds.
 */
void nfcgw_options_set_wait(struct nfcgw_options *options, uint32_t milliseconds);

/**
 * Restricts calls to one tag, one pad, or both.
 * @param options The options to change.
 * @param uid The tag's UID, which is copied; NULL for any tag.
 * @param pad The pad; NFCGW_PAD_NONE for any.
 */
void nfcgw_options_choose(struct nfcgw_options *options, const struct nfcgw_uid *uid,
                          enum nfcgw_pad pad);

/**
 * Chooses the password that is sent to tags.
 * @param options The options to change.
 * @param use Which password; by default NFCGW_PASSWORD_AUTO.
 * @param password NFCGW_PASSWORD_SIZE bytes, which are copied. Read only with NFCGW_PASSWORD_GIVEN.
 */
void nfcgw_options_set_password(struct nfcgw_options *options, enum nfcgw_password_use use,
                                const uint8_t *password);

/**
 * Sets keys to try before the factory keys. A password among them is tried only where a wrong guess
 * is harmless.
 * @param options The options to change.
 * @param keys The keys, borrowed; NULL for none.
 */
void nfcgw_options_set_keys(struct nfcgw_options *options, const struct nfcgw_keys *keys);

/**
 * Allows writes that cannot be undone.
 * @param options The options to change.
 * @param allowed Whether they are allowed; by default false.
 */
void nfcgw_options_set_irreversible(struct nfcgw_options *options, bool allowed);

/**
 * Sets where a write saves the tag first. The default is $XDG_STATE_HOME/nfcgw/backups.
 * @param options The options to change.
 * @param directory The folder, borrowed. NULL turns backups off.
 */
void nfcgw_options_set_backups(struct nfcgw_options *options, const char *directory);

/**
 * Sets the tag library, which remembers toys and names locked ones by their UID.
 * @param options The options to change.
 * @param directory Its folder, borrowed. NULL, the default, means no tag library.
 */
void nfcgw_options_set_library(struct nfcgw_options *options, const char *directory);

/**
 * Fixes the baud rate of a serial reader.
 * @param options The options to change.
 * @param baud The rate. 0, the default, lets the driver find it.
 */
void nfcgw_options_set_baud(struct nfcgw_options *options, uint32_t baud);

/**
 * Selects one of several readers that share a serial line.
 * @param options The options to change.
 * @param address The reader's address. 0, the default, means any.
 */
void nfcgw_options_set_address(struct nfcgw_options *options, uint16_t address);

/**
 * Fixes the pause between two polls of an SL500 or a libnfc reader. With another driver, or a value
 * out of range, nfcgw_open fails with NFCGW_ERR_USAGE.
 * @param options The options to change.
 * @param milliseconds From 10 to 5000. 0, the default, leaves it to the driver.
 */
void nfcgw_options_set_poll_interval(struct nfcgw_options *options, uint32_t milliseconds);

/**
 * Restarts the reader when it is opened, which wakes a sleeping cVEND and takes about six seconds.
 * With a reader that cannot be restarted, nfcgw_open fails with NFCGW_ERR_USAGE.
 * @param options The options to change.
 * @param restart Whether to restart; by default false.
 */
void nfcgw_options_set_restart(struct nfcgw_options *options, bool restart);

/**
 * Sets a cancel flag. Once it is non-zero, calls end with NFCGW_ERR_CANCELLED at the next safe
 * point.
 * @param options The options to change.
 * @param flag The flag, borrowed, which a signal handler may set; NULL for none.
 */
void nfcgw_options_set_cancel(struct nfcgw_options *options, const volatile sig_atomic_t *flag);

/**
 * Sets the callback for progress, warnings and frames.
 * @param options The options to change.
 * @param notify The callback, or NULL. A notice and its text are valid only until the callback
 *     returns.
 * @param context Passed to the callback unchanged.
 */
void nfcgw_options_set_notices(struct nfcgw_options *options, nfcgw_notice_fn *notify,
                               void *context);

/**
 * Turns on a notice of kind NFCGW_NOTICE_FRAME for each frame on the wire.
 * @param options The options to change.
 * @param verbose Whether to send them; by default false.
 */
void nfcgw_options_set_verbose(struct nfcgw_options *options, bool verbose);

/**
 * Records the wire traffic, without passwords and keys. The device "replay:PATH" plays it back.
 * @param options The options to change.
 * @param path The trace file, borrowed; NULL for none.
 */
void nfcgw_options_set_trace(struct nfcgw_options *options, const char *path);

/**
 * Adds a driver of your own (see nfcgw_driver.h). nfcgw_open prefers it to a built-in one of the
 * same name.
 * @param options The options to change.
 * @param driver The driver's table, borrowed.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK, or NFCGW_ERR_USAGE when the table lacks a required member, has an ABI number
 *     that this library does not know, or would be the ninth.
 */
enum nfcgw_status nfcgw_options_add_driver(struct nfcgw_options *options,
                                           const struct nfcgw_driver *driver,
                                           struct nfcgw_error *error);

/* Finding readers */

struct nfcgw_reader_list;

/**
 * Lists the readers that the built-in drivers find plugged in. It sends them nothing.
 * @param list Receives the list, which may be empty, or NULL on failure. The caller frees it with
 *     nfcgw_reader_list_free.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK or NFCGW_ERR_MEMORY.
 */
enum nfcgw_status nfcgw_reader_list_scan(struct nfcgw_reader_list **list,
                                         struct nfcgw_error *error);

/**
 * Counts the readers in a list.
 * @param list The list.
 * @return The count.
 */
size_t nfcgw_reader_list_count(const struct nfcgw_reader_list *list);

/**
 * Gives the name that nfcgw_open takes for a reader.
 * @param list The list.
 * @param index The reader, from 0.
 * @return DRIVER:DEVICE, which belongs to the list; NULL past the last reader.
 */
const char *nfcgw_reader_list_name(const struct nfcgw_reader_list *list, size_t index);

/**
 * Describes a reader for people.
 * @param list The list.
 * @param index The reader, from 0.
 * @return A few words, which belong to the list; NULL past the last reader.
 */
const char *nfcgw_reader_list_description(const struct nfcgw_reader_list *list, size_t index);

/**
 * Tells whether a device is surely a reader. A serial port may lead to something else, so ask the
 * user before opening one.
 * @param list The list.
 * @param index The reader, from 0.
 * @return True if no other product has its USB ids; false also past the last reader.
 */
bool nfcgw_reader_list_identified(const struct nfcgw_reader_list *list, size_t index);

/**
 * Frees a list, and with it all that its getters returned.
 * @param list The list, or NULL.
 */
void nfcgw_reader_list_free(struct nfcgw_reader_list *list);

/* Readers */

struct nfcgw_reader;

/**
 * Opens a reader.
 * @param reader Receives the reader, or NULL on failure. The caller closes it with nfcgw_close.
 * @param name DRIVER or DRIVER:DEVICE.
 * @param options The options, which are copied; NULL for the defaults.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_ABSENT, _BUSY, _DENIED or _SILENT when the reader cannot be used;
 *     NFCGW_ERR_AMBIGUOUS when no device is named and several are found; or another failure.
 */
enum nfcgw_status nfcgw_open(struct nfcgw_reader **reader, const char *name,
                             const struct nfcgw_options *options, struct nfcgw_error *error);

/**
 * Closes and frees a reader. Restores the settings that calls changed, where the device allows
 * that.
 * @param reader The reader, or NULL.
 */
void nfcgw_close(struct nfcgw_reader *reader);

/**
 * Gives the reader's copy of its options, to change the wait, choice or password between calls.
 * @param reader An open reader.
 * @return The options, which belong to the reader.
 */
struct nfcgw_options *nfcgw_reader_options(struct nfcgw_reader *reader);

/**
 * Waits until a tag that matches nfcgw_options_choose is present, and lists all that match.
 * @param reader An open reader.
 * @param tags Receives the tags.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_NO_TAG on timeout; or another failure.
 */
enum nfcgw_status nfcgw_wait_tags(struct nfcgw_reader *reader, struct nfcgw_tags *tags,
                                  struct nfcgw_error *error);

/**
 * Waits for exactly one tag that matches nfcgw_options_choose.
 * @param reader An open reader.
 * @param uid Receives its UID.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_wait_tags, or NFCGW_ERR_AMBIGUOUS when several tags match.
 */
enum nfcgw_status nfcgw_wait_uid(struct nfcgw_reader *reader, struct nfcgw_uid *uid,
                                 struct nfcgw_error *error);

/*
 * nfcgw_tags and nfcgw_uid are other names for the two functions above. In C++ such a function
 * would hide the struct of the same name, so there they are macros, and `nfcgw_uid uid;` compiles.
 */
#ifdef __cplusplus
#define nfcgw_tags(...) nfcgw_wait_tags(__VA_ARGS__)
#define nfcgw_uid(...)  nfcgw_wait_uid(__VA_ARGS__)
#else
enum nfcgw_status nfcgw_tags(struct nfcgw_reader *reader, struct nfcgw_tags *tags,
                             struct nfcgw_error *error);
enum nfcgw_status nfcgw_uid(struct nfcgw_reader *reader, struct nfcgw_uid *uid,
                            struct nfcgw_error *error);
#endif

/**
 * Sets the reader's light.
 * @param reader An open reader.
 * @param pad The pad to light; NFCGW_PAD_NONE for all.
 * @param color The colour; the reader shows the nearest that it has. Black is off.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_UNSUPPORTED without a light; or another failure.
 */
enum nfcgw_status nfcgw_light(struct nfcgw_reader *reader, enum nfcgw_pad pad,
                              struct nfcgw_color color, struct nfcgw_error *error);

/**
 * Sounds the reader's buzzer.
 * @param reader An open reader.
 * @param milliseconds The duration.
 * @param hertz The pitch; 0 for the reader's usual tone.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_UNSUPPORTED without a buzzer; or another failure.
 */
enum nfcgw_status nfcgw_beep(struct nfcgw_reader *reader, uint32_t milliseconds, uint32_t hertz,
                             struct nfcgw_error *error);

/**
 * Parses a colour.
 * @param color Receives the colour.
 * @param text A name such as "red" or "off", or RRGGBB with or without #.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK, or NFCGW_ERR_USAGE when the text is not a colour.
 */
enum nfcgw_status nfcgw_color_parse(struct nfcgw_color *color, const char *text,
                                    struct nfcgw_error *error);

/* Events: tags that arrive and leave */

struct nfcgw_event;

enum nfcgw_event_kind {
    NFCGW_EVENT_ARRIVED = 1,
    NFCGW_EVENT_LEFT,
};

enum {
    NFCGW_WAIT_FOREVER = -1,
};

/**
 * Sleeps until a tag that matches nfcgw_options_choose arrives or leaves. The tags that already lie
 * on the reader arrive first. For each tag, arrivals and departures alternate, whatever is called
 * in between. They are not debounced.
 * @param reader An open reader.
 * @param timeout_ms How long to wait. 0 looks once, and a negative value sets no limit.
 * @param event Receives the event, or NULL on failure. It belongs to the reader, and lasts until
 *     the next call of this function or nfcgw_close.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_NO_TAG on timeout; NFCGW_ERR_CANCELLED once the flag of
 *     nfcgw_options_set_cancel is raised; or the failure of the reader.
 */
enum nfcgw_status nfcgw_wait_event(struct nfcgw_reader *reader, int32_t timeout_ms,
                                   const struct nfcgw_event **event, struct nfcgw_error *error);

/**
 * Tells what happened.
 * @param event The event.
 * @return Its kind. Ignore an event of a kind that you do not know.
 */
enum nfcgw_event_kind nfcgw_event_type(const struct nfcgw_event *event);

/**
 * Gives the tag of an event. After an arrival, pass it to nfcgw_info or to another call.
 * @param event The event.
 * @return The tag, which belongs to the event.
 */
const struct nfcgw_tag *nfcgw_event_tag(const struct nfcgw_event *event);

/**
 * Tells a resting tag from a tap.
 * @param event The event.
 * @return True for the arrival of a tag that lay on the reader at the first nfcgw_wait_event.
 */
bool nfcgw_event_at_start(const struct nfcgw_event *event);

/* Reading */

/**
 * Reads the whole tag.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param image Receives the image on success, and also on NFCGW_ERR_PASSWORD, when it holds what
 *     could be read. Otherwise it receives NULL. The caller frees it with nfcgw_image_free.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_PASSWORD when protected pages remain unread; NFCGW_ERR_TAG_LOST when
 *     the tag was lifted or swapped; or another failure.
 */
enum nfcgw_status nfcgw_dump(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             struct nfcgw_image **image, struct nfcgw_error *error);

/**
 * Reads only the pages that the chip type, the toy and the NDEF message need.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param image Receives the image, as in nfcgw_dump.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_dump, except that a locked toy is success if the tag library names it.
 */
enum nfcgw_status nfcgw_info(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             struct nfcgw_image **image, struct nfcgw_error *error);

/**
 * Reads a range of pages, or of blocks on a Classic card. The image may hold others too.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param first The first page or block.
 * @param last The last, inclusive.
 * @param image Receives the image, as in nfcgw_dump.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_dump.
 */
enum nfcgw_status nfcgw_read(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             unsigned first, unsigned last, struct nfcgw_image **image,
                             struct nfcgw_error *error);

/**
 * Reads one page.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param page Its number.
 * @param bytes Receives its contents.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_dump, or NFCGW_ERR_REFUSED for PWD and PACK, which can never be read.
 */
enum nfcgw_status nfcgw_read_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  unsigned page, uint8_t bytes[NFCGW_PAGE_SIZE],
                                  struct nfcgw_error *error);

/* Writing. Making a plan reads the tag and checks locks and guards, but changes nothing. */

struct nfcgw_plan;

/**
 * Plans a write of one page, or of one block of a Classic card.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param page Its number.
 * @param bytes The new contents, which are copied.
 * @param length NFCGW_PAGE_SIZE for a page, or NFCGW_BLOCK_SIZE for a block.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_GUARDED when lock bits or a guard forbid the write; or another
 *     failure.
 */
enum nfcgw_status nfcgw_plan_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  unsigned page, const uint8_t *bytes, size_t length,
                                  struct nfcgw_plan **plan, struct nfcgw_error *error);

/**
 * Plans writing a LEGO toy, together with the LEGO password.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param toy The toy. A vehicle given without upgrades keeps those on the tag, if the tag holds a
 *     rebuild of it.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_plan_page.
 */
enum nfcgw_status nfcgw_plan_toy(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 const struct nfcgw_toy *toy, struct nfcgw_plan **plan,
                                 struct nfcgw_error *error);

/**
 * Plans writing the user pages or data blocks in which the tag differs from an image. A toy is
 * written as nfcgw_plan_toy would.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param source The image, which remains the caller's.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_plan_page.
 */
enum nfcgw_status nfcgw_plan_restore(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                     const struct nfcgw_image *source, struct nfcgw_plan **plan,
                                     struct nfcgw_error *error);

/**
 * Plans writing an NDEF message of one text record.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param language A language code such as "en".
 * @param text The text, in UTF-8.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_plan_page.
 */
enum nfcgw_status nfcgw_plan_text(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  const char *language, const char *text, struct nfcgw_plan **plan,
                                  struct nfcgw_error *error);

/**
 * Plans writing an NDEF message of one URI record.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param uri The URI.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_plan_page.
 */
enum nfcgw_status nfcgw_plan_uri(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 const char *uri, struct nfcgw_plan **plan,
                                 struct nfcgw_error *error);

enum nfcgw_record_kind {
    NFCGW_RECORD_TEXT,
    NFCGW_RECORD_URI,
    NFCGW_RECORD_APP,  /* an Android application record */
    NFCGW_RECORD_WIFI, /* a WPA2 network, or an open one */
};

/* An NDEF record to write. Its strings are UTF-8. */
struct nfcgw_record {
    enum nfcgw_record_kind kind;
    const char *value;    /* the text, the URI, the package name or the SSID */
    const char *language; /* of a text; NULL means "en" */
    const char *key;      /* of a Wi-Fi network; NULL for an open one */
};

/**
 * Plans writing an NDEF message of several records. The plan's JSON leaves out a Wi-Fi key.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param records The records, in order. They need not outlive the call.
 * @param count How many there are; at least one.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_plan_page.
 */
enum nfcgw_status nfcgw_plan_ndef(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  const struct nfcgw_record *records, size_t count,
                                  struct nfcgw_plan **plan, struct nfcgw_error *error);

/**
 * Plans leaving an empty NDEF message, with zeros over the old one.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_plan_page.
 */
enum nfcgw_status nfcgw_plan_ndef_erase(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                        struct nfcgw_plan **plan, struct nfcgw_error *error);

/**
 * Plans protecting the tag with a password.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param password The new password, in wire order.
 * @param first_page The first protected page.
 * @param reads True to protect reads as well as writes.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_plan_page.
 */
enum nfcgw_status nfcgw_plan_protect(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                     const uint8_t password[NFCGW_PASSWORD_SIZE],
                                     unsigned first_page, bool reads, struct nfcgw_plan **plan,
                                     struct nfcgw_error *error);

/**
 * Plans removing the protection, and setting the factory password or, on a toy, the LEGO password.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param plan Receives the plan on success. The caller frees it with nfcgw_plan_free.
 * @param error Describes a failure. May be NULL.
 * @return As nfcgw_plan_page.
 */
enum nfcgw_status nfcgw_plan_unprotect(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                       struct nfcgw_plan **plan, struct nfcgw_error *error);

/**
 * Carries out a plan: saves a backup, writes, and reads back.
 * @param reader An open reader.
 * @param plan The plan, which can be applied once. It remains the caller's, and records the
 *     progress.
 * @param error Describes a failure. May be NULL.
 * @return NFCGW_OK; NFCGW_ERR_READ_BACK when the tag does not hold what was written;
 *     NFCGW_ERR_TAG_LOST when it was lifted or swapped; or another failure.
 */
enum nfcgw_status nfcgw_apply(struct nfcgw_reader *reader, struct nfcgw_plan *plan,
                              struct nfcgw_error *error);

/**
 * Tells where nfcgw_apply saved the backup.
 * @param plan The plan.
 * @return A path that belongs to the plan, or NULL when no backup was saved.
 */
const char *nfcgw_plan_backup(const struct nfcgw_plan *plan);

/**
 * Describes the writes of a plan, and how far they got.
 * @param plan The plan.
 * @return One line of JSON, which the caller frees with free; NULL when out of memory.
 */
char *nfcgw_plan_json(const struct nfcgw_plan *plan);

/**
 * Frees a plan.
 * @param plan The plan, or NULL.
 */
void nfcgw_plan_free(struct nfcgw_plan *plan);

/**
 * Writes one page: nfcgw_plan_page and nfcgw_apply in one call.
 * @param reader An open reader.
 * @param tag The tag, or NULL to wait for one as nfcgw_wait_uid does.
 * @param page Its number.
 * @param bytes The new contents.
 * @param error Describes a failure. May be NULL.
 * @return As those two functions.
 */
enum nfcgw_status nfcgw_write_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                   unsigned page, const uint8_t bytes[NFCGW_PAGE_SIZE],
                                   struct nfcgw_error *error);

#ifdef __cplusplus
}
#endif

#endif
