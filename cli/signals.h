/* Signal handlers only set a flag, so that the program can close the reader before it dies. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <signal.h>

/* Makes SIGINT, SIGTERM and SIGHUP set the flag, and a closed pipe give EPIPE. */
void signals_catch(void);
/* The flag: the number of the first signal received, or 0. */
const volatile sig_atomic_t *signals_cancel_flag(void);
/* Sets the flag as if this signal had been received. */
void signals_cancel(int number);
/* Raises the received signal again with its default action. Returns if there was none. */
void signals_resume(void);

#endif
