/* Helpers that plan and apply any kind of write in one call, and inspect the result. */
#ifndef TESTS_SUPPORT_CHANGES_H
#define TESTS_SUPPORT_CHANGES_H

#include "core/write/write.h"
#include "tests/support/reader_fixture.h"

/* Plans the change, and applies the plan if planning succeeded. */
enum nfcgw_status fixture_change(struct reader_fixture *fixture, const struct change *change);
enum nfcgw_status fixture_write_toy(struct reader_fixture *fixture, const char *name);
enum nfcgw_status fixture_write_text(struct reader_fixture *fixture, const char *text);

/* A whole dump of the tag, taken without a reader. */
struct nfcgw_image image_of_tag(struct sim_tag *tag);
/* The first NDEF record's text or URI; "" for an empty message, NULL for an invalid one. */
const char *message_of_tag(struct sim_tag *tag);

#endif
