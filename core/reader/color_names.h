/* The names that nfcgw_color_parse accepts. */
#ifndef CORE_READER_COLOR_NAMES_H
#define CORE_READER_COLOR_NAMES_H

#include <stddef.h>

/* NULL after the last. */
const char *color_name_at(size_t index);

#endif
