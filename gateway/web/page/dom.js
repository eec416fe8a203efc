// Views describe elements with h(), and render() makes the document match. Elements that stay are
// kept, with their focus and typed text. A string always becomes a text node, never markup.

/**
 * @typedef {HTMLElementEventMap} Events
 * @typedef {{[Type in keyof Events]?: (event: Events[Type]) => void}} Listeners
 * @typedef {{key?: string, on?: Listeners, [attribute: string]: unknown}} Properties
 * @typedef {{tag: string, properties: Properties, children: Child[]}} Description
 * @typedef {Description | string | false | null | undefined} Child
 */

/** @type {WeakMap<Node, Description>} */
const descriptions = new WeakMap();

/**
 * @param {string} selector a tag name and its classes, as in "p.note"
 * @param {Properties} properties attributes; `key` identifies the element among its siblings
 * @param {(Child | Child[])[]} children
 * @returns {Description}
 */
export function h(selector, properties = {}, ...children) {
    const [tag = "div", ...classes] = selector.split(".");

    return {
        tag,
        properties: { class: classes.join(" ") || undefined, ...properties },
        children: children.flat(),
    };
}

/**
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 */
export function byId(id, type) {
    const element = document.getElementById(id);

    if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
    return element;
}

/** @param {Description | undefined} description */
function identity(description) {
    if (!description) return "text";
    return `${description.tag} ${description.properties.key ?? description.properties.class}`;
}

/** @param {Event} event */
function dispatch(event) {
    const listeners = descriptions.get(/** @type {Node} */ (event.currentTarget))?.properties.on;

    /** @type {Record<string, EventListener>} */ (listeners)?.[event.type]?.(event);
}

/**
 * @param {HTMLElement} element
 * @param {Description} description
 */
function update(element, description) {
    const before = descriptions.get(element)?.properties ?? {};

    descriptions.set(element, description);
    for (const type of Object.keys(description.properties.on ?? {}))
        element.addEventListener(type, dispatch);
    for (const name of Object.keys({ ...before, ...description.properties })) {
        const value = description.properties[name];

        if (name === "key" || name === "on" || value === before[name]) continue;
        if (value === undefined || value === false) element.removeAttribute(name);
        else element.setAttribute(name, value === true ? "" : String(value));
    }
    render(element, description.children);
}

/**
 * @param {HTMLElement} parent
 * @param {Child[]} children
 */
export function render(parent, children) {
    /** @type {Map<string, ChildNode[]>} */
    const unused = new Map();

    for (const node of parent.childNodes) {
        const id = identity(descriptions.get(node));

        unused.set(id, [...(unused.get(id) ?? []), node]);
    }

    const nodes = children.flatMap((child) => {
        if (!child) return [];
        if (typeof child === "string") {
            const text = unused.get("text")?.shift() ?? new Text();

            if (text.nodeValue !== child) text.nodeValue = child;
            return [text];
        }
        const element = unused.get(identity(child))?.shift() ?? document.createElement(child.tag);

        update(/** @type {HTMLElement} */ (element), child);
        return [element];
    });

    for (const node of [...unused.values()].flat()) node.remove();
    arrange(parent, nodes);
}

/**
 * Moving an element takes the focus from it, so its siblings move around it instead.
 * @param {HTMLElement} parent
 * @param {ChildNode[]} nodes
 */
function arrange(parent, nodes) {
    let next = parent.firstChild;

    for (const node of nodes) {
        if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
        else parent.insertBefore(node, next);
    }
}
