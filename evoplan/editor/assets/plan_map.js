"use strict";
// The report's map (live_map.js), with the handles of the chosen line on top of it.
//
// The server speaks of *points*, which are true longitudes and latitudes. The map has *positions*, which
// differ only in a city across longitude 180 (see stored_map.py).

const GRAB_PIXELS = 8;
const DRAG_PIXELS = 6; // a shorter move is a click
const ROOM_FOR_HANDLES = 16; // pixels from stop to stop, or only the ends can be grabbed
const ARROW_PIXELS = 110;

class PlanMap {
  /** `on` has the functions `click(point, what)` and `drop(grab, point, what)`. */
  constructor(data, on) {
    this.data = data;
    this.on = on;
    this.atlas = new Atlas(data.map);
    this.backdrop = this.atlas.features(data.map.backdrop);
    this.element = byId("map");
    this.element.style.background = data.map.colour;
    this.scene = { view: "plan", features: this.backdrop, fills: [], chosen: null, quiet: false, pin: null };
    /** What lies over the map: the chosen line's `way` and `stop`, the `clicks` of a tool, and some `legs`. */
    this.marks = { way: null, stop: null, clicks: [], legs: [] };
    this.drag = null;
    this.live = null;
  }

  position([lon, lat]) {
    return this.data.is_turned ? [((lon + 360) % 360) - 180, lat] : [lon, lat];
  }

  /** The inverse of `position`, which is the same turn. */
  point(position) {
    const [lon, lat] = this.position(position);
    return [((lon + 540) % 360) - 180, lat];
  }

  pointAt(pixel) {
    return this.point(this.live.map.unproject(pixel).toArray());
  }

  overview() {
    return cameraOn(this.data.map.bounds, this.element.clientWidth, this.element.clientHeight);
  }

  async start(onFailure) {
    this.live = await LiveMap.start(byId("map-live"), this.atlas, this.scene, this.overview(), onFailure);
    const { map } = this.live;
    const canvas = map.getCanvas();
    canvas.ariaLabel = "Map. The arrow keys move it, + and − zoom, and Enter clicks its middle.";
    canvas.addEventListener("blur", () => map.scrollZoom.enable()); // this page does not scroll
    map.scrollZoom.enable();
    map.doubleClickZoom.disable();
    byId("zoom-in").addEventListener("click", () => map.zoomIn());
    byId("zoom-out").addEventListener("click", () => map.zoomOut());
    byId("zoom-all").addEventListener("click", () =>
      map.easeTo({ ...this.overview(), center: this.overview().centre }),
    );
    map.on("move", () => this.letter());
    map.on("mousedown", (event) => this.grab(event));
    map.on("mousemove", (event) => this.follow(event.point));
    map.on("mouseout", () => (byId("tooltip").hidden = true));
    map.on("mouseup", (event) => this.release(event.point));
    map.on("click", (event) => this.click(event.point));
    addEventListener("mouseup", () => this.drop());
    canvas.addEventListener("keydown", ({ key }) => key === "Enter" && this.click(map.project(map.getCenter())));
    await this.show({});
  }

  /** The features of some lines, each of which is { id, label, paths, status }. */
  featuresOf(lines) {
    const { colours } = this.data;
    const features = lines.flatMap(({ id, label, paths, status }) => {
      const look = {
        kind: "paths",
        colour: colours[status] ?? colours.withdrawn,
        opacity: 1,
        dashed: !(status in colours) || status === "withdrawn",
        seen: status in colours ? "always" : "chosen",
      };
      const size = { "as today": 1.2, changed: 2.6, new: 2.6 }[status] ?? 1.6;
      return paths.map((path) => ({
        look,
        points: path.map((point) => this.position(point)),
        size,
        offset: 0,
        squeeze: 1,
        label,
        amount: "",
        id,
      }));
    });
    return [...this.backdrop, ...features];
  }

  /** Changes parts of the scene. */
  async show(parts) {
    this.scene = { ...this.scene, ...parts };
    if (!this.live) return;
    this.letter();
    await this.live.show(this.scene);
  }

  mark(parts) {
    this.marks = { ...this.marks, ...parts };
    if (this.live) this.letter();
  }

  /** Moves the map, if that is needed to see all of some points. */
  reveal(points, zoom = null) {
    if (!this.live || !points.length) return;
    const { map } = this.live;
    const positions = points.map((point) => this.position(point));
    if (zoom) return map.easeTo({ center: positions[0], zoom: Math.max(zoom, map.getZoom()) });
    const bounds = positions.reduce((all, own) => all.extend(own), new maplibregl.LngLatBounds());
    map.fitBounds(bounds, { padding: 60, maxZoom: 15 });
  }

  /** How far off a click may be, in km. */
  slack() {
    const { map } = this.live ?? {};
    return map ? map.unproject([0, 0]).distanceTo(map.unproject([GRAB_PIXELS, 0])) / 1000 : 0;
  }

  /** The south-west and the north-east of the view. */
  corners() {
    return this.live.map
      .getBounds()
      .toArray()
      .map((position) => this.point(position));
  }

  // What lies over the map

  pixels(points) {
    const project = projection(this.live.camera);
    return points.map((point) => project(this.position(point)));
  }

