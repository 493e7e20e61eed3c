"use strict";
// Draws a scene (see still_map.js) with MapLibre, so that it can be moved and pointed at.
//
// A source is cut into tiles again whenever its data changes, or a style that depends on its features.
// That is slow. So each view has its own source, and the switch, colouring zones and hushing lines
// change only plain opacities and feature states.

const NEAR_PIXELS = 4; // how close to a thing the pointer must be
const VIEWS = ["today", "plan", "changes"];
const NO_FEATURES = { type: "FeatureCollection", features: [] };

class LiveMap {
  /**
   * Resolves once the scene is on the screen. It fails where there is no WebGL, or nothing is drawn.
   * `onFailure` is called with any error of MapLibre's, now or later.
   */
  static async start(container, atlas, scene, camera, onFailure) {
    if (!make("canvas").getContext("webgl2")) throw new Error("There is no WebGL.");
    runScript("maplibre");
    const map = new maplibregl.Map({
      container,
      style: mapStyle(atlas, camera.zoom),
      center: camera.centre,
      zoom: camera.zoom,
      minZoom: Math.max(0, camera.zoom - 3),
      maxZoom: Math.min(22, camera.zoom + 9),
      attributionControl: false, // the credit is part of the lettering
      scrollZoom: false,
      dragRotate: false,
      touchPitch: false,
      fadeDuration: 0,
      validateStyle: false,
    });
    map.on("error", ({ error }) => onFailure(error));
    map.on("webglcontextlost", () => onFailure(new Error("WebGL has stopped.")));
    map.touchZoomRotate.disableRotation();
    map.keyboard.disableRotation();
    // The wheel scrolls the page until the reader has turned to the map.
    map.getCanvas().addEventListener("focus", () => map.scrollZoom.enable());
    map.getCanvas().addEventListener("blur", () => map.scrollZoom.disable());
    await map.once("style.load");
    const live = new LiveMap(map, atlas);
    await live.show(scene);
    if (live.isBlank()) throw new Error("Nothing was drawn.");
    return live;
  }

  constructor(map, atlas) {
    this.map = map;
    this.atlas = atlas;
    this.scene = { features: null, fills: [], chosen: null };
    this.loaded = {}; // the features in each view's source
    this.hasCloseUp = false;
    this.addCloseUp();
    map.on("zoom", () => this.addCloseUp());
  }

  get camera() {
    const { clientWidth: width, clientHeight: height } = this.map.getContainer();
    return { centre: this.map.getCenter().toArray(), zoom: this.map.getZoom(), width, height };
  }

  /** Whether the canvas is empty. The land is the page's background, so any ink counts. */
  isBlank() {
    this.map.redraw(); // WebGL's picture can be read only straight after it is drawn
    const canvas = this.map.getCanvas();
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d", { willReadFrequently: true });
    copy.drawImage(canvas, 0, 0);
    return !copy.getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
  }

  /** Minor streets and stops are most of the data, so they wait until they are needed. */
  addCloseUp() {
    if (this.hasCloseUp || this.map.getZoom() < CLOSE_ZOOM) return;
    this.hasCloseUp = true;
    const { atlas } = this;
    const isClose = ({ look }) => look.seen === "close";
    const streets = merged(atlas.features(atlas.stored.paths).filter(isClose));
    const dots = collection(atlas.features(atlas.stored.backdrop), isClose);
    this.map.getSource("close").setData({ ...streets, features: [...streets.features, ...dots.features] });
  }

  /** Puts features into a view's source, unless they are there. */
  load(view, features) {
    if (this.loaded[view] === features) return;
    this.loaded[view] = features;
    this.map.getSource(view).setData(collection(features, ({ look }) => look.seen === "always"));
  }

