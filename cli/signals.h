/* A signal only raises a flag, so that the reader is left in order before the process dies. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <signal.h>

/* SIGINT, SIGTERM and SIGHUP raise the flag. A closed pipe becomes a write error. */
void signals_catch(void);
/* The signal that came, or 0. */
const volatile sig_atomic_t *signals_cancel_flag(void);
/* As if this signal had come. */
void signals_cancel(int number);
/* Dies by the signal that came. Returns when none did. */
void signals_resume(void);

#endif
