// The view that asks for the token.
import { connect } from "./connection.js";
import { byId, h } from "./dom.js";
import { heading, prose } from "./parts.js";
import { state } from "./state.js";

/**
 * The token in a link that `nfcgw serve` has printed.
 * @param {string} link
 */
export function tokenIn(link) {
    const token = /#token=(.*)/.exec(link)?.[1];

    try {
        return token && decodeURIComponent(token);
    } catch {
        return token;
    }
}

/** @param {SubmitEvent} event */
function submit(event) {
    const text = byId("token", HTMLInputElement).value.trim();

    event.preventDefault();
    connect(tokenIn(text) ?? text);
}

export function loginView() {
    return [
        h(
            "form.card.login",
            { on: { submit } },
            heading("Sign in"),
            h(
                "p.note",
                {},
                prose(
                    "Open the link that `nfcgw serve` printed, or enter the `token` under `[web]` in its config.",
                ),
            ),
            h("label", { for: "token" }, "Token"),
            h("input", {
                id: "token",
                type: "password",
                required: true,
                autocomplete: "current-password",
            }),
            h("p.error", { role: "alert" }, state.cause),
            h("button.primary", {}, "Sign in"),
        ),
    ];
}
