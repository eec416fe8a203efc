/* Writing one page of an Ultralight or NTAG. */
#ifndef CORE_WRITE_TYPE2_WRITE_H
#define CORE_WRITE_TYPE2_WRITE_H

#include "core/read/session.h"
#include "tag/plans/plan.h"

/* Writes one page and verifies it. Updates `planned->state` and the session's image to match. */
enum nfcgw_status type2_write_page(struct session *session, struct planned_write *planned);

#endif
