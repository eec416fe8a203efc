/* What the parts of the libnfc driver share. */
#ifndef DRIVERS_LIBNFC_LIBNFC_H
#define DRIVERS_LIBNFC_LIBNFC_H

#include "drivers/libnfc/protocol.h"

struct libnfc {
    struct nfcgw_device device;
    bool out_of_step; /* a reply was lost, and may still come */
    bool tag_fresh;   /* selected, and sent nothing since */
    bool rats_off;
    nfcgw_time next_poll;
};

/* link.c */

enum nfcgw_status libnfc_connect(struct nfcgw_link **link, const char *connstring,
                                 const struct nfcgw_call *call);

/* request.c */

/* Opens the device and learns its name. */
enum nfcgw_status libnfc_start(struct libnfc *reader, const struct nfcgw_call *call);
/* Sends the request once. */
enum nfcgw_status libnfc_request(struct libnfc *reader, const struct nfcgw_call *call,
                                 const struct libnfc_request *request, struct nfcgw_answer *answer);
/* For a request that is safe to repeat when its reply is lost. */
enum nfcgw_status libnfc_request_retry(struct libnfc *reader, const struct nfcgw_call *call,
                                       const struct libnfc_request *request,
                                       struct nfcgw_answer *answer);

/* field.c */

/* Reports who came and went, and leaves the tag that is there freshly selected. */
enum nfcgw_status libnfc_look(struct libnfc *reader, const struct nfcgw_call *call);

#endif
