"use strict";
const POLL_MS = 100, RETRY_MS = 1000, MESSAGE_MS = 8000;
const DRAG_PX = 8, REACH_PX = 16;  // on the screen: the least drag, and how near a click must be to a track
const KNOTS = 3600 / 1852;
const NO_FAULT = ["frames", "reports_sent", "commands"];

const fixed = (value, places = 0) => value == null ? "" : value.toFixed(places);
const duration = s => s < 100 ? `${fixed(s)} s` : s < 6000 ? `${fixed(s / 60)} min` : `${fixed(s / 3600, 1)} h`;
const distance = m => m < 2000 ? `${fixed(m)} m` : `${fixed(m / 1000, 1)} km`;
const percent = share => `${fixed(100 * share)}%`;
const approach = t => t.cpa_s > 0 ? `${distance(t.cpa_m)} in ${duration(t.cpa_s)}` : "opening";

const OF_ANY = {age: t => duration(t.age_s), quality: t => percent(t.quality)};
const CAMERA_COLUMNS = {
  "no.": t => t.number, state: t => t.state,
  class: t => t.class_name && `${t.class_name} ${percent(t.class_confidence)}`,
  ...OF_ANY, x: t => fixed(t.x), y: t => fixed(t.y),
  azimuth: t => t.azimuth_deg == null ? "" : `${fixed(t.azimuth_deg, 1)}°`,
};
const RADAR_COLUMNS = {
  "no.": t => t.number, AIS: t => t.name || t.mmsi, range: t => distance(t.range_m),
  knots: t => fixed(t.speed_mps * KNOTS, 1), course: t => t.course_deg == null ? "" : `${Math.round(t.course_deg) % 360}°`,
  CPA: approach, ...OF_ANY, state: t => t.state, sensors: t => t.sensors,
};
const EVENT_WORDS = {
  started: () => "started", ended: () => "ended",
  entered: e => `entered ${e.zone}`, left: e => `left ${e.zone}`,
  cpa: e => e.cpa_s > 0 ? `will pass at ${approach(e)}` : "is too near",
};

let state = {}, draft = null, press = null, messageTimer = 0;
const element = id => document.getElementById(id);
// In another site's frame, a hidden page could be given the user's clicks.
const mayCommand = () => Boolean(state.controls) && !state.read_only && window.top === window;

