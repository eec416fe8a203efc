/*
 * nfcgw: read, decode and write NFC tags through any supported reader.
 *
 * A call that can fail returns a status. On failure it describes the cause in `error`, which may
 * be NULL. The library keeps no global state and never prints or exits. A handle belongs to one
 * thread at a time. Opening a libnfc reader sets LIBNFC_LOG_LEVEL in the environment.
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

#define NFCGW_VERSION "0.1.0"

enum {
    NFCGW_PAGE_SIZE = 4,     /* Ultralight and NTAG */
    NFCGW_BLOCK_SIZE = 16,   /* MIFARE Classic */
    NFCGW_PASSWORD_SIZE = 4, /* in wire order */
    NFCGW_UID_MAX = 10,
    NFCGW_TAGS_MAX = 16, /* on one reader at once */
    NFCGW_MESSAGE_MAX = 512,
};

/* The version of the library in use, which may be newer than NFCGW_VERSION. */
const char *nfcgw_version(void);

/* Errors */

enum nfcgw_status {
    NFCGW_OK = 0,
    NFCGW_ERR_FAILED,      /* none of the causes below */
    NFCGW_ERR_MEMORY,      /* an allocation failed */
    NFCGW_ERR_USAGE,       /* an argument makes no sense */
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
    NFCGW_ERR_REFUSED,     /* the tag turned a command down */
    NFCGW_ERR_PASSWORD,    /* a password or key is in the way */
    NFCGW_ERR_GUARDED,     /* lock bits or a guard stopped a write; nothing changed */
    NFCGW_ERR_READ_BACK,   /* the tag does not hold what was written */
    NFCGW_ERR_CANCELLED,   /* the cancel flag was raised */
};

struct nfcgw_error {
    enum nfcgw_status status;
    char message[NFCGW_MESSAGE_MAX]; /* one line, safe for a terminal: the cause, then the fix */
};

/* A stable word for a status, such as "no-tag". */
const char *nfcgw_status_name(enum nfcgw_status status);

/* Tags */

struct nfcgw_uid {
    uint8_t length; /* 4, 7 or 10; 0 when unknown */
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

/* Accepts hex in either case, with spaces, colons or dashes. */
enum nfcgw_status nfcgw_uid_parse(struct nfcgw_uid *uid, const char *text,
                                  struct nfcgw_error *error);
bool nfcgw_uid_equal(const struct nfcgw_uid *a, const struct nfcgw_uid *b);

struct nfcgw_uid_text {
    char text[2 * NFCGW_UID_MAX + 1];
};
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

const struct nfcgw_uid *nfcgw_image_uid(const struct nfcgw_image *image);
/* Such as "NTAG213"; NULL when it cannot be told. */
const char *nfcgw_image_type(const struct nfcgw_image *image);
bool nfcgw_image_complete(const struct nfcgw_image *image);
enum nfcgw_auth nfcgw_image_auth(const struct nfcgw_image *image);
/* Pages, or blocks on a Classic card. */
unsigned nfcgw_image_page_count(const struct nfcgw_image *image);
/* NULL unless every byte of the page or block is known. */
const uint8_t *nfcgw_image_page(const struct nfcgw_image *image, unsigned page);
struct nfcgw_toy nfcgw_image_toy(const struct nfcgw_image *image);
/* When the tag library last met the toy, if that is where its name comes from; else NULL. */
const char *nfcgw_image_seen(const struct nfcgw_image *image);
/* The native format, on one line. The caller frees it; NULL when out of memory. */
char *nfcgw_image_json(const struct nfcgw_image *image);
/* Tells the format by content. */
enum nfcgw_status nfcgw_image_load(struct nfcgw_image **image, const char *path,
                                   struct nfcgw_error *error);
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

/*
 * The image as the bytes of a file, which the caller frees. NFCGW_ERR_UNSUPPORTED when the format
 * cannot hold this tag. `loss` is set on success, and may be NULL.
 */
enum nfcgw_status nfcgw_image_encode(const struct nfcgw_image *image, enum nfcgw_format format,
                                     uint8_t **bytes, size_t *length, struct nfcgw_loss *loss,
                                     struct nfcgw_error *error);
/* The same into a file, which is replaced atomically. */
enum nfcgw_status nfcgw_image_save(const struct nfcgw_image *image, enum nfcgw_format format,
                                   const char *path, struct nfcgw_loss *loss,
                                   struct nfcgw_error *error);

/* By id, by name in any case, or "blank". The message suggests names for a near miss. */
enum nfcgw_status nfcgw_toy_find(struct nfcgw_toy *toy, const char *text,
                                 struct nfcgw_error *error);
/* The password of the LEGO tag with this UID; false unless the UID has seven bytes. */
bool nfcgw_lego_password(const struct nfcgw_uid *uid, uint8_t password[NFCGW_PASSWORD_SIZE]);

/* Keys: six bytes for a Classic card, sixteen for an Ultralight C, four for a password to guess. */

struct nfcgw_keys;

/* NULL when out of memory. */
struct nfcgw_keys *nfcgw_keys_new(void);
enum nfcgw_status nfcgw_keys_add(struct nfcgw_keys *keys, const uint8_t *key, size_t length,
                                 struct nfcgw_error *error);
/* A dictionary with one key in hex on each line, or a Proxmark3 key file. */
enum nfcgw_status nfcgw_keys_load(struct nfcgw_keys *keys, const char *path,
                                  struct nfcgw_error *error);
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
    NFCGW_NOTICE_WARNING,  /* something is amiss, but the call goes on */
    NFCGW_NOTICE_FRAME,    /* one frame on the wire, decoded; needs nfcgw_options_set_verbose */
};

