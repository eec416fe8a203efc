/* The one path by which a tag is changed: read, plan, guard, back up, write, read back. */
#ifndef CORE_WRITE_WRITE_H
#define CORE_WRITE_WRITE_H

#include "base/file.h"
#include "core/read/session.h"
#include "tag/plans/plan.h"

enum change_kind {
    CHANGE_PAGE,
    CHANGE_TOY,
    CHANGE_RESTORE,
    CHANGE_NDEF,
    CHANGE_PROTECT,
    CHANGE_UNPROTECT,
};

struct nfcgw_plan {
    struct plan plan;
    enum change_kind kind;
    struct credential credential; /* the password or key that the tag accepted, if any */
    bool cannot_authenticate;
    bool has_wifi; /* the tag holds a Wi-Fi record, before the plan or after it */
    bool begun, applied;
    char backup[PATH_MAX];
};

/* What the user asked for. Each kind uses the members that its nfcgw_plan_* call takes. */
struct change {
    enum change_kind kind;
    unsigned page;
    const uint8_t *bytes;
    size_t length;
    bool reads;
    const struct nfcgw_toy *toy;
    const struct nfcgw_image *source;
    const struct nfcgw_record *records; /* an NDEF message before it is encoded; none erases */
    size_t record_count;
};

/* Reads the tag, and plans and guards the change. Writes nothing. The caller frees `*result`. */
enum nfcgw_status plan_make(struct nfcgw_reader *reader, const struct nfcgw_tag *wanted,
                            const struct change *change, struct nfcgw_plan **result,
                            struct nfcgw_error *error);
/* The tree that nfcgw_plan_json prints; NULL when out of memory. */
cJSON *plan_report(const struct nfcgw_plan *plan);
/* Writes and verifies one Ultralight or NTAG page. Updates `planned->state` and the image. */
enum nfcgw_status type2_write_page(struct session *session, struct planned_write *planned);

#endif
