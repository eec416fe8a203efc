#include "gateway/mqtt/outbox.h"

#include <stdlib.h>
#include <string.h>

static struct outgoing *find(const struct outbox *outbox, const struct child_command *command)
{
    struct outgoing *message = NULL;

    TAILQ_FOREACH (message, outbox, link)
        if (message->command.kind == command->kind &&
            strcmp(message->command.topic.text, command->topic.text) == 0)
            break;
    return message;
}

bool outbox_add(struct outbox *outbox, const struct child_command *command, const char *payload)
{
    const size_t size = strlen(payload) + 1;
    struct outgoing *message = malloc(sizeof(*message) + size);
    struct outgoing *replaced = command->expires == 0 ? find(outbox, command) : NULL;

    if (message == NULL)
        return false;
    message->command = *command;
    message->queued = nfcgw_now();
    memcpy(message->payload, payload, size);
    if (replaced == NULL) {
        TAILQ_INSERT_TAIL(outbox, message, link);
    } else {
        TAILQ_INSERT_BEFORE(replaced, message, link);
        outbox_remove(outbox, replaced);
    }
    return true;
}

struct outgoing *outbox_next(struct outbox *outbox)
{
    const nfcgw_time now = nfcgw_now();
    struct outgoing *message = TAILQ_FIRST(outbox);

    while (message != NULL && message->command.expires != 0 && message->command.expires <= now) {
        struct outgoing *next = TAILQ_NEXT(message, link);

        outbox_remove(outbox, message);
        message = next;
    }
    return message;
}

void outbox_remove(struct outbox *outbox, struct outgoing *message)
{
    TAILQ_REMOVE(outbox, message, link);
    free(message);
}

void outbox_clear(struct outbox *outbox)
{
    for (struct outgoing *message = TAILQ_FIRST(outbox), *next; message != NULL; message = next) {
        next = TAILQ_NEXT(message, link);
        free(message);
    }
    TAILQ_INIT(outbox);
}
