// Zooms the Gantt charts of a report, explains what is under the pointer, and shows its line of the source.
// Without this script each chart is whole, and its shapes explain themselves by their titles.
"use strict";

/**
 * A shape of a plot, with its place before any zoom. A marker has the `y` of its `translate`, and no width.
 * @typedef {{ element: Element, x: number, width: number, y?: string }} Shape
 */

const SVG = "http://www.w3.org/2000/svg";
/** The most that a chart is magnified, which the precision of its coordinates allows. */
const MAX_ZOOM = 10000;

/** @type {(element: Element, name: string) => number} */
const numberOf = (element, name) => Number(element.getAttribute(name));

/** @type {(name: string, attributes: Record<string, string | number>) => SVGElement} */
function svgElement(name, attributes) {
  const element = document.createElementNS(SVG, name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, String(value)));
  return element;
}

/** @type {(element: Element) => Shape} */
function shapeOf(element) {
  const place = /translate\((\S+) (\S+)\)/.exec(element.getAttribute("transform") ?? "");
  if (place) return { element, x: Number(place[1]), width: 0, y: place[2] };
  return { element, x: numberOf(element, "x"), width: numberOf(element, "width") };
}

class Gantt {
  /** @param {Element} plot */
  constructor(plot) {
    this.plot = plot;
    this.margin = numberOf(plot, "data-margin");
    this.pixels = numberOf(plot, "width") - 2 * this.margin;
    this.start = numberOf(plot, "data-from");
    this.length = numberOf(plot, "data-to") - this.start || 1;
    this.top = numberOf(plot, "data-top");
    this.bottom = numberOf(plot, "data-bottom");
    this.shapes = [...plot.querySelectorAll("rect, .label, path[transform]")].map(shapeOf);
    this.cursor = plot.appendChild(svgElement("path", { class: "instant" }));
    /** @type {number | undefined} The time of the chosen row. */
    this.instant = undefined;
    /** The times in view. */
    this.from = this.start;
    this.span = this.length;
    for (const title of plot.querySelectorAll("title")) {
      title.parentElement?.setAttribute("aria-label", title.textContent ?? "");
      title.remove();
    }
  }

  /** @param {number} time */
  xOf(time) {
    return this.margin + ((time - this.from) / this.span) * this.pixels;
  }

  /** @param {number} clientX */
  timeAt(clientX) {
    const box = (this.plot.parentElement ?? this.plot).getBoundingClientRect();
    const left = numberOf(this.plot, "x");
    const x = ((clientX - box.left) / box.width) * (left + numberOf(this.plot, "width")) - left;
    return this.from + ((x - this.margin) / this.pixels) * this.span;
  }

  /**
   * @param {number} from
   * @param {number} span
   */
  show(from, span) {
    this.span = Math.min(Math.max(span, this.length / MAX_ZOOM), this.length);
    this.from = Math.min(Math.max(from, this.start), this.start + this.length - this.span);
    const unzoomed = (/** @type {number} */ x) => this.start + ((x - this.margin) / this.pixels) * this.length;
    // A browser draws badly what lies very far outside.
    const near = (/** @type {number} */ x) => Math.min(Math.max(this.xOf(unzoomed(x)), -8), this.pixels + 2 * this.margin + 8);
    for (const { element, x, width, y } of this.shapes) {
      if (y === undefined) {
        const left = Math.max(near(x), -2);
        element.setAttribute("x", String(left));
        element.setAttribute("width", String(Math.max(near(x + width) - left, 0)));
      } else {
        element.setAttribute("transform", `translate(${near(x)} ${y})`);
      }
    }
    this.cursor.setAttribute("d", this.instant === undefined ? "" : `M${this.xOf(this.instant)} ${this.top}V${this.bottom}`);
    this.drawAxis();
  }

  drawAxis() {
    const label = (/** @type {number} */ time) => String(Number(time.toPrecision(13)));
    const least = this.span / (this.from > 1e5 * this.span ? 6 : 12);
    const unit = 10 ** Math.floor(Math.log10(least));
    const step = unit * ([1, 2, 5].find((factor) => unit * factor >= least) ?? 10);
    const first = Math.ceil(this.from / step - 1e-9);
    const times = Array.from({ length: 13 }, (_, index) => (first + index) * step);
    const ticks = times.filter((time) => time <= this.from + this.span * (1 + 1e-9)).flatMap((time) => {
      const text = svgElement("text", { x: this.xOf(time), y: this.top - 6 });
      text.textContent = label(time);
      return [svgElement("path", { d: `M${this.xOf(time)} ${this.top - 3}V${this.bottom}` }), text];
    });
    this.plot.querySelector(".axis")?.replaceChildren(...ticks);
  }

  /**
   * @param {number} factor
   * @param {number} time It stays where it is.
   */
  zoom(factor, time) {
    const span = Math.min(Math.max(this.span / factor, this.length / MAX_ZOOM), this.length);
    this.show(time - ((time - this.from) / this.span) * span, span);
  }

