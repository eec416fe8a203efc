/*
 * Labels: the user's own names for tags. Each is one line in the file UID.label of the tag library,
 * so that storing a dump cannot lose it.
 */
#ifndef CORE_LIBRARY_LABEL_H
#define CORE_LIBRARY_LABEL_H

#include "core/driver/options.h"
#include "tag/image.h"

#define LABEL_SUFFIX ".label"

/* Copies `text` without its outer spaces. NFCGW_ERR_USAGE unless it is one short line of UTF-8. */
enum nfcgw_status label_parse(char label[LABEL_MAX + 1], const char *text,
                              struct nfcgw_error *error);
/* `label` is empty when the tag has none. NFCGW_ERR_INPUT when its file is damaged. */
enum nfcgw_status label_load(const char *directory, const struct nfcgw_uid *uid,
                             char label[LABEL_MAX + 1], struct nfcgw_error *error);
/* When the label was given, which is its file's modification time. -1 s when there is none. */
struct timespec label_modified(const char *directory, const struct nfcgw_uid *uid);
/* Writes a label that label_parse has accepted, into a folder that exists. */
enum nfcgw_status label_store(const char *directory, const struct nfcgw_uid *uid, const char *label,
                              struct timespec modified, struct nfcgw_error *error);
/* NFCGW_ERR_NO_TAG when the tag has no label. */
enum nfcgw_status label_remove(const char *directory, const struct nfcgw_uid *uid,
                               struct nfcgw_error *error);
/* Gives the image its label, if `options` has a tag library with one. Errors become warnings. */
void label_recall(const struct nfcgw_options *options, struct nfcgw_image *image);

#endif
