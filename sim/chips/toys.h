/* Making a simulated tag into a LEGO toy. */
#ifndef SIM_CHIPS_TOYS_H
#define SIM_CHIPS_TOYS_H

#include "sim/chips/tag.h"

/* Sets the lock bits and config pages that LEGO gives the NTAG213 of this kind of toy. */
void sim_tag_lock_as_lego(struct sim_tag *tag, enum nfcgw_toy_kind kind);
/* Does nothing to a chip that has no password. */
void sim_tag_set_lego_password(struct sim_tag *tag);
/* Home-written: a factory NTAG213, 215 or 216 with the toy's pages and the LEGO password. */
void sim_tag_open_toy(struct sim_tag *tag, enum chip_type type, const struct nfcgw_uid *uid,
                      const struct nfcgw_toy *toy);
/* As LEGO ships it: an NTAG213, locked and behind its password. `number` has 12 characters. */
void sim_tag_genuine_toy(struct sim_tag *tag, const struct nfcgw_uid *uid,
                         const struct nfcgw_toy *toy, const char *number);

#endif
