/* Every kind of write, as one call. */
#ifndef TESTS_SUPPORT_CHANGES_H
#define TESTS_SUPPORT_CHANGES_H

#include "core/write/write.h"
#include "tests/support/reader_fixture.h"

/* Plans the change, and applies it when that worked. */
enum nfcgw_status fixture_change(struct reader_fixture *fixture, const struct change *change);
enum nfcgw_status fixture_write_toy(struct reader_fixture *fixture, const char *name);
enum nfcgw_status fixture_write_text(struct reader_fixture *fixture, const char *text);

/* A whole dump of the tag, taken without a reader. */
struct nfcgw_image image_of_tag(struct sim_tag *tag);
/* The first record's text or URI; "" for an empty message, and NULL when there is no sound one. */
const char *message_of_tag(struct sim_tag *tag);

#endif
