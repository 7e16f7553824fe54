// The lists below the diagram.

import { $, button, clock, fill, make } from "./page.js";

const RISKY = /^(release route|reset|prepare|call-on|open|confirm)/;

const told = (events) =>
  events.map((event) => make("li", { className: event.kind }, make("time", {}, clock(event.time_s)), event.text));

function commandButton(text, give) {
  const verb = text.startsWith("release route") ? "emergency release" : text.split(" ")[0];
  return Object.assign(button(verb, () => give(text), RISKY.test(text) ? "risky" : ""), { title: text });
}

export function showLists(state, give, mend) {
  fill($("alarms"), [state.alarms, state.starting], ([alarms, starting]) => [
    ...(starting && give ? [make("li", { className: "alarm" }, "Start-up lock: no route is set yet. ", commandButton("confirm logic start-up", give))] : []),
    ...told(alarms),
  ]);
  fill($("events"), state.events, told);
  fill($("routes"), [state.routes, state.stack], ([routes, stack]) => [
    ...Object.entries(routes).map(([name, is]) =>
      make("li", {}, `${name}: ${is.replaceAll("_", " ")} `,
        ...(give ? ["cancel", "release"] : []).map((verb) => commandButton(`${verb} route ${name}`, give)))),
    ...stack.map((name) => make("li", {}, `${name}: in the stack`)),
  ]);
  fill($("failures"), state.failures, (failures) =>
    failures.map(([failure, on]) => make("li", { className: "alarm" }, `${failure} on ${on} `, button("Mend", () => mend(failure, on)))));
}

export function showLinks({ links, cycle }) {
  const times = `cycle ${cycle.work_median_ms} ms of ${cycle.period_ms}, jitter ${cycle.jitter_p99_ms} ms, ${cycle.overruns} overruns`;
  $("links").replaceChildren(
    ...Object.entries(links).map(([name, fault]) =>
      make("span", { className: fault ? "down" : "", title: fault ?? "" }, `${fault ? "✕" : "✓"} device ${name} ${fault ? "DOWN" : "up"}`)),
    make("span", { className: "faint" }, times),
  );
}

function machine({ name, state, steps = [], timers = {} }, commands, give) {
  const own = commands.filter((text) => text.slice(text.indexOf(" ") + 1) === name);
  const waits = ({ guard, why }) => guard + (why.length ? ` (${why.join("; ")})` : "");
  return [
    make("h3", {}, `${name}: ${state}`),
    make("div", {}, ...own.map((text) => commandButton(text, give))),
    ...Object.entries(timers).map(([timer, left]) => make("p", { className: "alarm" }, `timer ${timer}: ${Math.ceil(left)} s left`)),
    ...steps.map((step) => make("p", { className: "faint" }, `→ ${step.to} waits for ${step.waits.map(waits).join(", ")}`)),
  ];
}

export function showElement(element, name, give) {
  fill($("element"), element, ({ machines, commands, wires }) => [
    ...[...machines]
      .sort((a, b) => (b.name === name) - (a.name === name))
      .flatMap((each) => machine(each, commands, give)),
    make("h3", {}, "Wires"),
    make("table", {}, ...Object.entries(wires).map(([wire, value]) => make("tr", {}, make("td", {}, wire), make("td", {}, String(value))))),
  ]);
}

export function showIntervals(intervals) {
  const row = (tag, cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  fill($("intervals"), intervals, () => [
    row("th", ["Kind", "Place", "Trains", "Minutes", "Times"]),
    ...intervals.map((i) => row("td", [i.kind, i.place, `${i.first}, ${i.second}`, `${i.minutes.toFixed(2)} → ${i.rounded.toFixed(1)}`, i.source])),
  ]);
}