// Users' text only ever goes into text nodes.
function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function makeSvg(tag, attributes, ...children) {
  const node = document.createElementNS(element("overlay").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Keeps the nodes of items that stay, so that a click which spans a refresh still lands.
function list(id, items, keyOf, create, update = () => {}) {
  const parent = element(id), old = new Map([...parent.children].map(node => [node.key, node]));
  const keys = new Set(items.map(keyOf));
  for (const [key, node] of old) if (!keys.has(key)) node.remove();
  items.forEach((item, place) => {
    const node = old.get(keyOf(item)) ?? Object.assign(create(item), {key: keyOf(item)});
    if (parent.children[place] !== node) parent.insertBefore(node, parent.children[place] ?? null);
    update(node, item);
  });
}

function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

// ---- Talking to edgetrack ----

function request(route, options = {}) {
  const headers = {Authorization: `Bearer ${encodeURIComponent(element("token").given ?? "")}`, ...options.headers};
  return fetch(route, {...options, headers, signal: AbortSignal.timeout(5000)});
}

function say(text) {
  clearTimeout(messageTimer);
  Object.assign(element("message"), {textContent: text, hidden: !text});
  messageTimer = setTimeout(() => element("message").hidden = true, MESSAGE_MS);
}

async function send(command, members = {}) {
  if (!mayCommand()) return false;
  try {
    const options = {method: "POST", headers: {"Content-Type": "application/json"}};
    const {error} = await (await request("command", {...options, body: JSON.stringify({command, ...members})})).json();
    say(error);
    return !error;
  } catch {
    say("edgetrack does not answer; the command may not have arrived");
    return false;
  }
}

async function download() {
  const response = await request("settings.toml");
  if (!response.ok) return say((await response.json()).error);
  make("a", {href: URL.createObjectURL(await response.blob()), download: "edgetrack.toml"}).click();
}

// ---- The picture. The scene is in the source's pixels, or for radar in metres. ----

function inPicture([x, y]) {
  const [left, top, stepX, stepY] = state.mapping;
  return [(x - left) / stepX, (y - top) / stepY];
}

const pixelsPerScreen = () => state.size_px[0] / element("overlay").getBoundingClientRect().width;

function inScene(event) {
  const box = element("overlay").getBoundingClientRect(), [left, top, stepX, stepY] = state.mapping;
  const within = (value, most) => Math.min(Math.max(value, 0), most) * pixelsPerScreen();
  const place = [left + within(event.clientX - box.left, box.width) * stepX, top + within(event.clientY - box.top, box.height) * stepY];
  return place.map(value => Math.round(value * 10) / 10);
}

const points = corners => corners.map(corner => inPicture(corner).join()).join(" ");

function showPicture() {
  const [width, height] = state.size_px, source = `data:image/jpeg;base64,${state.jpeg}`;
  if (element("picture").src !== source) element("picture").src = source;
  element("stage").hidden = false;
  element("stage").style.setProperty("--aspect", width / height);
  element("overlay").setAttribute("viewBox", `0 0 ${width} ${height}`);
  element("overlay").classList.toggle("live", mayCommand());
  const size = 13 * pixelsPerScreen(), {ignore = [], zones = []} = state.controls ?? {};
  element("shapes").replaceChildren(
    ...ignore.map(corners => makeSvg("g", {class: "ignore"}, makeSvg("polygon", {points: points(corners)}))),
    ...zones.map(({name, polygon}) => {
      const [x, y] = polygon.map(inPicture).reduce((a, b) => b[0] + b[1] < a[0] + a[1] ? b : a);
      const label = makeSvg("text", {x: x + size / 2, y: y + 1.3 * size, "font-size": size}, name);
      return makeSvg("g", {class: "alert"}, makeSvg("polygon", {points: points(polygon)}), label);
    }));
  showDraft();
}

function showDraft() {
  const corners = press?.box ?? draft?.corners ?? [];
  element("draft").setAttribute("points", points(corners.length === 1 ? [...corners, ...corners] : corners));
}

function trackAt([x, y], tracks) {
  const reach = REACH_PX * pixelsPerScreen() * state.mapping[2];
  const apart = t => Math.hypot(x - (t.x ?? t.x_m), y - (t.y ?? t.y_m));
  const isHit = t => apart(t) < reach || (Math.abs(x - t.x) < t.w / 2 && Math.abs(y - t.y) < t.h / 2);
  return tracks.filter(isHit).sort((a, b) => apart(a) - apart(b))[0];
}

function pressed(event) {
  press = mayCommand() && event.isPrimary && !event.button ? {event, at: inScene(event), shown: state} : null;
  if (press) element("overlay").setPointerCapture(event.pointerId);
}

function moved(event) {
  if (!press || Math.hypot(event.clientX - press.event.clientX, event.clientY - press.event.clientY) < DRAG_PX) return;
  const [x1, y1] = press.at, [x2, y2] = inScene(event);
  press.box = [[x1, y1], [x2, y1], [x2, y2], [x1, y2]];
  showDraft();
}

function released() {
  if (!press) return;
  const {at, box, shown: {frame, tracks}} = press, [x1, y1] = at, [x2, y2] = box?.[2] ?? at;
  const track = !box && trackAt(at, tracks);
  press = null;
  if (draft) draft.corners = box ?? [...draft.corners, at];
  else if (track) send("primary", {number: track.number});
  else send("follow", {x: (x1 + x2) / 2, y: (y1 + y2) / 2, w: Math.abs(x2 - x1), h: Math.abs(y2 - y1), frame});
  showDraft();
  showControls();
}

// ---- The controls ----

function startDraft(kind) {
  draft = kind && {kind, corners: []};
  element("name").value = "";
  showControls();
  if (state.jpeg) showDraft();
}

async function saveDraft() {
  const {ignore, zones} = state.controls, polygon = draft.corners;
  let number = zones.length + 1;
  while (zones.some(zone => zone.name === `zone ${number}`)) number++;
  const name = element("name").value.trim() || `zone ${number}`;
  const members = draft.kind === "ignore" ? {ignore: [...ignore, polygon]} : {zones: [...zones, {name, polygon}]};
  if (await send("zones", members)) startDraft(null);
}

function showControls() {
  const {paused = null, sensitivity = null, ignore = [], zones = []} = state.controls ?? {};
  element("controls").disabled = !mayCommand();
  element("access").hidden = !state.read_only;
  element("unlock").hidden = !state.needs_token;
  setText(element("why"), `Read-only: ${state.needs_token && element("token").given ? "that token is wrong" : state.read_only}.`);
  setText(element("hint"), !mayCommand() ? "" : draft
    ? "Click each corner of the zone, or drag a rectangle."
    : "Click a track to make it primary. Click or drag elsewhere to follow what is there.");
  element("usual").hidden = Boolean(draft);
  element("drawing").hidden = !draft;
  element("name").hidden = draft?.kind !== "alert";
  element("save").disabled = !(draft?.corners.length >= 3);
  element("playback").hidden = paused === null;
  setText(element("pause"), paused ? "Play" : "Pause");
  element("gain").hidden = sensitivity === null;
  if (document.activeElement !== element("sensitivity")) element("sensitivity").value = sensitivity;
  setText(element("level"), fixed(sensitivity, 2));
  const rows = [
    ...zones.map((zone, place) => ({label: zone.name, kind: "zones", place})),
    ...ignore.map((_, place) => ({label: `ignored ${place + 1}`, kind: "ignore", place}))];
  list("zones", rows, row => JSON.stringify(row), ({label, kind, place}) => {
    const onclick = () => send("zones", {[kind]: state.controls[kind].filter((_, k) => k !== place)});
    return make("li", {}, `${label} `, make("button", {onclick, ariaLabel: `Remove ${label}`}, "×"));
  });
}

// ---- The tables ----

function showTracks() {
  const {tracks = [], track_count = 0, primary} = state;
  const columns = Object.entries(state.radar ? RADAR_COLUMNS : CAMERA_COLUMNS)
    .filter(([, cell]) => tracks.some(track => (cell(track) ?? "") !== ""));
  const headings = columns.map(([heading]) => heading);
  const rest = track_count > tracks.length ? `, ${tracks.length} listed` : "";
  setText(element("count"), `Tracks: ${track_count}${rest}`);
  list("headings", [headings], String, () => make("tr", {}, ...["", ...headings].map(text => make("th", {}, text))));
  list("tracks", tracks.sort((a, b) => a.number - b.number), track => `${track.id} ${track.number} ${headings}`,
    ({number}) => {
      const pick = () => send("primary", {number: state.primary === number ? 0 : number});
      const drop = event => { event.stopPropagation(); send("drop", {number}); };
      const onkeydown = event => event.key === "Enter" && event.target.cells && pick();
      return make("tr", {onclick: pick, onkeydown, tabIndex: 0},
        make("td", {}, make("button", {onclick: drop, ariaLabel: `Drop track ${number}`}, "Drop")),
        ...columns.map(() => make("td")));
    },
    (row, track) => {
      row.className = track.number === primary ? "primary" : "";
      row.querySelector("button").hidden = !mayCommand();
      columns.forEach(([, cell], k) => setText(row.cells[k + 1], cell(track) ?? ""));
    });
}

function showEvents() {
  list("events", state.events, event => `${event.serial} ${event.t_s}`, event => {
    const src = `snapshots/${event.serial}.jpg?at=${event.t_s}`, who = event.name || event.class_name || "track";
    const snapshot = make("a", {href: src, target: "_blank"}, make("img", event.has_snapshot ? {src, alt: "snapshot"} : {}));
    const unix_s = event.unix_s ?? (event.t_s > 1e9 ? event.t_s : null);
    return make("li", {className: event.event}, event.has_snapshot ? snapshot : "",
      make("span", {}, `${who} ${event.number} ${EVENT_WORDS[event.event](event)}`),
      make("small", {}, unix_s ? new Date(1000 * unix_s).toLocaleTimeString() : `at ${fixed(event.t_s, 1)} s`));
  });
}

function showHealth() {
  const {now, so_far} = state.faults, words = [...now, ...so_far];
  showStatus(now.join(", ") || (state.controls?.paused ? "paused" : state.jpeg ? "tracking" : "waiting for the first frame"), now.length);
  list("words", words.length ? words : ["Nothing is wrong, and nothing has been lost."], String,
    text => make("li", {className: now.includes(text) ? "bad" : ""}, text));
  const counters = Object.entries(state.health).filter(([, count]) => typeof count === "number");
  list("health", counters, String, ([name, count]) => make("tr", {className: count && !NO_FAULT.includes(name) ? "bad" : ""},
    make("td", {}, name.replaceAll("_", " ")), make("td", {}, String(count))));
}

function showStatus(text, isBad) {
  setText(element("status"), text);
  element("status").className = isBad ? "bad" : "";
}

async function poll() {
  let wait = POLL_MS;
  try {
    if (!document.hidden) {
      state = await (await request("state.json")).json();
      setText(element("source"), `${state.source}, preset ${state.preset}`);
      if (state.jpeg) showPicture();
      for (const show of [showControls, showTracks, showEvents, showHealth]) show();
    }
  } catch {
    showStatus("edgetrack does not answer; the picture is old", true);
    wait = RETRY_MS;
  }
  setTimeout(poll, wait);
}

function on(id, type, action) {
  element(id).addEventListener(type, event => {
    if (type === "submit") event.preventDefault();
    action(event);
  });
}

on("overlay", "pointerdown", pressed);
on("overlay", "pointermove", moved);
on("overlay", "pointerup", released);
on("overlay", "pointercancel", () => press = null);
on("pause", "click", () => send(state.controls.paused ? "resume" : "pause"));
on("step", "click", () => send("step"));
on("sensitivity", "change", event => send("sensitivity", {value: event.target.valueAsNumber}));
on("draw-alert", "click", () => startDraft("alert"));
on("draw-ignore", "click", () => startDraft("ignore"));
on("drawing", "submit", saveDraft);
on("undo", "click", () => draft.corners.pop());
on("cancel", "click", () => startDraft(null));
on("download", "click", download);
on("access", "submit", () => element("token").given = element("token").value);
poll();
