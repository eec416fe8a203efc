// Requests to the gateway. Addresses are relative, so that a reverse proxy may add a prefix.

/** Longer than the gateway's own limit for a request to a reader or the tag library. */
const TIMEOUT_MS = 70_000;

class ApiError extends Error {
    /**
     * @param {string} message
     * @param {number} status the HTTP status, or 0 without an answer
     */
    constructor(message, status) {
        super(message);
        this.status = status;
    }
}

/**
 * @param {string} route
 * @param {Record<string, string>} query
 */
export function address(route, query = {}) {
    const text = String(new URLSearchParams(query));

    return text ? `api/${route}?${text}` : `api/${route}`;
}

/**
 * @param {string} url
 * @param {RequestInit} options
 */
async function request(url, options) {
    let response, text;

    try {
        response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), ...options });
        text = await response.text();
    } catch {
        throw new ApiError("the gateway does not answer", 0);
    }

    const isJson = response.headers.get("Content-Type")?.startsWith("application/json");
    const body = isJson && text ? JSON.parse(text) : null;
    if (!response.ok)
        throw new ApiError(
            body?.error?.message ?? `HTTP status ${response.status}`,
            response.status,
        );
    return body;
}

/**
 * @template {keyof Routes} Route
 * @param {Route} route
 * @param {Record<string, string>} [query]
 * @param {RequestInit} options
 * @returns {Promise<Routes[Route]>}
 */
export function get(route, query, options = {}) {
    return request(address(route, query), options);
}

/**
 * @param {"login" | "library/toy" | "library/label"} route
 * @param {object} body
 */
export function post(route, body) {
    return request(address(route), {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify(body),
    });
}

/** @param {unknown} error */
export function messageOf(error) {
    return error instanceof Error ? error.message : String(error);
}

/** @param {unknown} error */
export function statusOf(error) {
    return error instanceof ApiError ? error.status : 0;
}
