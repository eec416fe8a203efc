/* The text views of a tag. */
#ifndef CLI_VIEW_TAG_H
#define CLI_VIEW_TAG_H

#include "cli/view/view.h"

/* The toy's name, then the tag and its NDEF records. */
void view_summary(const struct view *view, const struct nfcgw_image *image);
/* The table of pages or blocks from `first` to just before `end`, after an empty line. */
void view_memory(const struct view *view, const struct nfcgw_image *image, unsigned first,
                 unsigned end);
/* The summary, then the whole memory. A `saved` dump also says why a locked toy was not read. */
void view_dump(const struct view *view, const struct nfcgw_image *image, bool saved);

#endif
