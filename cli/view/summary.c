/* The text summary of a tag: toy, chip, UID, protection and NDEF records. */
#include <inttypes.h>
#include <string.h>

#include "base/hex.h"
#include "base/text.h"
#include "cli/view/tag.h"
#include "tag/lego/lego.h"
#include "tag/locks.h"
#include "tag/ndef/ndef.h"
#include "tag/plans/plan.h"
#include "tag/signature.h"

static void show_named_toy(const struct view *view, const struct nfcgw_toy *toy)
{
    const char *kind = lego_kind_name(toy->kind);

    if (toy->name == NULL) {
        view_line(view, STYLE_WARNING, "Unlisted LEGO toy");
        view_paragraph(view, "LEGO Dimensions %s %" PRIu32 ", which is not in the catalogue", kind,
                       toy->id);
        return;
    }
    view_line(view, STYLE_GOOD, "%s", toy->name);
    view_paragraph(view, "LEGO Dimensions %s %" PRIu32 "%s%s", kind, toy->id,
                   toy->world != NULL ? ", from " : "", toy->world != NULL ? toy->world : "");
}

static void show_toy(const struct view *view, const struct nfcgw_image *image,
                     const struct nfcgw_toy *toy)
{
    switch (toy->kind) {
    case NFCGW_TOY_NONE:
        return;
    case NFCGW_TOY_CHARACTER:
    case NFCGW_TOY_VEHICLE:
        show_named_toy(view, toy);
        break;
    case NFCGW_TOY_BLANK:
        view_line(view, STYLE_GOOD, "Blank LEGO tag");
        view_paragraph(view, "A LEGO Dimensions tag that holds no toy yet");
        break;
    case NFCGW_TOY_LOCKED:
        view_line(view, STYLE_WARNING, "Locked LEGO toy");
        view_paragraph(view, "Its name is on page 0x%02X, which is protected and was not read",
                       LEGO_ID_PAGE);
        break;
    case NFCGW_TOY_UNKNOWN:
        view_line(view, STYLE_WARNING, "Unknown LEGO toy");
        view_paragraph(view, "A LEGO Dimensions tag whose pages hold neither a character for this "
                             "UID nor a vehicle");
        break;
    }
    if (lego_holds_toy(image) && image->lego_password == LEGO_PASSWORD_REFUSED)
        view_paragraph(view, "The tag refused its LEGO password, so the game will not take it. "
                             "Writing the toy again with `nfcgw lego write` sets the password");
    if (nfcgw_image_seen(image) != NULL)
        view_paragraph(view, "Named by the tag library, as of %.10s; the tag itself is locked%s",
                       nfcgw_image_seen(image),
                       toy->kind != NFCGW_TOY_CHARACTER ? ", and may have been rebuilt since" : "");
    fputc('\n', view->out);
}

static void show_toy_fields(const struct view *view, const struct nfcgw_image *image,
                            const struct nfcgw_toy *toy)
{
    uint8_t password[NFCGW_PASSWORD_SIZE];
    char hex[HEX_SIZE(sizeof(password))];

    if (toy->kind == NFCGW_TOY_VEHICLE && toy->rebuild > 0)
        view_field(view, "Rebuild", "%d", toy->rebuild);
    if (toy->has_upgrades && toy->upgrades != 0)
        view_field(view, "Upgrades", "0x%" PRIX64, toy->upgrades);
    if (toy->kind != NFCGW_TOY_NONE && nfcgw_lego_password(&image->tag.uid, password))
        view_field(view, "Password", "%s, as LEGO derives it from the UID",
                   hex_encode(hex, password, sizeof(password)));
}

static void show_access(const struct view *view, const struct nfcgw_image *image)
{
    static const char *const password_outcomes[] = {
        [NFCGW_AUTH_OK] = "the password was accepted",
        [NFCGW_AUTH_REJECTED] = "the password was refused",
        [NFCGW_AUTH_UNSUPPORTED] = "needs a password, which this reader cannot send",
        [NFCGW_AUTH_NO_PASSWORD] = "needs a password, and none was sent",
    };
    static const char *const key_outcomes[] = {
        [NFCGW_AUTH_OK] = "opened with a key",
        [NFCGW_AUTH_REJECTED] = "needs a key other than those given",
        [NFCGW_AUTH_UNSUPPORTED] = "needs a key, which this reader cannot send",
        [NFCGW_AUTH_NO_PASSWORD] = "needs a key, and none was given",
    };
    const bool takes_keys =
        image->tag.family == NFCGW_FAMILY_CLASSIC || image->chip == chip_get(CHIP_ULTRALIGHT_C);
    const struct protection protection = protection_of(image);

    if (protection.known && protection.first_page < nfcgw_image_page_count(image))
        view_field(view, "Guarded", "%s, from page 0x%02X%s",
                   protection.reads ? "reads and writes" : "writes", protection.first_page,
                   protection.attempts > 0 ? "; wrong passwords can lock it for good" : "");
    if (image->auth != NFCGW_AUTH_NOT_NEEDED)
        view_field(view, "Access", "%s",
                   (takes_keys ? key_outcomes : password_outcomes)[image->auth]);
}

/* The media type, and under it the text, line by line. */
static void show_lines(const struct view *view, const char *type, const char *text)
{
    view_field(view, "Record", "%s", type);
    while (*(text += strspn(text, "\r\n")) != '\0') {
        const size_t length = strcspn(text, "\r\n");

        view_field(view, "", "%.*s", (int)length, text);
        text += length;
    }
}