  /** Changes what differs from the scene before. Resolves once that is on the screen. */
  show(scene) {
    const { map } = this;
    const before = this.scene;
    this.scene = scene;
    this.load(scene.view, scene.features);
    if (scene.chosen !== before.chosen || (scene.chosen !== null && scene.features !== before.features)) {
      const isPicked = (one) => isChosen(one, scene.chosen);
      const features = scene.features.map((one) => (isPicked(one) ? alone(one) : one));
      map.getSource("chosen").setData(collection(features, isPicked));
    }
    for (let zone = 0; zone < Math.max(scene.fills.length, before.fills.length); zone++) {
      const fill = scene.fills[zone] ?? null;
      if (fill !== (before.fills[zone] ?? null)) map.setFeatureState({ source: "zones", id: zone }, { fill });
    }
    map.setPaintProperty("zones", "fill-opacity", Number(scene.fills.length > 0));
    for (const view of VIEWS) this.fade(view, scene);
    map.triggerRepaint();
    return map.once("idle");
  }

  /** Sets how strongly each layer of a view is drawn. Only the scene's own view is drawn at all. */
  fade(view, scene) {
    const areHushed = scene.quiet || scene.chosen !== null;
    const named = scene.chosen === null ? 1 : 0.2;
    const opacities = {
      ...{ "plain areas": 1, "plain paths": 1, "plain dots": 1, "named areas": named, "named dots": named },
      ...{ "named paths": Number(!areHushed), "named dashes": Number(!areHushed) },
      quiet: areHushed ? QUIET.opacity : 0,
    };
    for (const [name, opacity] of Object.entries(opacities)) {
      const id = `${name} of ${view}`;
      const { type } = this.map.getLayer(id);
      const properties = type === "circle" ? ["circle-opacity", "circle-stroke-opacity"] : [`${type}-opacity`];
      for (const property of properties) this.map.setPaintProperty(id, property, view === scene.view ? opacity : 0);
    }
  }

  /**
   * What is under a pixel: the nearest `feature` that has a name and is drawn in full, whether it `isExact`ly
   * there, the `zone`, and all the `lines` nearby, hushed or not.
   */
  at({ x, y }) {
    const { view, features, chosen, quiet } = this.scene;
    const isOffered = (one) => {
      const isHushed = quiet && one.look.kind === "paths" && !isChosen(one, chosen);
      return (one.label || one.id) && isDrawn(one, chosen) && !isHushed;
    };
    const within = (pixels) => {
      const box = [[x - pixels, y - pixels], [x + pixels, y + pixels]];
      const found = this.map.queryRenderedFeatures(box).filter(({ source }) => [view, "chosen", "close"].includes(source));
      return found.map(({ properties }) => features[properties.place]).filter(Boolean);
    };
    const [cell] = this.map.queryRenderedFeatures([x, y], { layers: ["zones"] });
    const exact = within(0).find(isOffered);
    const near = within(NEAR_PIXELS);
    const lines = new Map(near.filter(({ id, look }) => id && look.kind === "paths").map(({ id, label }) => [id, { id, label }]));
    return { feature: exact ?? near.find(isOffered), isExact: Boolean(exact), zone: cell?.id, lines: [...lines.values()] };
  }
}

// GeoJSON

function geometry(kind, points) {
  if (kind === "dots") return { type: "Point", coordinates: points[0] };
  if (kind === "paths") return { type: "LineString", coordinates: points };
  return { type: "Polygon", coordinates: [[...points, points[0]]] };
}

function withAlpha(colour, opacity) {
  return colour + Math.round(255 * opacity).toString(16).padStart(2, "0");
}

/** The features that pass a test. Each keeps its `place` among them all; the backdrop's come first. */
function collection(features, isWanted) {
  const wanted = [];
  features.forEach((feature, place) => {
    if (!isWanted(feature)) return;
    const { look, points, size, offset, squeeze, id } = feature;
    const kind = look.dashed ? "dashes" : look.kind;
    const properties = {
      layer: look.seen === "close" ? `close ${kind}` : `${id ? "named" : "plain"} ${kind}`,
      colour: withAlpha(look.colour, look.opacity),
      edge: look.outlined ? 1.2 : 0,
      ...{ size, offset, squeeze, place },
    };
    wanted.push({ type: "Feature", properties, geometry: geometry(look.kind, points) });
  });
  return { type: "FeatureCollection", features: wanted };
}

/** Paths as one feature for each look, which is cut into tiles far faster than thousands. */
function merged(paths) {
  const features = [...Map.groupBy(paths, ({ look }) => look)].map(([look, alike]) => ({
    type: "Feature",
    properties: { colour: look.colour, size: look.size },
    geometry: { type: "MultiLineString", coordinates: alike.map(({ points }) => points) },
  }));
  return { type: "FeatureCollection", features };
}

