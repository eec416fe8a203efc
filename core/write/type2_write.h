#ifndef CORE_WRITE_TYPE2_WRITE_H
#define CORE_WRITE_TYPE2_WRITE_H

#include "core/read/session.h"
#include "tag/plans/plan.h"

/* Writes one page and confirms it. The step's state and the session's image follow the tag. */
enum nfcgw_status type2_write_page(struct session *session, struct planned_write *planned);

#endif
