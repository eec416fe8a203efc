#include "tests/fuzz/script.h"

#include <string.h>

#include "base/clock.h"
#include "base/error.h"

static const uint8_t step_mark[] = {0xF5, 0x5F};

struct step {
    enum step_kind kind;
    const uint8_t *bytes, *end;
};

static const uint8_t *find_mark(const uint8_t *from, const uint8_t *end)
{
    const uint8_t *mark = memmem(from, (size_t)(end - from), step_mark, sizeof(step_mark));

    return mark != NULL ? mark : end;
}

/* After its last step the reader is silent. */
static struct step peek(const struct script *script)
{
    const uint8_t *mark = find_mark(script->next, script->end);

    if ((size_t)(script->end - mark) <= sizeof(step_mark))
        return (struct step){STEP_QUIET, script->end, script->end};

    const uint8_t *kind = mark + sizeof(step_mark);
    return (struct step){*kind % STEP_KINDS, kind + 1, find_mark(kind + 1, script->end)};
}

/* False when there is nothing to receive for now. */
static bool take_step(struct script *script)
{
    const struct step step = peek(script);
    const size_t length = (size_t)(step.end - step.bytes);

    if (step.kind == STEP_AWAIT && script->requests == 0)
        return false;
    script->next = step.end;
    script->reply.length = script->delivered = 0;
    if (step.kind == STEP_AWAIT)
        script->requests--;
    else if (step.kind == STEP_FRAME && script->repair_frame != NULL)
        script->repair_frame(script, step.bytes, MIN(length, FRAME_INPUT_MAX));
    else if (step.kind == STEP_FRAME || step.kind == STEP_RAW)
        chunk_add(&script->reply, step.bytes, length);
    script->unplugged = step.kind == STEP_UNPLUG;
    return step.kind != STEP_QUIET && !script->unplugged;
}

static enum nfcgw_status check_plug(const struct script *script, const struct nfcgw_call *call)
{
    return script->unplugged ? FAIL(call->error, NFCGW_ERR_ABSENT, "unplugged") : NFCGW_OK;
}

static enum nfcgw_status script_send(struct nfcgw_link *link, const struct nfcgw_call *call,
                                     const uint8_t *bytes, size_t length)
{
    struct script *script = (struct script *)link;

    script->requests++;
    script->request.length = 0;
    chunk_add(&script->request, bytes, length);
    return check_plug(script, call);
}

static enum nfcgw_status script_receive(struct nfcgw_link *link, const struct nfcgw_call *call,
                                        nfcgw_time until, uint8_t *bytes, size_t capacity,
                                        size_t *length)
{
    struct script *script = (struct script *)link;

    *length = 0;
    TRY(check_plug(script, call));
    while (script->delivered == script->reply.length) {
        if (!take_step(script)) {
            sleep_until(MIN(until, call->deadline));
            return check_plug(script, call);
        }
    }
    *length = MIN(capacity, script->reply.length - script->delivered);
    memcpy(bytes, script->reply.bytes + script->delivered, *length);
    script->delivered += *length;
    return NFCGW_OK;
}

static enum nfcgw_status script_set_baud(struct nfcgw_link *link, const struct nfcgw_call *call,
                                         uint32_t baud)
{
    (void)baud;
    return check_plug((struct script *)link, call);
}

/* Frees nothing: the caller owns the script. */
static void script_close(struct nfcgw_link *link)
{
    (void)link;
}

const struct nfcgw_link_ops script_ops = {
    .send = script_send,
    .receive = script_receive,
    .set_baud = script_set_baud,
    .close = script_close,
};
