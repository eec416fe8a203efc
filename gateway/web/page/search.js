// A search that tolerates case, accents, punctuation, spacing, word order and typing mistakes.

/** How badly a word fits. A search adds these up, and lists the lowest sum first. */
const COST = { start: 0, prefix: 1, part: 3, detail: 4, mistake: 8, abbreviation: 20 };

/** @param {string} text */
function words(text) {
    return text
        .normalize("NFD")
        .toLowerCase()
        .replace(/[\p{M}.'’]/gu, "")
        .split(/[^\p{L}\p{N}]+/u)
        .filter(Boolean);
}

/**
 * The fewest wrong, missing, extra or swapped letters that make `typed` a prefix of `text`.
 * @param {string} typed
 * @param {string} text
 */
function mistakes(typed, text) {
    /** @type {number[]} */
    let older = [];
    let previous = Array.from({ length: text.length + 1 }, (_, column) => column);

    for (let i = 0; i < typed.length; i++) {
        const row = [i + 1];

        for (let j = 0; j < text.length; j++) {
            const swapped = typed[i] === text[j - 1] && typed[i - 1] === text[j];

            row.push(
                Math.min(
                    previous[j] + Number(typed[i] !== text[j]),
                    previous[j + 1] + 1,
                    row[j] + 1,
                    swapped ? older[j - 1] + 1 : Infinity,
                ),
            );
        }
        [older, previous] = [previous, row];
    }
    return Math.min(...previous);
}

/**
 * @param {string} typed one word
 * @param {string[]} among
 */
function wordCost(typed, among) {
    const tails = among.map((_, first) => among.slice(first).join(""));

    if (/^\d+$/.test(typed) && among.includes(typed)) return COST.start;
    if (tails[0]?.startsWith(typed)) return COST.start;
    if (tails.some((tail) => tail.startsWith(typed))) return COST.prefix;
    if (typed.length > 2 && among.some((word) => word.includes(typed))) return COST.part;
    // A number or a UID with a mistake is another one.
    if (/\d/.test(typed)) return Infinity;

    const fewest = Math.min(...tails.map((tail) => mistakes(typed, tail)));
    if (fewest <= Math.min(2, Math.floor((typed.length - 1) / 3))) return COST.mistake * fewest;
    // As in "Dr" for "Doctor".
    if (among.some((word) => typed === word[0] + word.at(-1))) return COST.abbreviation;
    return Infinity;
}

/**
 * The items that fit, best first. Those that fit equally keep their order. Guesses at a mistake
 * are listed only when nothing fits as typed.
 * @template Item
 * @param {string} query
 * @param {Item[]} items
 * @param {(item: Item) => {name: string, details: string}} describe
 */
export function search(query, items, describe) {
    const typed = words(query);
    const ranked = items
        .map((item) => {
            const text = describe(item);
            const [name, details] = [words(text.name), words(text.details)];
            const costs = typed.map((word) =>
                Math.min(wordCost(word, name), wordCost(word, details) + COST.detail),
            );

            if (name.join("") === typed.join("")) return { item, cost: -1, guess: false };
            return {
                item,
                cost: costs.reduce((sum, cost) => sum + cost, 0),
                guess: costs.some((cost) => cost >= COST.mistake),
            };
        })
        .filter(({ cost }) => cost < Infinity)
        .sort((a, b) => a.cost - b.cost);
    const certain = ranked.filter(({ guess }) => !guess);

    return (certain.length > 0 ? certain : ranked).map(({ item }) => item);
}
