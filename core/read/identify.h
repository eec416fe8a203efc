#ifndef CORE_READ_IDENTIFY_H
#define CORE_READ_IDENTIFY_H

#include "nfcgw.h"

/*
 * As nfcgw_info, for an event: a toy's NDEF message is not read, and the toy is not added to the
 * library, which the caller may do once the event is out.
 */
enum nfcgw_status read_for_event(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 struct nfcgw_image **image, struct nfcgw_error *error);

#endif
