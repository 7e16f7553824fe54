// Zoom and pan.

const READABLE = 1.25, LARGEST = 2.1;

export class View {
  constructor(svg) {
    this.svg = svg;
    const { width, height } = svg.viewBox.baseVal;
    this.size = { width, height };
    this.dragged = false;
    svg.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    svg.addEventListener("pointerdown", () => (this.dragged = false));
    svg.addEventListener("pointermove", (event) => this.drag(event));
    new ResizeObserver(() => this.apply()).observe(svg.parentElement);
    this.all();
    if (this.scale < 0.8) this.jump(0);
  }

  get room() {
    return this.svg.parentElement.getBoundingClientRect();
  }

  get fitting() {
    return Math.min(this.room.width / this.size.width, this.room.height / this.size.height, LARGEST);
  }

  all() {
    Object.assign(this, { scale: this.fitting, x: this.size.width / 2, y: this.size.height / 2 });
    this.apply();
  }

  jump(x, width = 0) {
    const fits = Math.min(this.room.height / this.size.height, this.room.width / (width + 80));
    Object.assign(this, { scale: Math.max(Math.min(fits, READABLE * 1.2), this.fitting), x, y: this.size.height / 2 });
    this.apply();
  }

  zoom(factor, dx = 0, dy = 0) {
    const scale = Math.min(Math.max(this.scale * factor, this.fitting), 8);
    this.x += dx / this.scale - dx / scale;
    this.y += dy / this.scale - dy / scale;
    this.scale = scale;
    this.apply();
  }

  wheel(event) {
    event.preventDefault();
    const { left, top, width, height } = this.room;
    this.x += event.deltaX / this.scale;
    this.zoom(1.002 ** -event.deltaY, event.clientX - left - width / 2, event.clientY - top - height / 2);
  }

  drag(event) {
    if (!event.buttons || !(this.dragged || Math.hypot(event.movementX, event.movementY) > 2)) return;
    this.dragged = true;
    this.x -= event.movementX / this.scale;
    this.y -= event.movementY / this.scale;
    this.apply();
  }

  apply() {
    const width = this.room.width / this.scale, height = this.room.height / this.scale;
    const within = (at, seen, whole) => (seen >= whole ? whole / 2 : Math.min(Math.max(at, seen / 2), whole - seen / 2));
    this.x = within(this.x, width, this.size.width);
    this.y = within(this.y, height, this.size.height);
    this.svg.setAttribute("viewBox", `${this.x - width / 2} ${this.y - height / 2} ${width} ${height}`);
  }
}