  /** @param {Element} focus */
  showFocus(focus) {
    const from = numberOf(focus, "data-from");
    this.show(from, numberOf(focus, "data-to") - from || this.length);
  }

  /** @param {number} time */
  pointAt(time) {
    this.instant = time;
    this.show(time < this.from || time > this.from + this.span ? time - this.span / 2 : this.from, this.span);
  }
}

/** @type {Map<Element, Gantt>} A chart is read when it is first shown. */
const gantts = new Map();
const tooltip = document.body.appendChild(Object.assign(document.createElement("div"), { className: "tooltip", hidden: true }));

/** @type {(witness: Element) => Element | null} */
const focusOf = (witness) => document.querySelector(`.focus[data-for="${witness.id}"]`);

/** @type {(witness: Element) => Gantt | undefined} */
function ganttOf(witness) {
  const plot = focusOf(witness)?.closest(".plot");
  if (plot && !gantts.has(plot)) gantts.set(plot, new Gantt(plot));
  return plot ? gantts.get(plot) : undefined;
}

/** @type {(target: Element) => HTMLElement | null} */
const lineOf = (target) => document.getElementById(target.closest("[data-line]")?.getAttribute("data-line") ?? "");

/** @type {(witness: Element, target: Element) => void} */
function choose(witness, target) {
  const [line, row] = [lineOf(target), target.closest("tr[data-time]")];
  if (!line && !row) return;
  witness.querySelectorAll(".now").forEach((element) => element.classList.remove("now"));
  [line, row].forEach((element) => element?.classList.add("now"));
  if (row) ganttOf(witness)?.pointAt(numberOf(row, "data-time"));
  const source = line?.closest(".source");
  if (!line || !source) return;
  source.scrollTop += line.getBoundingClientRect().top - source.getBoundingClientRect().top - source.clientHeight / 2;
  if (!row) source.scrollIntoView({ block: "nearest" });
}

/** @type {(event: PointerEvent) => void} */
function explain(event) {
  const shape = event.target instanceof Element ? event.target.closest(".plot [aria-label]") : null;
  tooltip.hidden = !shape;
  if (!shape) return;
  const line = lineOf(shape);
  tooltip.textContent = `${shape.getAttribute("aria-label")}${line ? `\nline ${line.id.split("-").pop()}: ${line.textContent?.trim()}` : ""}`;
  tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 12, document.documentElement.clientWidth - tooltip.offsetWidth - 8))}px`;
  const fitsBelow = event.clientY + 16 + tooltip.offsetHeight < window.innerHeight;
  tooltip.style.top = `${fitsBelow ? event.clientY + 16 : event.clientY - 12 - tooltip.offsetHeight}px`;
}

/** @type {(witness: HTMLElement) => void} */
function listenTo(witness) {
  const box = /** @type {HTMLElement | null} */ (witness.querySelector(".chart"));
  /** @type {{ time: number, clientX: number } | undefined} Where the chart is held. */
  let grip;
  let wasDragged = false;

  witness.addEventListener("shown", () => {
    const [gantt, focus] = [ganttOf(witness), focusOf(witness)];
    if (!gantt || !focus) return;
    box?.replaceChildren(gantt.plot.parentElement ?? "");
    gantt.plot.querySelectorAll(".focus").forEach((other) => other.classList.toggle("shown", other === focus));
    gantt.instant = undefined;
    gantt.showFocus(focus);
  });
  witness.addEventListener("click", (event) => {
    const target = event.target instanceof Element ? event.target : witness;
    const [gantt, focus, button] = [ganttOf(witness), focusOf(witness), target.getAttribute("data-zoom")];
    if (!gantt || !focus || !button) return wasDragged && box?.contains(target) ? undefined : choose(witness, target);
    if (button === "focus") gantt.showFocus(focus);
    else if (button === "all") gantt.show(gantt.start, gantt.length);
    else gantt.zoom(button === "in" ? 2 : 0.5, gantt.from + gantt.span / 2);
  });
  box?.addEventListener("wheel", (event) => {
    const gantt = ganttOf(witness);
    if (!gantt || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    gantt.zoom(2 ** Math.min(Math.max(-event.deltaY / 120, -1), 1), gantt.timeAt(event.clientX));
  }, { passive: false });
  box?.addEventListener("pointerdown", (event) => {
    grip = { time: ganttOf(witness)?.timeAt(event.clientX) ?? 0, clientX: event.clientX };
    wasDragged = false;
  });
  box?.addEventListener("pointermove", (event) => {
    const gantt = ganttOf(witness);
    if (!gantt || !grip || !event.buttons) return explain(event);
    wasDragged ||= Math.abs(event.clientX - grip.clientX) > 3;
    tooltip.hidden = true;
    if (wasDragged) gantt.show(gantt.from + grip.time - gantt.timeAt(event.clientX), gantt.span);
  });
  box?.addEventListener("pointerleave", () => {
    grip = undefined;
    tooltip.hidden = true;
  });
}

document.querySelectorAll(".schedule").forEach((witness) => witness instanceof HTMLElement && listenTo(witness));
