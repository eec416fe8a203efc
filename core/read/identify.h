/* The quick read that the gateway does for a tag event. */
#ifndef CORE_READ_IDENTIFY_H
#define CORE_READ_IDENTIFY_H

#include "nfcgw.h"

/*
 * Like nfcgw_info, but faster: it skips a toy's NDEF message, and does not add the toy to the tag
 * library. The caller may add it after sending the event.
 */
enum nfcgw_status read_for_event(struct nfcgw_reader *reader, const struct nfcgw_tag *tag,
                                 struct nfcgw_image **image, struct nfcgw_error *error);

#endif