struct nfcgw_notice {
    enum nfcgw_notice_kind kind;
    const char *text; /* one line, safe for a terminal */
    unsigned done, total;
};

typedef void nfcgw_notice_fn(const struct nfcgw_notice *notice, void *context);

/* NULL when out of memory. */
struct nfcgw_options *nfcgw_options_new(void);
void nfcgw_options_free(struct nfcgw_options *options);
/* What dumps call the reader; by default the driver's name. */
void nfcgw_options_set_name(struct nfcgw_options *options, const char *name);
/* Marks dumps as coming from a simulator. */
void nfcgw_options_set_simulated(struct nfcgw_options *options, bool simulated);
/* How long to wait for a tag; by default ten seconds. */
void nfcgw_options_set_wait(struct nfcgw_options *options, uint32_t milliseconds);
/* Act only on the tag with this UID (NULL for any) and on this pad. */
void nfcgw_options_choose(struct nfcgw_options *options, const struct nfcgw_uid *uid,
                          enum nfcgw_pad pad);
/* `password` is read only with NFCGW_PASSWORD_GIVEN. */
void nfcgw_options_set_password(struct nfcgw_options *options, enum nfcgw_password_use use,
                                const uint8_t *password);
/* Tried before the factory keys. Passwords among them are guessed only where that is harmless. */
void nfcgw_options_set_keys(struct nfcgw_options *options, const struct nfcgw_keys *keys);
/* Allows writes that cannot be undone. */
void nfcgw_options_set_irreversible(struct nfcgw_options *options, bool allowed);
/* Where a write saves the tag first; by default $XDG_STATE_HOME/nfcgw/backups. NULL: nowhere. */
void nfcgw_options_set_backups(struct nfcgw_options *options, const char *directory);
/* The tag library, which remembers toys and names locked ones. By default there is none. */
void nfcgw_options_set_library(struct nfcgw_options *options, const char *directory);
/* Pins a serial reader's rate; 0 lets the driver find it. */
void nfcgw_options_set_baud(struct nfcgw_options *options, uint32_t baud);
/* Which of several readers on one line is meant; 0 for any. */
void nfcgw_options_set_address(struct nfcgw_options *options, uint16_t address);
/* Once `*flag` is non-zero, calls end at the next safe point. A signal handler may set it. */
void nfcgw_options_set_cancel(struct nfcgw_options *options, const volatile sig_atomic_t *flag);
void nfcgw_options_set_notices(struct nfcgw_options *options, nfcgw_notice_fn *notify,
                               void *context);
void nfcgw_options_set_verbose(struct nfcgw_options *options, bool verbose);
/* Records the wire traffic, without passwords and keys. The device "replay:PATH" plays it back. */
void nfcgw_options_set_trace(struct nfcgw_options *options, const char *path);
/* Lets nfcgw_open find a driver of your own (nfcgw_driver.h), ahead of the built-in ones. */
enum nfcgw_status nfcgw_options_add_driver(struct nfcgw_options *options,
                                           const struct nfcgw_driver *driver,
                                           struct nfcgw_error *error);

/* Readers */

struct nfcgw_reader;

/* `name` is DRIVER or DRIVER:DEVICE. `options` is copied, and may be NULL. */
enum nfcgw_status nfcgw_open(struct nfcgw_reader **reader, const char *name,
                             const struct nfcgw_options *options, struct nfcgw_error *error);
/* Puts back the settings that a job changed, where the device allows that. Accepts NULL. */
void nfcgw_close(struct nfcgw_reader *reader);
/* The reader's own copy, to change the wait, choice or password between calls. */
struct nfcgw_options *nfcgw_reader_options(struct nfcgw_reader *reader);

/* Waits until a tag that fits the choice is there, and lists all that do. */
enum nfcgw_status nfcgw_tags(struct nfcgw_reader *reader, struct nfcgw_tags *tags,
                             struct nfcgw_error *error);
