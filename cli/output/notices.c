#include "cli/output/notices.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/text.h"
#include "cli/output/wrap.h"

enum {
    SLOW_READ_MS = 300,
    USUAL_WIDTH = 80,
    STATUS_LINE_MAX = 79, /* a line that wraps cannot be erased */
};

/* Overwrites the status line with spaces, which works on terminals without escape sequences. */
static void erase_line(struct notices *notices)
{
    if (notices->shown > 0)
        fprintf(stderr, "\r%*s\r", notices->shown, "");
    notices->shown = 0;
}

static void show_status_line(struct notices *notices, const char *text)
{
    erase_line(notices);
    if (isatty(STDERR_FILENO))
        notices->shown = fprintf(stderr, "%.*s", STATUS_LINE_MAX, text);
}

static void show_progress(struct notices *notices, const struct nfcgw_notice *notice)
{
    char line[STATUS_LINE_MAX + 1];

    if (notices->reading_since == 0) {
        erase_line(notices);
        notices->reading_since = nfcgw_now();
    }
    if (nfcgw_now() - notices->reading_since < MILLISECONDS(SLOW_READ_MS))
        return;
    snprintf(line, sizeof(line), "%s: %u of %u", notice->text, notice->done,
             MAX(notice->done, notice->total));
    show_status_line(notices, line);
}

void notices_receive(const struct nfcgw_notice *notice, void *context)
{
    struct notices *notices = context;

    switch (notice->kind) {
    case NFCGW_NOTICE_WAITING:
        show_status_line(notices, notice->text);
        break;
    case NFCGW_NOTICE_PROGRESS:
        show_progress(notices, notice);
        break;
    case NFCGW_NOTICE_WARNING:
        notices_say(notices, "warning: ", notice->text);
        break;
    case NFCGW_NOTICE_FRAME:
        erase_line(notices);
        fprintf(stderr, "%s\n", notice->text);
        break;
    }
}

static size_t terminal_width(void)
{
    struct winsize size;

    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return USUAL_WIDTH;
    return size.ws_col;
}

void notices_say(struct notices *notices, const char *prefix, const char *text)
{
    char *message = NULL;

    erase_line(notices);
    if (!isatty(STDERR_FILENO) || asprintf(&message, "nfcgw: %s%s", prefix, text) < 0) {
        fprintf(stderr, "nfcgw: %s%s\n", prefix, text);
        return;
    }
    wrap_message(stderr, message, terminal_width());
    free(message);
}

void notices_warn(struct notices *notices, const char *format, ...)
{
    char text[2 * NFCGW_MESSAGE_MAX];
    va_list arguments;

    va_start(arguments, format);
    text_format_escaped(text, sizeof(text), format, arguments);
    va_end(arguments);
    notices_say(notices, "warning: ", text);
}

void notices_erase(struct notices *notices)
{
    erase_line(notices);
    notices->reading_since = 0;
}
