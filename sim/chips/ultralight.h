/* The Ultralight and NTAG family, behind sim/chips/tag.h. */
#ifndef SIM_CHIPS_ULTRALIGHT_H
#define SIM_CHIPS_ULTRALIGHT_H

#include "sim/chips/tag.h"

/* Fills a zeroed tag that has its chip and UID. */
void ultralight_manufacture(struct sim_tag *tag);
/* Puts back the bytes that no real chip can hold otherwise: the UID, its checks, the BD byte. */
void ultralight_fix_constants(struct sim_tag *tag);
void ultralight_power_on(struct sim_tag *tag);
/* `answer` starts as silence. Unless it becomes an ACK or data, the caller deselects the tag. */
void ultralight_command(struct sim_tag *tag, const uint8_t *command, size_t length,
                        struct sim_answer *answer);

bool ultralight_page_locked(struct sim_tag *tag, unsigned page);
/* Changes a page as far as its kind allows. False when a counter would overflow. */
bool ultralight_store(struct sim_tag *tag, unsigned page, const uint8_t bytes[NFCGW_PAGE_SIZE]);

#endif
