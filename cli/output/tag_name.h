/* Short names for a tag, in messages and for files. */
#ifndef CLI_OUTPUT_TAG_NAME_H
#define CLI_OUTPUT_TAG_NAME_H

#include "tag/image.h"

struct tag_name {
    char text[NFCGW_NAME_MAX];
};

/* Its label and its toy, or else what kind of tag it is. Not escaped for a terminal. */
struct tag_name tag_name_of(const struct nfcgw_image *image);
/* The same, followed by the UID in brackets. */
struct tag_name tag_name_with_uid(const struct nfcgw_image *image);
/* The UID, the toy and the label as words joined by dashes: safe for any file system and shell. */
struct tag_name tag_name_for_file(const struct nfcgw_image *image);

#endif
