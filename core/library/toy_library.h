/*
 * The tag library: a folder with one native dump for each toy, named by its UID. Each is replaced
 * atomically, so any number of processes may share the folder.
 */
#ifndef CORE_LIBRARY_TOY_LIBRARY_H
#define CORE_LIBRARY_TOY_LIBRARY_H

#include "base/file.h"
#include "core/driver/options.h"
#include "tag/image.h"

enum nfcgw_status toy_library_default(char directory[PATH_MAX], struct nfcgw_error *error);
/* Returns `status`. If the folder could not be changed, adds advice to the error. */
enum nfcgw_status toy_library_advise(enum nfcgw_status status, const char *directory,
                                     struct nfcgw_error *error);

/* NFCGW_ERR_NO_TAG when there is no entry. nfcgw_image_toy gives the entry's toy. */
enum nfcgw_status toy_library_load(const char *directory, const struct nfcgw_uid *uid,
                                   struct nfcgw_image *entry, struct nfcgw_error *error);
/*
 * The same, for naming and listing. An entry that holds only what a tap read gives way to the
 * site's newer record: the toy then counts as forgotten, or is the record's. Its file stays.
 */
enum nfcgw_status toy_library_look_up(const char *directory, const struct nfcgw_uid *uid,
                                      struct nfcgw_image *entry, struct nfcgw_error *error);
/* NFCGW_ERR_INPUT when the image holds no toy. Warnings go to the callback in `options`. */
enum nfcgw_status toy_library_store(const struct nfcgw_options *options,
                                    const struct nfcgw_image *image, struct nfcgw_error *error);

/*
 * The lock keeps a change from overwriting what another process has just stored. Without the folder
 * or on a file system without locks there is none, and each file is still replaced atomically.
 */
int toy_library_lock(const char *directory);
void toy_library_unlock(int lock);
/* For the holder of the lock: replace the entry by one without pages, or remove it. */
enum nfcgw_status toy_library_name(const char *directory, const struct nfcgw_uid *uid,
                                   const struct nfcgw_toy *toy, struct timespec seen,
                                   struct nfcgw_error *error);
enum nfcgw_status toy_library_forget(const char *directory, const struct nfcgw_uid *uid,
                                     struct nfcgw_error *error);

/* False unless `name` is the file name of an entry or a label. */
bool toy_library_uid_of_file(const char *name, struct nfcgw_uid *uid);
/* Lists the tags that have an entry or a label, sorted by UID. The caller frees `*uids`. */
enum nfcgw_status toy_library_list(const char *directory, struct nfcgw_uid **uids, size_t *count,
                                   struct nfcgw_error *error);

/* The next two do nothing if `options` has no tag library, and turn its errors into warnings. */

/* Stores the toy if it was decoded from the tag's own pages. */
void toy_library_remember(const struct nfcgw_options *options, const struct nfcgw_image *image);
/* Looks up the label, and a toy whose pages the image lacks. True when the toy was found. */
bool toy_library_recall(const struct nfcgw_options *options, struct nfcgw_image *image);

#endif