  letter() {
    const { camera } = this.live;
    const { way, clicks, legs } = this.marks;
    const stroke = (pixels, colour, width, dashes = "") =>
      makeSvg("path", {
        d: through(pixels),
        fill: "none",
        stroke: colour,
        "stroke-width": width,
        "stroke-dasharray": dashes,
        "stroke-linejoin": "round",
      });
    const parts = legs.map(({ path, mode, isToday }) =>
      stroke(
        this.pixels(path),
        isToday ? this.data.colours["as today"] : this.data.colours.journey,
        isToday ? 8 : 3.5,
        mode === "walk" ? "2 5" : "",
      ),
    );
    if (way) parts.push(...this.arrows(this.pixels(way.path)), ...this.handles());
    if (clicks.length)
      parts.push(
        stroke(this.pixels(clicks), INK, legs.length ? 0 : 2, "5 4"),
        ...this.pixels(clicks).map((pixel) => dot(pixel, 5, INK)),
      );
    if (this.drag?.to) parts.push(stroke([this.drag.from, this.drag.to], INK, 2, "5 4"), dot(this.drag.to, 6, INK));
    const words = lettering(this.atlas, this.scene, camera);
    byId("map-lettering").replaceChildren(svgOfSize(camera.width, camera.height, [words, ...parts]));
  }

  /** Which way the bus goes along some pixels. */
  arrows(pixels) {
    const arrows = [];
    let due = ARROW_PIXELS / 2;
    pixels.slice(1).forEach(([x, y], place) => {
      const [x0, y0] = pixels[place];
      const length = Math.hypot(x - x0, y - y0);
      for (; due < length && arrows.length < 400; due += ARROW_PIXELS) {
        const turn = (Math.atan2(y - y0, x - x0) * 180) / Math.PI;
        const transform = `translate(${x0 + ((x - x0) * due) / length} ${y0 + ((y - y0) * due) / length}) rotate(${turn})`;
        arrows.push(makeSvg("path", { d: "M-5 -5L5 0L-5 5Z", transform, fill: INK, stroke: "#fff" }));
      }
      due -= length;
    });
    return arrows;
  }

  /** Each stop of the chosen way, as { place, pixel, isEnd, canBeGrabbed }. */
  stops() {
    const pixels = this.pixels(this.marks.way?.stops.map(({ point }) => point) ?? []);
    const length = pixels.slice(1).reduce((sum, pixel, place) => sum + apart(pixel, pixels[place]), 0);
    return pixels.map((pixel, place) => {
      const isEnd = place === 0 || place === pixels.length - 1;
      return { place, pixel, isEnd, canBeGrabbed: isEnd || length / pixels.length >= ROOM_FOR_HANDLES };
    });
  }

  handles() {
    return this.stops().map(({ place, pixel, isEnd, canBeGrabbed }) => {
      const isChosen = place === this.marks.stop;
      const colour = isChosen ? "#e69f00" : this.marks.way.stops[place].is_new ? this.data.colours.new : "#fff";
      return dot(pixel, isEnd || isChosen ? 7 : canBeGrabbed ? 4 : 1.5, colour, INK);
    });
  }

  // The pointer

  /** What is at a pixel: the chosen way's `stop` (or its `nearest`), whether that way `isThere`, and the `lines`. */
  at({ x, y }) {
    const gap = ({ pixel }) => apart(pixel, [x, y]);
    const stops = this.stops().sort((one, other) => gap(one) - gap(other));
    const path = this.pixels(this.marks.way?.path ?? []);
    return {
      stop: stops.find((own) => own.canBeGrabbed && gap(own) <= GRAB_PIXELS),
      nearest: stops[0],
      isThere: path.slice(1).some((pixel, place) => fromSegment([x, y], path[place], pixel) <= GRAB_PIXELS),
      lines: this.live.at({ x, y }).lines,
    };
  }

  grab(event) {
    const { stop, isThere } = this.at(event.point);
    if (!this.canDrag || event.originalEvent.button || !(stop || isThere)) return;
    event.preventDefault(); // or the map would move
    this.drag = { stop, from: [event.point.x, event.point.y], point: this.pointAt(event.point), to: null };
  }

  follow(pixel) {
    const tooltip = byId("tooltip");
    tooltip.hidden = true;
    if (this.drag) {
      if (apart(this.drag.from, [pixel.x, pixel.y]) > DRAG_PIXELS) this.drag.to = [pixel.x, pixel.y];
      return this.letter();
    }
    if (this.live.map.isMoving()) return;
    const { stop, isThere, lines } = this.at(pixel);
    const cursor = (stop || isThere) && this.canDrag ? "move" : lines.length ? "pointer" : "";
    this.live.map.getCanvas().style.cursor = this.isPicking ? "crosshair" : cursor;
    tooltip.textContent = stop
      ? this.marks.way.stops[stop.place].name
      : lines
          .slice(0, 12)
          .map(({ label }) => label)
          .join(", ");
    tooltip.hidden = !tooltip.textContent;
    tooltip.style.left = `${Math.min(pixel.x + 14, this.element.clientWidth - tooltip.offsetWidth - 4)}px`;
    tooltip.style.top = `${pixel.y + 18}px`;
  }

  release(pixel) {
    if (this.drag?.to) this.on.drop(this.drag, this.pointAt(pixel), this.at(pixel));
  }

  /** Lets go of what is dragged, also if that happens off the map. */
  drop() {
    if (!this.drag) return;
    this.drag = null;
    this.letter();
  }

  click(pixel) {
    this.on.click(this.pointAt(pixel), this.at(pixel));
  }
}

function dot([cx, cy], r, fill, stroke = "#fff") {
  return makeSvg("circle", { cx, cy, r, fill, stroke, "stroke-width": 1.5 });
}

function apart([x1, y1], [x2, y2]) {
  return Math.hypot(x2 - x1, y2 - y1);
}

function fromSegment([x, y], [x1, y1], [x2, y2]) {
  const along = ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / (apart([x1, y1], [x2, y2]) ** 2 || 1);
  const share = Math.min(1, Math.max(0, along));
  return apart([x, y], [x1 + share * (x2 - x1), y1 + share * (y2 - y1)]);
}