static void show_record(const struct view *view, const struct ndef_record *record)
{
    char name[4 * UINT8_MAX + 1];

    text_escape(name, sizeof(name), record->type, record->type_length);
    switch (record->kind) {
    case NDEF_TEXT:
        view_field(view, "Text", "\"%s\" (%s)", record->text, record->language);
        break;
    case NDEF_URI:
    case NDEF_POSTER:
        view_field(view, "URI", "%s", record->text);
        if (record->title[0] != '\0')
            view_field(view, "Title", "\"%s\"", record->title);
        break;
    case NDEF_MIME_TEXT:
        show_lines(view, name, record->text);
        break;
    case NDEF_APP:
        view_field(view, "App", "%s", record->text);
        break;
    case NDEF_WIFI:
        view_field(view, "Wi-Fi", "\"%s\", %s%s", record->text,
                   record->security != NULL ? record->security : "unknown security",
                   record->key[0] != '\0' ? "; the key is shown only in JSON" : "");
        break;
    case NDEF_BLUETOOTH:
        view_field(view, "Bluetooth", "%s, %s",
                   record->address[0] != '\0' ? record->address : "no address",
                   record->text[0] != '\0' ? record->text : "no name");
        break;
    case NDEF_OTHER:
        view_field(view, "Record", "%s, %zu bytes", name[0] != '\0' ? name : "no type",
                   record->payload_length);
        break;
    }
    if (record->id_length > 0) {
        text_escape(name, sizeof(name), record->id, record->id_length);
        view_field(view, "Record id", "%s", name);
    }
}

static void show_empty(const struct view *view, const struct nfcgw_image *image)
{
    const size_t capacity = ndef_capacity(image);

    if (capacity > 0)
        view_field(view, "NDEF", "empty, with room for a message of %zu bytes", capacity);
    else
        view_field(view, "NDEF", "empty");
}

static void show_ndef(const struct view *view, const struct nfcgw_image *image)
{
    static const char *const remarks[] = {
        [NFCGW_NDEF_DAMAGED] = "the message is damaged",
        [NFCGW_NDEF_UNREAD] = "not read",
    };
    const struct ndef_message message = ndef_find(image);
    const enum nfcgw_ndef_status status = ndef_status(&message);
    struct ndef_record record;

    for (size_t offset = 0; status != NFCGW_NDEF_EMPTY && ndef_next(&message, &offset, &record);)
        show_record(view, &record);
    if (status == NFCGW_NDEF_EMPTY)
        show_empty(view, image);
    if (remarks[status] != NULL)
        view_field(view, "NDEF", "%s", remarks[status]);
}

static void show_signature(const struct view *view, const struct nfcgw_image *image)
{
    const struct signature_check check = signature_check(image);

    switch (check.state) {
    case SIGNATURE_ABSENT:
        break;
    case SIGNATURE_NO_KEY:
        view_field(view, "Signature", "not checked: this chip's public key is unknown");
        break;
    case SIGNATURE_INVALID:
        view_field(view, "Signature", "not %s's signature for this UID", check.maker);
        break;
    case SIGNATURE_VALID:
        view_field(view, "Signature", "the UID is signed by %s", check.maker);
        break;
    case SIGNATURE_NO_MEMORY:
        view_field(view, "Signature", "not checked: out of memory");
        break;
    }
}

static void show_origin(const struct view *view, const struct nfcgw_image *image)
{
    const struct origin *origin = &image->origin;

    if (origin->simulated)
        view_field(view, "Reader", "%s, simulated", origin->name);
    else if (origin->driver[0] != '\0')
        view_field(view, "Reader", "%s%s%s", origin->name, origin->device[0] != '\0' ? " at " : "",
                   origin->device);
    if (image->tag.pad != NFCGW_PAD_NONE)
        view_field(view, "Pad", "%s", pad_name(image->tag.pad));
}

/* After a read, the error message says why a toy is locked. A file has no such message. */
static void show_summary(const struct view *view, const struct nfcgw_image *image, bool saved)
{
    const struct nfcgw_toy toy = nfcgw_image_toy(image);
    const char *type = nfcgw_image_type(image);

    show_toy(view, image, &toy);
    if (image->label[0] != '\0')
        view_field(view, "Label", "%s", image->label);
    view_field(view, "Tag", "%s%s", type != NULL ? type : "of unknown type",
               type != NULL && image->type_inferred ? " (inferred)" : "");
    if (image->chip != NULL && image->chip->more_sectors)
        view_field(view, "Memory", "sector 0 only; nfcgw does not read or write sector 1");
    view_field(view, "UID", "%s",
               image->tag.uid.length > 0 ? nfcgw_uid_format(&image->tag.uid).text : "unknown");
    show_signature(view, image);
    show_toy_fields(view, image, &toy);
    if (saved || toy.kind != NFCGW_TOY_LOCKED)
        show_access(view, image);
    show_ndef(view, image);
    show_origin(view, image);
}

void view_summary(const struct view *view, const struct nfcgw_image *image)
{
    show_summary(view, image, false);
}

void view_dump(const struct view *view, const struct nfcgw_image *image, bool saved)
{
    show_summary(view, image, saved);
    if (nfcgw_image_page_count(image) > 0)
        view_memory(view, image, 0, nfcgw_image_page_count(image));
}
