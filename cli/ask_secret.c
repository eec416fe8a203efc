#include "cli/ask_secret.h"

#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "base/bytes.h"
#include "cli/signals.h"

enum {
    ANSWER_MAX = 64,
    ANSWERS_MAX = 80, /* both keys of every sector of a Classic 4K */
};

static const struct {
    const char *option, *prompt;
} prompts[] = {
    {"password", "The tag's present password"},
    {"new-password", "The password to set"},
    {"key", "The key"},
};

/* NULL unless the option's value is to be asked for. */
static const char *prompt_for(const struct given_option *given)
{
    if (!given->option->secret || given->value == NULL || strcmp(given->value, ASK_SECRET) != 0)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(prompts); i++)
        if (strcmp(given->option->name, prompts[i].option) == 0)
            return prompts[i].prompt;
    return NULL;
}

/* Unbuffered, since the rest of standard input may be a dump. The end of a long line is dropped. */
static void read_line(char answer[ANSWER_MAX])
{
    size_t length = 0;
    char byte = 0;

    while (*signals_cancel_flag() == 0 && read(STDIN_FILENO, &byte, 1) == 1 && byte != '\n')
        if (byte != '\r' && length < ANSWER_MAX - 1)
            answer[length++] = byte;
    answer[length] = '\0';
}

static void ask(const char *prompt, char answer[ANSWER_MAX])
{
    struct termios saved;

    if (tcgetattr(STDIN_FILENO, &saved) != 0) {
        read_line(answer);
        return;
    }

    struct termios silent = saved;
    silent.c_lflag &= ~(tcflag_t)ECHO;
    tcsetattr(STDIN_FILENO, TCSANOW, &silent);
    fprintf(stderr, "%s, in hex: ", prompt);
    read_line(answer);
    tcsetattr(STDIN_FILENO, TCSANOW, &saved);
    fputc('\n', stderr);
}

enum nfcgw_status ask_secrets(struct cli *cli)
{
    static char answers[ANSWERS_MAX][ANSWER_MAX];
    size_t count = 0;

    for (struct given_option *given = cli->given; given < cli->given + cli->given_count; given++) {
        const char *prompt = prompt_for(given);

        if (prompt == NULL)
            continue;
        if (count == ANSWERS_MAX)
            return FAIL(cli->error, NFCGW_ERR_USAGE, "too many keys to ask for; use --keys=FILE");
        ask(prompt, answers[count]);
        if (*signals_cancel_flag() != 0)
            return FAIL(cli->error, NFCGW_ERR_CANCELLED, "interrupted");
        if (answers[count][0] == '\0')
            return FAIL(cli->error, NFCGW_ERR_USAGE,
                        "--%s=" ASK_SECRET " needs a line on standard input, and got none",
                        given->option->name);
        given->value = answers[count++];
    }
    return NFCGW_OK;
}
