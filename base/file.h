/* Reading whole files, replacing them atomically, and the XDG base directories. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include <limits.h>
#include <sys/types.h>

#include "nfcgw_driver.h"

enum {
    MEBIBYTE = 1024 * 1024,
    FILE_SIZE_MAX = MEBIBYTE,
};

/* A NUL follows the last byte. The owner frees `bytes`. */
struct contents {
    uint8_t *bytes;
    size_t length;
};

/* "-" is standard input. A file over FILE_SIZE_MAX is refused. */
enum nfcgw_status file_read(struct contents *contents, const char *path, struct nfcgw_error *error);
/* The same with another limit, a whole number of MiB. */
enum nfcgw_status file_read_up_to(struct contents *contents, const char *path, size_t limit,
                                  struct nfcgw_error *error);
/*
 * Replaces the file atomically: after a crash it holds either all old or all new bytes. A symbolic
 * link is followed, even a dangling one. A device, a pipe or an open descriptor such as /dev/stdout
 * is written directly. `mode` is for a new file.
 */
enum nfcgw_status file_replace(const char *path, const uint8_t *bytes, size_t length, mode_t mode,
                               struct nfcgw_error *error);
/* file_replace with `line` and a newline. Frees `line`, which is NULL when memory ran out. */
enum nfcgw_status file_replace_line(const char *path, char *line, mode_t mode,
                                    struct nfcgw_error *error);
/* The same without fsync of the directory: a power cut soon after may bring the old file back. */
enum nfcgw_status file_replace_line_nosync(const char *path, char *line, mode_t mode,
                                           struct nfcgw_error *error);
/* The descriptor of this process that a path such as /dev/fd/63 or /dev/stdin names, or -1. */
int path_descriptor(const char *path);
/* Whether reading `path` again, or in a child, may give other bytes: "-", a descriptor, a pipe. */
bool path_is_stream(const char *path);
/* Creates a directory and its missing parents, as mkdir -p does. */
enum nfcgw_status directory_make(const char *path, mode_t mode, struct nfcgw_error *error);

enum xdg_home {
    XDG_CONFIG,
    XDG_DATA,
    XDG_STATE,
};

/* Builds the path of `tail` below one of the user's base directories. */
enum nfcgw_status xdg_path(char out[PATH_MAX], enum xdg_home home, const char *tail,
                           struct nfcgw_error *error);
/* Appends advice to an error about a base directory that cannot be written. */
void xdg_append_advice(enum xdg_home home, struct nfcgw_error *error);
enum nfcgw_status path_format(char out[PATH_MAX], struct nfcgw_error *error, const char *format,
                              ...) NFCGW_PRINTF(3, 4);

#endif
