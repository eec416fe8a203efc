/* The files of gateway/web/page/, which mk/embed-page builds into the program. */
#ifndef GATEWAY_WEB_PAGE_FILES_H
#define GATEWAY_WEB_PAGE_FILES_H

#include <stddef.h>

struct page_file {
    const char *name;
    const char *type;
    const unsigned char *bytes;
    size_t length;
};

/* Ends with a NULL `name`. */
extern const struct page_file page_files[];

#endif
