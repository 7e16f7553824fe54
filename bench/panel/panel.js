// The panel: it keeps asking for the state, and turns clicks into commands.

import { Drawing } from "./drawing.js";
import { $, button, clock, fill, get, make, post } from "./page.js";
import { showElement, showIntervals, showLinks, showLists } from "./side.js";
import { View } from "./view.js";

const plan = await get("plan", {}, 60000);
const replaying = plan.mode === "replay";
document.title = `${plan.name} · hradlo`;
document.body.dataset.mode = $("mode").textContent = plan.mode;
$("name").textContent = plan.name;
$("diagram").append(new DOMParser().parseFromString(plan.svg, "image/svg+xml").documentElement);
const svg = $("diagram").firstElementChild, drawing = new Drawing(svg), view = new View(svg);

let state, chosen, start, causes = [];
let place = { time_s: 0 }, playing = false;

const routesFrom = (signal) => plan.routes.filter((route) => route.start === signal);
const endsAt = (route, kind, name) => route.ends.some((end) => end[0] === kind && end[1] === name);

function mark() {
  const ends = routesFrom(start).flatMap((route) => route.ends);
  const markOf = ({ kind, element }) =>
    kind === "route" ? ["signal", plan.routes.find((route) => route.name === element)?.start]
    : [{ key: "lock", entry: "signal", block: "signal" }[kind] ?? kind, element];
  drawing.frame([
    ...(chosen ? [["chosen", chosen.kind === "key" ? "lock" : chosen.kind, chosen.name]] : []),
    ["start", "signal", start],
    ...ends.map((end) => ["end", ...end]),
    ...causes.map((cause) => ["cause", ...markOf(cause)]),
  ]);
  $("hint").textContent = replaying ? "" : start ? "Now click the end of the route. Esc gives up." : "To set a route, click its signal and then its end.";
}

function confirmed(text, risk) {
  $("question").textContent = `${text}?`;
  $("risk").textContent = risk;
  $("confirm").returnValue = "no";
  $("confirm").showModal();
  return new Promise((done) => ($("confirm").onclose = () => done($("confirm").returnValue === "yes")));
}

async function give(text) {
  start = undefined;
  let answer = await post("command", { text });
  if (answer.confirm && (await confirmed(text, answer.confirm))) answer = await post("command", { text, confirmed: true });
  causes = answer.reasons ?? [];
  if (causes.length) {
    const stack = text.replace(/^(set(?= route)|ask)/, "stack");
    $("message").replaceChildren(
      make("b", {}, `Refused: ${text}`),
      ...(stack === text ? [] : [button("Put it in the stack", () => give(stack))]),
      make("ul", {}, ...causes.map((cause) => make("li", {}, `• ${cause.text}`))),
    );
  }
  mark();
}

svg.addEventListener("click", (event) => {
  if (view.dragged) return;
  const figure = event.target.closest("[data-lock], [data-point], [data-signal], [data-section], [data-crossing], [data-consent]");
  const kind = figure && ["lock", "point", "signal", "section", "crossing", "consent"].find((each) => each in figure.dataset);
  const name = figure?.dataset[kind], routes = routesFrom(start).filter((route) => endsAt(route, kind, name));
  causes = [];
  $("message").replaceChildren();
  if (routes.length === 1) return give(`set route ${routes[0].name}`);
  if (routes.length)
    $("message").replaceChildren("Which route?", ...routes.map((route) => button(`${route.name} (${route.kind})`, () => give(`set route ${route.name}`))));
  else if (figure) chosen = { kind: kind === "lock" ? "key" : kind, name };
  start = kind === "signal" && !routes.length && !replaying && name !== start && routesFrom(name).length ? name : undefined;
  mark();
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape") (start = undefined), mark();
});

const options = (names) => names.map((name) => make("option", { value: name }, name));
const submits = (id, act) => ($(id).onsubmit = (event) => (event.preventDefault(), act()));
const showTargets = () => fill($("on"), plan.failures[$("failure").value] ?? Object.keys(state?.trains ?? {}), options);
$("type").append(...options(plan.types));
$("start").append(...options(plan.entries));
$("failure").append(...options(Object.keys(plan.failures).filter((name) => plan.failures[name]?.length !== 0)));
$("failure").onchange = showTargets;
submits("typed", () => give($("text").value));
submits("send", () => post("train", { type: $("type").value, start: $("start").value, auto: $("auto").checked }));
submits("inject", () => post("failure", { failure: $("failure").value, on: $("on").value, failed: true }));

const toFrame = (step) => ((playing = false), (place = { frame: (place.frame ?? state.frame) + step }));
$("pause").onclick = () => (replaying ? ((playing = !playing), (place = { time_s: state.time_s })) : post("clock", { paused: !state.paused }));
$("step").onclick = () => (replaying ? toFrame(1) : post("step"));
$("back").onclick = () => toFrame(-1);
$("speed").onchange = () => replaying || post("clock", { speed: Number($("speed").value) });
$("slider").oninput = () => (place = { time_s: Number($("slider").value) });

$("in").onclick = () => view.zoom(1.4);
$("out").onclick = () => view.zoom(1 / 1.4);
$("all").onclick = () => view.all();
drawing.each("station", (figure, name) => {
  const { x, width } = figure.getBBox();
  $("stations").append(button(name, () => view.jump(x + width / 2, width)), " ");
});
for (const list of ["events", "intervals"])
  $(`show-${list}`).onclick = () => {
    for (const other of ["events", "intervals"]) {
      $(other).hidden = other !== list;
      $(`show-${other}`).ariaPressed = other === list;
    }
  };

async function refresh(passed_s) {
  if (playing) place = { time_s: Math.min(place.time_s + passed_s * $("speed").value, state.end_s) };
  const asked = place;
  state = await get("state", replaying ? asked : {});
  drawing.show(state);
  showLists(state, replaying ? null : give, (failure, on) => post("failure", { failure, on, failed: false }));
  showTargets();
  $("clock").textContent = clock(state.time_s);
  $("pause").textContent = (replaying ? !playing : state.paused) ? "Run" : "Pause";
  if (state.links) showLinks(state);
  if (state.speed && document.activeElement !== $("speed")) $("speed").value = state.speed;
  if (replaying && place === asked) {
    Object.assign($("slider"), { max: state.end_s, value: state.time_s });
    if ("frame" in place) place.frame = state.frame;
  }
  if (chosen) showElement(await get("element", chosen), `${chosen.kind} ${chosen.name}`, give);
}

function connected(yes) {
  $("lost").hidden = yes;
  document.body.classList.toggle("lost", !yes);
}

const pause = (ms) => new Promise((done) => setTimeout(done, ms));

(async () => {
  for (;;) await pause(1500).then(() => $("intervals").hidden || get("intervals", {}, 60000).then(showIntervals, () => {}));
})();

mark();
for (let last = performance.now(); ; await pause(120)) {
  const passed_s = (performance.now() - last) / 1000;
  last = performance.now();
  try {
    // It may be another layout's panel that has come back at this address.
    if (!$("lost").hidden && (await get("plan")).svg !== plan.svg) location.reload();
    await refresh(passed_s);
    connected(true);
  } catch (error) {
    console.warn(error);
    connected(false);
  }
}
