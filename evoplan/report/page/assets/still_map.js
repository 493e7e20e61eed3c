"use strict";
// Draws a scene as SVG: the first picture, the one for paper and for saving, and the names that lie
// over the live map.
//
// A *scene* is { view, features, fills, chosen, quiet, pin }: the side of the switch, the features of the backdrop and the plan, a
// colour or null for each zone, the id of the thing to show alone or null, whether the lines are only
// hinted at, and a marked position or null.

const FONT = "system-ui, sans-serif";
const INK = "#1b2733";
const SOFT_INK = "#566573";
const LETTER_WIDTH = 0.56; // of the font's size, on average
const LONGEST_LABEL = 32;
const DASHES = [2, 1.5]; // in widths of the line

/** The whole map as an SVG element. `firstZoom` is that of the view of it all. */
function stillMap(atlas, scene, camera, firstZoom) {
  const { stored } = atlas;
  const pen = new Pen(camera);
  const levelsIn = camera.zoom - firstZoom;
  const widening = 1 + (STREETS_WIDEN.times - 1) * progress(STREETS_WIDEN, levelsIn);
  const opening = progress(BUNDLES_OPEN, levelsIn);
  const isSeen = ({ look }) => look.seen !== "close" || camera.zoom >= CLOSE_ZOOM;

  for (const area of atlas.features(stored.areas)) pen.draw(area);
  for (const { zone, points } of atlas.cells()) {
    if (scene.fills[zone]) pen.fillZone(points, scene.fills[zone]);
  }
  for (const path of atlas.features(stored.paths).filter(isSeen)) pen.draw(path, widening);

  const features = scene.features.filter(isSeen);
  if (scene.quiet || scene.chosen !== null) {
    const quiet = features.filter(({ look, id }) => id && look.kind === "paths" && look.seen === "always");
    for (const { points } of quiet) pen.strokePath(points, QUIET.colour, QUIET.width, QUIET.opacity);
  }
  for (const feature of features.filter((one) => isDrawn(one, scene.chosen))) {
    const isPicked = isChosen(feature, scene.chosen);
    const isHushed = scene.quiet && feature.id && feature.look.kind === "paths";
    if (isPicked) pen.draw(alone(feature));
    else if (!isHushed) pen.draw(feature, feature.squeeze + (1 - feature.squeeze) * opening);
  }

  const { width, height } = camera;
  const land = makeSvg("rect", { width, height, fill: stored.colour });
  return svgOfSize(width, height, [land, pen.finish(), lettering(atlas, scene, camera)]);
}

/** A feature as it is drawn when its thing is chosen: on its street, and bold. */
function alone(feature) {
  return { ...feature, offset: 0, squeeze: 1, size: Math.max(feature.size, 4) };
}

function svgOfSize(width, height, children) {
  const viewBox = `0 0 ${width} ${height}`;
  return makeSvg("svg", { width, height, viewBox, "font-family": FONT }, children);
}

/** Draws features in order. Neighbours that look alike share one path, which keeps the file small. */
class Pen {
  constructor(camera) {
    this.camera = camera;
    this.project = projection(camera);
    this.batches = [];
  }

  draw({ look, points, size, offset }, scale = 1) {
    if (look.kind === "paths") {
      this.strokePath(points, look.colour, size * scale, look.opacity, offset * scale, look.dashed);
    } else if (look.kind === "areas") {
      this.add(points, { fill: look.colour, opacity: look.opacity }, (pixels) => `${through(pixels)}z`);
    } else {
      const edge = look.outlined ? { stroke: "#fff", "stroke-width": 1.2 } : {};
      const style = { fill: look.colour, opacity: look.opacity, ...edge };
      this.add(points, style, (pixels) => circle(pixels[0], size / 2));
    }
  }

  fillZone(points, fill) {
    // Without an edge of its own colour, a seam would show between two zones.
    this.add(points, { fill, stroke: fill, "stroke-width": 0.6 }, (pixels) => `${through(pixels)}z`);
  }

  strokePath(points, stroke, width, opacity, offset = 0, dashed = false) {
    const style = { fill: "none", stroke, "stroke-width": width.toFixed(1), opacity };
    if (dashed) style["stroke-dasharray"] = DASHES.map((part) => part * width).join(" ");
    if (dashed) style["stroke-linecap"] = "butt";
    this.add(points, style, (pixels) => through(offset ? beside(pixels, offset) : pixels));
  }

