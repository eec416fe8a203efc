/* Keeps Wi-Fi keys out of the JSON that web clients get. */
#ifndef GATEWAY_WEB_REDACT_H
#define GATEWAY_WEB_REDACT_H

#include <cJSON.h>

/* Removes `payload` and `wifi.key` from the Wi-Fi records in an event's or a dump's `ndef`. */
void redact_tag(cJSON *tag);
/* The same for an event as text. The caller frees the result, which is NULL when out of memory. */
char *redact_line(const char *line);

#endif