// The style

function mapStyle(atlas, firstZoom) {
  const { stored } = atlas;
  const source = (data) => ({ type: "geojson", data, buffer: 32, tolerance: 0.6 });
  const paper = merged(atlas.features(stored.paths).filter(({ look }) => look.seen === "always"));
  for (const { look, points } of atlas.features(stored.areas)) {
    paper.features.push({ type: "Feature", properties: { colour: look.colour }, geometry: geometry("areas", points) });
  }
  const cells = atlas.cells().map(({ zone, points }) => {
    return { type: "Feature", id: zone, properties: {}, geometry: geometry("areas", points) };
  });
  return {
    version: 8,
    transition: { duration: 0 },
    sources: {
      paper: source(paper),
      close: source(NO_FEATURES),
      zones: { ...source({ type: "FeatureCollection", features: cells }), tolerance: 0.1 },
      ...Object.fromEntries(VIEWS.map((view) => [view, source(NO_FEATURES)])),
      chosen: source(NO_FEATURES),
    },
    layers: [...paperLayers(firstZoom), ...planLayers(firstZoom)],
  };
}

/** A value that goes from `first` to `last` as the zoom goes through a change. */
function byZoom(change, firstZoom, first, last) {
  return ["interpolate", ["linear"], ["zoom"], firstZoom + change.from, first, firstZoom + change.to, last];
}

function paperLayers(firstZoom) {
  const size = ["get", "size"];
  const width = byZoom(STREETS_WIDEN, firstZoom, size, ["*", size, STREETS_WIDEN.times]);
  const streets = { type: "line", paint: { "line-color": ["get", "colour"], "line-width": width } };
  const filled = (colour) => ({ type: "fill", paint: { "fill-color": colour, "fill-antialias": false } });
  return [
    { id: "paper areas", source: "paper", filter: ["!", ["has", "size"]], ...filled(["get", "colour"]) },
    { id: "zones", source: "zones", ...filled(["to-color", ["coalesce", ["feature-state", "fill"], "#0000"]]) },
    { id: "minor streets", source: "close", minzoom: CLOSE_ZOOM, filter: ["!", ["has", "layer"]], ...streets },
    { id: "streets", source: "paper", filter: ["has", "size"], ...streets },
  ];
}

function planLayers(firstZoom) {
  const opening = (name) => byZoom(BUNDLES_OPEN, firstZoom, ["*", ["get", name], ["get", "squeeze"]], ["get", name]);
  const line = { "line-color": ["get", "colour"], "line-width": opening("size"), "line-offset": opening("offset") };
  const kinds = {
    areas: { type: "fill", paint: { "fill-color": ["get", "colour"], "fill-antialias": false } },
    paths: { type: "line", layout: { "line-cap": "square" }, paint: line },
    dashes: { type: "line", paint: { ...line, "line-dasharray": DASHES } },
    dots: {
      type: "circle",
      paint: {
        "circle-color": ["get", "colour"],
        "circle-radius": ["/", ["get", "size"], 2],
        "circle-stroke-color": "#fff",
        "circle-stroke-width": ["get", "edge"],
      },
    },
  };
  const layer = (source, group, kind) => {
    const name = `${group} ${kind}`;
    return { id: `${name} of ${source}`, source, filter: ["==", ["get", "layer"], name], ...kinds[kind] };
  };
  const quiet = { "line-color": QUIET.colour, "line-width": QUIET.width };
  const belowDots = (view) => [
    ...["areas", "paths", "dots"].map((kind) => layer(view, "plain", kind)),
    layer(view, "named", "areas"),
    { ...layer(view, "named", "paths"), id: `quiet of ${view}`, paint: quiet },
    layer(view, "named", "paths"),
    layer(view, "named", "dashes"),
  ];
  return [
    ...VIEWS.flatMap(belowDots),
    ...["areas", "dashes", "paths"].map((kind) => layer("chosen", "named", kind)),
    { ...layer("close", "close", "dots"), minzoom: CLOSE_ZOOM },
    ...[...VIEWS, "chosen"].map((source) => layer(source, "named", "dots")),
  ];
}