  add(points, style, outline) {
    const pixels = this.inView(points);
    if (!pixels) return;
    const key = Object.values(style).join();
    if (this.batches.at(-1)?.key !== key) this.batches.push({ key, style, parts: [] });
    this.batches.at(-1).parts.push(outline(pixels));
  }

  /** The points as pixels, without those under a pixel apart. Null if all lie beyond one edge. */
  inView(points) {
    const pixels = [];
    points.forEach((point, place) => {
      const pixel = this.project(point);
      const last = pixels.at(-1);
      const isApart = !last || Math.abs(pixel[0] - last[0]) + Math.abs(pixel[1] - last[1]) > 1;
      if (isApart || place === points.length - 1) pixels.push(pixel);
    });
    const { width, height } = this.camera;
    const edges = [([x]) => x < -20, ([x]) => x > width + 20, ([, y]) => y < -20, ([, y]) => y > height + 20];
    return edges.some((isBeyond) => pixels.every(isBeyond)) ? null : pixels;
  }

  finish() {
    const paths = this.batches.map(({ style, parts }) => makeSvg("path", { ...style, d: parts.join("") }));
    return makeSvg("g", { "stroke-linecap": "round", "stroke-linejoin": "round" }, paths);
  }
}

function through(pixels) {
  return `M${pixels.map(([x, y]) => `${Math.round(x * 10) / 10} ${Math.round(y * 10) / 10}`).join(" ")}`;
}

function circle([x, y], radius) {
  const half = (sign) => `a${radius} ${radius} 0 1 0 ${sign * 2 * radius} 0`;
  return `${through([[x - radius, y]])}${half(1)}${half(-1)}`;
}

/** A path moved some pixels to its own right, as `_beside` in map_drawing.py does it. */
function beside(pixels, offset) {
  const steps = pixels.slice(1).map(([x, y], place) => {
    const [east, south] = [x - pixels[place][0], y - pixels[place][1]];
    const length = Math.hypot(east, south) || 1;
    return [east / length, south / length];
  });
  return pixels.map(([x, y], place) => {
    const before = steps[place - 1] ?? steps[place];
    const after = steps[place] ?? before;
    const [east, south] = [(before[0] + after[0]) / 2, (before[1] + after[1]) / 2];
    const reach = offset / Math.max(east ** 2 + south ** 2, 0.5);
    return [x - south * reach, y + east * reach];
  });
}

// What is written on the map

/** Labels, place names, the pin, the scale bar and the credit. */
function lettering(atlas, scene, camera) {
  const project = projection(camera);
  const room = new Room(camera);
  const parts = [];
  for (const feature of scene.features) {
    const isNamed = feature.look.labelled || (feature.look.kind === "dots" && isChosen(feature, scene.chosen));
    if (!isNamed || !feature.label || !isDrawn(feature, scene.chosen)) continue;
    const [x, y] = project(feature.points[0]);
    const text = shortened(feature.label);
    const width = textWidth(text, 12);
    const corners = [-5, 15, -21].flatMap((down) => [[x + 9, y + down], [x - 9 - width, y + down]]);
    const corner = corners.find(([left, base]) => room.take(left, base - 12, width, 14, 1));
    if (corner) parts.push(haloed(text, ...corner, { class: "label", "font-size": 12, "font-weight": 600 }));
  }
  for (const [name, positions] of atlas.stored.names) {
    parts.push(...nameOnPaper(shortened(name), positions.map(project), room));
  }
  if (scene.pin) {
    const [cx, cy] = project(scene.pin);
    parts.push(makeSvg("circle", { class: "pin", cx, cy, r: 7, fill: INK, stroke: "#fff", "stroke-width": 3 }));
  }
  const credit = haloed(atlas.stored.credit, camera.width - 6, camera.height - 6, { "text-anchor": "end" });
  return makeSvg("g", { "font-size": 11, fill: INK }, [...parts, ...scaleBar(atlas, camera), credit]);
}

/** A place's name at its one pixel, or a street's beside its two. Nothing if there is no room. */
function nameOnPaper(text, pixels, room) {
  const [[x1, y1], [x2, y2]] = [pixels[0], pixels.at(-1)];
  const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
  const isStreet = pixels.length > 1;
  const length = textWidth(text, isStreet ? 10 : 12);
  // Its two points span a fifth of a street, which should be about as long as its name.
  if (isStreet && 8 * Math.hypot(x2 - x1, y2 - y1) < length) return [];
  const slope = Math.atan((y2 - y1) / (x2 - x1)) || 0;
  const width = length * Math.cos(slope) + 6;
  const height = length * Math.abs(Math.sin(slope)) + 14;
  if (!room.take(x - width / 2, y - height / 2, width, height, isStreet ? 8 : 16)) return [];
  const transform = `translate(${x} ${y}) rotate(${(slope * 180) / Math.PI})`;
  const style = isStreet ? { class: "street", "font-size": 10 } : { class: "place", "font-size": 12 };
  return [haloed(text, 0, isStreet ? -7 : 4, { ...style, transform, "text-anchor": "middle", fill: SOFT_INK })];
}