/* Waits for one tag; NFCGW_ERR_AMBIGUOUS when several fit the choice. */
enum nfcgw_status nfcgw_uid(struct nfcgw_reader *reader, struct nfcgw_uid *uid,
                            struct nfcgw_error *error);

/* The nearest colour that the reader has; black is off. NFCGW_PAD_NONE lights every pad. */
enum nfcgw_status nfcgw_light(struct nfcgw_reader *reader, enum nfcgw_pad pad,
                              struct nfcgw_color color, struct nfcgw_error *error);
/* `hertz` is 0 for the reader's usual tone. */
enum nfcgw_status nfcgw_beep(struct nfcgw_reader *reader, uint32_t milliseconds, uint32_t hertz,
                             struct nfcgw_error *error);
/* A name such as "red" or "off", or RRGGBB with or without #. */
enum nfcgw_status nfcgw_color_parse(struct nfcgw_color *color, const char *text,
                                    struct nfcgw_error *error);

/* Reading. A NULL `tag` waits for one as nfcgw_uid does. */

/*
 * Reads the whole tag. `*image` is set, and the caller's to free, on success and also on
 * NFCGW_ERR_PASSWORD, when it holds what could be read. Otherwise it is NULL.
 */
enum nfcgw_status nfcgw_dump(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             struct nfcgw_image **image, struct nfcgw_error *error);
/*
 * As nfcgw_dump, but reads only what the type, the toy and the NDEF message need. A locked toy that
 * the library names is success.
 */
enum nfcgw_status nfcgw_info(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             struct nfcgw_image **image, struct nfcgw_error *error);
/* As nfcgw_dump, for pages or blocks `first` to `last`. The image may hold others too. */
enum nfcgw_status nfcgw_read(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                             unsigned first, unsigned last, struct nfcgw_image **image,
                             struct nfcgw_error *error);
/* PWD and PACK can never be read: NFCGW_ERR_REFUSED. */
enum nfcgw_status nfcgw_read_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  unsigned page, uint8_t bytes[NFCGW_PAGE_SIZE],
                                  struct nfcgw_error *error);

/* Writing. Making a plan reads the tag and checks locks and guards, but changes nothing. */

struct nfcgw_plan;

/* One page, or one block of a Classic card. */
enum nfcgw_status nfcgw_plan_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  unsigned page, const uint8_t *bytes, size_t length,
                                  struct nfcgw_plan **plan, struct nfcgw_error *error);
/* With the LEGO password. A vehicle without upgrades keeps those of a rebuild on the tag. */
enum nfcgw_status nfcgw_plan_toy(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 const struct nfcgw_toy *toy, struct nfcgw_plan **plan,
                                 struct nfcgw_error *error);
/* The user pages or data blocks that differ. A toy is written as nfcgw_plan_toy would. */
enum nfcgw_status nfcgw_plan_restore(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                     const struct nfcgw_image *source, struct nfcgw_plan **plan,
                                     struct nfcgw_error *error);
/* An NDEF message of one record. `language` is a code such as "en". */
enum nfcgw_status nfcgw_plan_text(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                  const char *language, const char *text, struct nfcgw_plan **plan,
                                  struct nfcgw_error *error);
enum nfcgw_status nfcgw_plan_uri(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 const char *uri, struct nfcgw_plan **plan,
                                 struct nfcgw_error *error);
/* Guards writes, and with `reads` reads too, from `first_page` on. */
enum nfcgw_status nfcgw_plan_protect(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                     const uint8_t password[NFCGW_PASSWORD_SIZE],
                                     unsigned first_page, bool reads, struct nfcgw_plan **plan,
                                     struct nfcgw_error *error);
/* Also puts back the factory password, or on a toy the LEGO password. */
enum nfcgw_status nfcgw_plan_unprotect(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                       struct nfcgw_plan **plan, struct nfcgw_error *error);
/* Saves a backup, writes, and reads back. A plan can be applied once. */
enum nfcgw_status nfcgw_apply(struct nfcgw_reader *reader, struct nfcgw_plan *plan,
                              struct nfcgw_error *error);
/* Where nfcgw_apply saved the backup; NULL when it saved none. */
const char *nfcgw_plan_backup(const struct nfcgw_plan *plan);
/* The steps and how far they got, on one line. The caller frees it; NULL when out of memory. */
char *nfcgw_plan_json(const struct nfcgw_plan *plan);
void nfcgw_plan_free(struct nfcgw_plan *plan);

/* nfcgw_plan_page and nfcgw_apply in one call. */
enum nfcgw_status nfcgw_write_page(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                   unsigned page, const uint8_t bytes[NFCGW_PAGE_SIZE],
                                   struct nfcgw_error *error);

#ifdef __cplusplus
}
#endif

#endif
