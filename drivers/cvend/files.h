/* Reading the reader's own file system. */
#ifndef DRIVERS_CVEND_FILES_H
#define DRIVERS_CVEND_FILES_H

#include "drivers/cvend/session.h"

enum {
    CVEND_FILE_CHUNK = 4096,
};

/* Points into the last reply, so it is valid until the next request. */
struct cvend_file_data {
    const uint8_t *bytes;
    size_t length;
};

struct cvend_file_info {
    uint32_t size;
    uint8_t checksum[4]; /* a CRC-32 with unknown parameters */
};

/* The listing is a name and a time of modification for each entry, each ended by a NUL. */
enum nfcgw_status cvend_list_files(struct cvend *cvend, const char *path,
                                   struct cvend_file_data *listing, struct nfcgw_error *error);
/* CVEND_FILE_CHUNK bytes from `offset`, or fewer at the end of the file. */
enum nfcgw_status cvend_get_file(struct cvend *cvend, const char *path, uint32_t offset,
                                 struct cvend_file_data *chunk, struct nfcgw_error *error);
enum nfcgw_status cvend_file_info(struct cvend *cvend, const char *path,
                                  struct cvend_file_info *info, struct nfcgw_error *error);

#endif