/** Keeps labels from covering each other, or leaving the view. */
class Room {
  constructor({ width, height }) {
    this.view = { width, height };
    this.taken = [];
  }

  /** Takes the room for a box, with a margin round it. False if that is not free. */
  take(left, top, width, height, margin) {
    const box = { left, top, right: left + width, bottom: top + height };
    const isInView = left > 0 && top > 0 && box.right < this.view.width && box.bottom < this.view.height - 22;
    const touches = (other) =>
      box.left - margin < other.right &&
      box.right + margin > other.left &&
      box.top - margin < other.bottom &&
      box.bottom + margin > other.top;
    if (!isInView || this.taken.some(touches)) return false;
    this.taken.push(box);
    return true;
  }
}

function shortened(text) {
  return text.length > LONGEST_LABEL + 4 ? `${text.slice(0, LONGEST_LABEL)}…` : text;
}

function textWidth(text, fontSize) {
  const capitals = text === text.toUpperCase() ? 1.2 : 1;
  return text.length * fontSize * LETTER_WIDTH * capitals;
}

function haloed(text, x, y, attributes = {}) {
  const halo = { stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round", "paint-order": "stroke" };
  return makeSvg("text", { x, y, ...halo, ...attributes }, [text]);
}

/** The longest of the scale bars that fits the view. */
function scaleBar(atlas, camera) {
  const pixelsADegree = (WORLD_PIXELS * 2 ** camera.zoom) / 360;
  const bar = atlas.stored.scale_bars.findLast((one) => one.least_view * pixelsADegree <= camera.width);
  if (!bar) return [];
  const y = camera.height - 10;
  const line = makeSvg("path", { d: `M10 ${y}h${bar.span * pixelsADegree}`, stroke: INK, "stroke-width": 3 });
  return [line, haloed(bar.label, 10, y - 6, { class: "scale" })];
}

// The legend

/** A sample of a look, 22 pixels wide and 14 high. */
function swatch({ kind, colour, size, opacity, dashed }) {
  if (kind === "dots") return makeSvg("circle", { cx: 11, cy: 7, r: 5, fill: colour, opacity });
  if (kind === "areas") {
    return makeSvg("rect", { x: 1, y: 1, width: 20, height: 12, fill: colour, opacity, stroke: "#c5ccd3" });
  }
  const dashes = dashed ? { "stroke-dasharray": "5 3" } : {};
  return makeSvg("path", { d: "M0 7h22", stroke: colour, "stroke-width": Math.min(size, 10), ...dashes });
}

/** A map with a caption over it and its keys under it, to stand alone in a file. */
function withLegend(map, caption, keys, { width, height }) {
  const top = 34;
  const parts = [makeSvg("text", { x: 10, y: 22, "font-size": 15, "font-weight": 600 }, [caption])];
  map.setAttribute("y", top);
  let x = 10;
  let y = top + height + 10;
  for (const [label, look] of keys) {
    const across = 42 + textWidth(label, 12);
    if (x + across > width && x > 10) [x, y] = [10, y + 20];
    const text = makeSvg("text", { x: 27, y: 11, "font-size": 12 }, [label]);
    parts.push(makeSvg("g", { transform: `translate(${x} ${y})` }, [swatch(look), text]));
    x += across;
  }
  const sheet = makeSvg("rect", { width, height: y + 24, fill: "#fff" });
  return svgOfSize(width, y + 24, [sheet, map, ...parts]);
}

// Files

function svgText(svg) {
  // XML cannot hold control characters, even escaped.
  return new XMLSerializer().serializeToString(svg).replaceAll(/[\0-\x08\v\f\x0e-\x1f]/g, "");
}

function svgFile(svg) {
  return new Blob([svgText(svg)], { type: "image/svg+xml" });
}

/** An SVG element as a PNG file, at three times its size so that it prints sharply. */
async function pngFile(svg) {
  const image = new Image();
  image.src = URL.createObjectURL(svgFile(svg));
  await image.decode();
  const canvas = new OffscreenCanvas(3 * image.width, 3 * image.height);
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return canvas.convertToBlob();
}
