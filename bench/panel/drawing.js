// Showing the state on the track diagram, which the server has drawn.

import { fill, shape } from "./page.js";

const KINDS = ["section", "point", "signal", "crossing", "consent", "lock", "station"];
const SIGNS = { red: "m-2.8 0h5.6", blue: "m-1.6 0h3.2", green: "m0 -2.8v5.6", yellow: "m-2 2l4 -4", white: "h0" };
const BARS = { yellow_bar: "yellow", green_bar: "green", second_green_bar: "green", figure_5: "white" };

const ends = (line) => [line.points[0], line.points[line.points.length - 1]];
const meet = (one, other) => ends(one).some((a) => ends(other).some((b) => Math.hypot(a.x - b.x, a.y - b.y) < 1.2));

export class Drawing {
  constructor(svg) {
    this.figures = Object.fromEntries(KINDS.map((kind) => [kind, new Map()]));
    for (const kind of KINDS)
      for (const figure of svg.querySelectorAll(`[data-${kind}]`)) {
        const name = figure.dataset[kind], known = this.figures[kind];
        known.set(name, [...(known.get(name) ?? []), figure]);
        if (kind !== "station") this.widen(kind, figure);
      }
    for (const figure of svg.querySelectorAll("[data-signal]")) figure.append((figure.lamps = shape("g", {})));
    svg.append((this.trains = shape("g", {})), (this.frames = shape("g", {})));
  }

  // A thin line is hard to hit.
  widen(kind, figure) {
    if (kind === "section") {
      for (const rail of figure.querySelectorAll(".rail"))
        figure.prepend(shape("polyline", { class: "touch", points: rail.getAttribute("points") }));
    } else {
      const { x, y, width, height } = figure.getBBox();
      figure.prepend(shape("rect", { class: "touch", x, y, width, height }));
    }
  }

  each(kind, act) {
    for (const [name, figures] of this.figures[kind]) for (const figure of figures) act(figure, name);
  }

  show(state) {
    const set = (figure, key, value) => figure.dataset[key] !== value && (figure.dataset[key] = value);
    this.each("point", (figure, name) => set(figure, "lie", state.points[name]));
    this.each("section", (figure, name) => {
      set(figure, "is", Object.hasOwn(state.sections, name) ? state.sections[name] : "clear");
      if (["train", "shunt", "overlap"].includes(figure.dataset.is)) this.markAside(figure);
    });
    this.each("signal", (figure, name) => fill(figure.lamps, state.signals[name] ?? [], (lit) => this.lamps(figure, lit)));
    this.each("crossing", (figure, name) => set(figure, "is", state.crossings[name]));
    this.each("lock", (figure, name) => set(figure, "is", state.keys[name]));
    this.each("consent", (figure, name) => {
      figure.classList.toggle("held", state.consents.includes(name));
      figure.classList.toggle("asking", state.asking.includes(name));
    });
    fill(this.trains, state.trains, (trains) => this.names(trains));
  }

  // A route shows only along the way that the points lie: all behind an open blade is aside.
  markAside(section) {
    const lines = [...section.querySelectorAll("polyline.rail, polyline.stub")];
    const open = lines.filter((line) => line.matches('[data-lie="normal"] > .reverse, [data-lie="reverse"] > .normal'));
    const tips = open.map((stub) => ({ points: [stub.points[1]] }));
    const rest = lines.filter((line) => !open.includes(line));
    const aside = new Set(rest.filter((line) => tips.some((tip) => meet(tip, line))));
    for (const line of aside) for (const other of rest) if (meet(line, other)) aside.add(other);
    for (const line of lines) line.classList.toggle("aside", aside.has(line) && aside.size < rest.length);
  }

  // The head shows the upper lamp. A second lamp, and a bar for each speed bar, sit on the mast.
  lamps(figure, lit) {
    const head = figure.querySelector(".lamp").getBBox(), foot = figure.querySelector(".mast").points[0].x;
    const x = head.x + head.width / 2, y = head.y + head.height / 2, ahead = Math.sign(x - foot);
    const rate = lit.includes("slow_flash") ? "slow" : lit.includes("fast_flash") ? "fast" : "";
    const lamp = (colour, cx, r, flashing) =>
      shape("g", { class: flashing },
        shape("circle", { class: `lit ${colour}`, cx, cy: y, r }),
        shape("path", { class: "sign", d: `M${cx} ${y}${SIGNS[colour]}` }));
    const upper = ["red", "green", "yellow", "blue", "white"].find((colour) => lit.includes(colour));
    const calling = upper === "red" && lit.includes("white");
    const size = figure.matches(".shunt") ? 3.4 : 4.4, mast = foot + 5 * ahead;
    return [
      ...(upper ? [lamp(upper, x, size, calling ? "" : rate)] : []),
      ...(calling ? [lamp("white", mast, 3.8, rate)] : []),
      ...(lit.includes("lower_yellow") ? [lamp("yellow", mast, 3.8, "")] : []),
      ...lit.filter((name) => name in BARS).map((name, at) =>
        shape("rect", { class: `lit ${BARS[name]}`, x: foot + (1.5 + 2.5 * at) * ahead - 0.8, y: y - 6, width: 1.6, height: 12 })),
    ];
  }

  // A name lies in the middle of the longest level piece of the section that the front is in.
  names(trains) {
    const taken = [];
    return Object.entries(trains).flatMap(([name, section]) => {
      const rails = [...(this.figures.section.get(section)?.[0].querySelectorAll(".rail") ?? [])];
      const pieces = rails.flatMap((rail) => [...rail.points].slice(1).map((to, at) => [rail.points[at], to]));
      const length = ([a, b]) => Math.abs(a.x - b.x) - 2 * Math.abs(a.y - b.y);
      const [longest] = pieces.sort((one, other) => length(other) - length(one));
      if (!longest) return [];
      const width = 6 * name.length + 6, y = (longest[0].y + longest[1].y) / 2;
      let x = (longest[0].x + longest[1].x) / 2;
      for (const other of taken) if (other.y === y && Math.abs(other.x - x) < (other.width + width) / 2) x = other.x + (other.width + width) / 2;
      taken.push({ x, y, width });
      return shape("g", { class: "train-name" },
        shape("rect", { x: x - width / 2, y: y - 6, width, height: 12 }),
        shape("text", { x, y: y + 3.5, "font-size": 10, "text-anchor": "middle" }, name));
    });
  }

  // Each mark is a class, a kind and a name.
  frame(marks) {
    this.frames.replaceChildren(
      ...marks.flatMap(([style, kind, name]) =>
        (this.figures[kind]?.get(name) ?? []).map((figure) => {
          const { x, y, width, height } = figure.getBBox(), rise = Math.max(12 - height, 4) / 2;
          return shape("rect", { class: `frame ${style}`, x: x - 2, y: y - rise, width: width + 4, height: height + 2 * rise, rx: 2 });
        })),
    );
  }
}
