/* Every kind of write, as one call. */
#ifndef TESTS_SUPPORT_CHANGES_H
#define TESTS_SUPPORT_CHANGES_H

#include "core/write/write.h"
#include "tests/support/reader_fixture.h"

/* Plans the change, and applies it when that worked. */
enum nfcgw_status rig_change(struct rig *rig, const struct change *change);
enum nfcgw_status rig_write_toy(struct rig *rig, const char *name);
enum nfcgw_status rig_write_text(struct rig *rig, const char *text);

/* A whole dump of the tag, taken without a reader. */
struct nfcgw_image image_of_tag(struct sim_tag *tag);
/* The first record's text or URI; "" for an empty message, and NULL when there is no sound one. */
const char *message_of_tag(struct sim_tag *tag);

#endif
