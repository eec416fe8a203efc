// The JSON of docs/web-api.md, as far as the page uses it.

interface Toy {
    kind: "character" | "vehicle" | "blank" | "locked" | "unknown";
    id?: number;
    name?: string | null;
    world?: string | null;
    rebuild?: number | null;
    base_id?: number;
    upgrades?: string | null;
    password?: string;
    password_ok?: boolean;
    source?: "tag" | "library";
    seen?: string;
}

interface NdefRecord {
    type: string;
    name?: string;
    text?: string;
    uri?: string;
    title?: string | null;
    wifi?: { ssid: string; security?: string | null };
    bluetooth?: { address: string | null; name: string | null };
}

interface Tag {
    uid: string;
    pad?: string;
    type?: string | null;
    label?: string;
    lego?: Toy | null;
    ndef?: NdefRecord[];
    error?: string;
}

interface Reader {
    name: string;
    driver: string;
    device: string | null;
    model: string | null;
    state: "starting" | "up" | "down";
    pads: string[];
    tags: Tag[];
    cause?: string;
    advice?: string;
}

interface EventId {
    run: string;
    seq: number;
}

interface TagEvent extends EventId, Tag {
    event: "tag" | "tag-gone";
    time: string;
    reader: string;
    at_start?: boolean;
}

interface ReaderEvent extends EventId {
    event: "reader-up" | "reader-down";
    time: string;
    reader: string;
    model?: string | null;
    cause?: string;
}

type GatewayEvent = TagEvent | ReaderEvent;

interface HookResult extends EventId {
    outcome: string;
    exit_code?: number;
    signal?: number;
    ms?: number;
}

interface Status {
    gateway: string;
    may_change: boolean;
    has_library: boolean;
}

interface Entry extends Tag {
    backup: "whole" | "partial" | "none";
}

interface World {
    world: string;
    owned: number;
    total: number;
}

interface Library {
    entries: Map<string, Entry>;
    missing: Toy[];
    worlds: World[];
    truncated: boolean;
}

interface MemoryRow {
    number: number;
    hex: string;
    ascii: string;
    lock?: "open" | "locked" | "unknown";
    meaning: string;
    unread: boolean;
    zero: boolean;
}

interface TagDetails {
    source: "reader" | "library";
    dump: Tag & {
        type_inferred: boolean;
        auth: string;
        ndef_status?: string;
        signature_valid?: boolean;
    };
    partial?: string;
    unit: "page" | "block";
    memory: MemoryRow[];
    may_download: boolean;
    downloads: { format: string; file: string; description: string; loss?: string }[];
}

/** What each route that the page fetches gives. */
interface Routes {
    status: Status;
    readers: Reader[];
    activity: { events: GatewayEvent[]; hooks: HookResult[] };
    catalogue: Toy[];
    library: { entries: Entry[]; worlds: World[]; next?: string };
    "library?missing=true": { entries: Toy[] };
    tag: TagDetails;
}
