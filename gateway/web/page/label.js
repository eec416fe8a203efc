// The dialog that labels a tag. It stays open when the tag is lifted.
import { messageOf, post } from "./api.js";
import { byId, h } from "./dom.js";
import { toast } from "./notices.js";
import { focusHeading } from "./parts.js";
import { mayEdit, rememberEntry } from "./state.js";
import { joined, sentence, titleOf } from "./words.js";

const dialog = byId("label-dialog", HTMLDialogElement);
const field = byId("label-text", HTMLInputElement);
const problem = byId("label-error", HTMLElement);
let uid = "";

/** @param {Tag} tag */
function open(tag) {
    const name = titleOf({ ...tag, label: undefined });

    uid = tag.uid;
    byId("label-for", HTMLElement).textContent = `Label for ${joined(name, uid)}`;
    problem.textContent = "";
    field.value = tag.label ?? "";
    dialog.showModal();
    field.select();
}

/** @param {SubmitEvent} event */
async function save(event) {
    const label = field.value.trim();

    event.preventDefault();
    problem.textContent = "";
    try {
        rememberEntry(await post("library/label", { uid, label }));
        dialog.close();
        toast(label ? "Label saved." : "Label removed.");
    } catch (error) {
        problem.textContent = sentence(`not saved: ${messageOf(error)}`);
    }
}

/** @param {Tag} tag */
export function labelButton(tag) {
    const on = { click: () => open(tag) };

    return mayEdit() && h("button", { "aria-label": `Label ${titleOf(tag)}`, on }, "Label");
}

byId("label-form", HTMLFormElement).addEventListener("submit", save);
byId("label-cancel", HTMLButtonElement).addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => {
    // The button that opened the dialog may have gone with its tag.
    if (!document.activeElement?.closest("main")) focusHeading();
});
