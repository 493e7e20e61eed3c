"use strict";
// The map with its controls, legend and tooltips. It turns the page's state (see report.js) into a
// scene, and the reader's actions on the map into changes of that state.

const REACH = "reach"; // the `shading` that shows how far one gets from the `origin`
// With so few lines, or zoomed in by so many levels, a click that hits one is meant for it.
const FEW_LINES = 6;
const LEVELS_TO_PICK_A_LINE = 1.5;
const PRINTED = { width: 720, height: 600 };

class MapPanel {
  /** `change` is called with the parts of the state that the reader changes, and `{ byKeyboard }`. */
  constructor(data, change) {
    this.data = data;
    this.change = change;
    this.atlas = new Atlas(data.map);
    this.zones = data.map.zones;
    this.element = byId("map");
    this.element.style.background = data.map.colour;
    this.live = null;
    this.hasFailed = false;
    this.withBackdrop = new Map();
    this.addControls();
  }

  /** The camera that sees the whole map. */
  overview(width = this.element.clientWidth, height = this.element.clientHeight) {
    return cameraOn(this.data.map.bounds, width, height);
  }

  /** Shows a state. Resolves once it is on the screen. */
  async show(state) {
    this.state = state;
    const drawing = this.drawingOf(state);
    const colouring = this.colouringOf(state);
    this.scene = {
      view: state.view,
      features: this.featuresOf(drawing),
      fills: Array.from(colouring?.classes ?? [], (own) => colouring.keys[own]?.[1].colour ?? null),
      chosen: state.chosen,
      quiet: Boolean(colouring),
      pin: state.shading === REACH ? this.zones.centres[this.zones.reach.origins[state.origin]] : state.found,
    };
    this.caption = colouring?.name ?? "";
    const isShown = ([, look]) => look.seen !== "chosen" || state.chosen !== null;
    this.keys = (colouring?.keys ?? [...drawing.keys, ...this.data.map.backdrop.keys]).filter(isShown);
    this.showControls(state);
    if (!this.live) return byId("map-still").replaceChildren(this.still(this.overview()));
    this.letter();
    await this.live.show(this.scene);
  }

  drawingOf({ plan, view, period }) {
    const shown = this.data.plans[view === "today" ? this.data.today : plan];
    const { drawing, changes } = shown.periods[period] ?? shown;
    return (view === "changes" && changes) || drawing;
  }

  featuresOf(drawing) {
    if (!this.withBackdrop.has(drawing)) {
      const both = [this.data.map.backdrop, drawing].flatMap((one) => this.atlas.features(one));
      this.withBackdrop.set(drawing, both);
    }
    return this.withBackdrop.get(drawing);
  }

  /** The zones' { name, keys, classes }, or null if they are not coloured. */
  colouringOf({ shading, view, origin, period }) {
    const network = view === "today" ? "today" : "plan";
    if (shading === null) return null;
    if (shading === REACH) {
      const classes = this.atlas.reachFrom(origin, network);
      return { name: "Time from the marked zone", keys: this.zones.reach.keys, classes };
    }
    const { name, keys, [network]: classes } = this.shadingOf(shading, period);
    return { name, keys, classes };
  }

  /** The shading at a place in the menu. The first measure has one of its own for each period. */
  shadingOf(place, period) {
    const { shadings, measures } = this.zones;
    if (!period || shadings[place]?.measure !== 0) return shadings[place];
    return shadings.filter(({ measure }) => measures[measure].period === period)[place] ?? shadings[place];
  }

  still(camera) {
    const firstZoom = this.overview(camera.width, camera.height).zoom;
    return stillMap(this.atlas, this.scene, camera, firstZoom);
  }

  letter() {
    const { camera } = this.live;
    const words = lettering(this.atlas, this.scene, camera);
    byId("map-lettering").replaceChildren(svgOfSize(camera.width, camera.height, [words]));
  }

  // Controls

  addControls() {
    byId("save-svg").addEventListener("click", () => saveFile("map.svg", svgFile(this.sheet())));
    byId("save-png").addEventListener("click", async () => saveFile("map.png", await pngFile(this.sheet())));
    addEventListener("beforeprint", () => byId("map-printed").replaceChildren(this.still(this.printedCamera())));
    this.onPaper = null;
    this.finder = new Finder(() => this.entries(), (entry) => this.goTo(entry));
    addEventListener("resize", () => this.live || this.show(this.state));
    if (!this.zones) return;
    byId("map-still").addEventListener("click", ({ offsetX, offsetY }) => {
      if (this.hasZones() && this.zones.reach) this.markPlace(positionAt(this.overview(), offsetX, offsetY));
    });
    const menu = byId("shading");
    menu.append(new Option("Lines only", ""));
    this.zones.shadings.forEach(({ name, measure }, place) => {
      if (!this.zones.measures[measure].period) menu.append(new Option(name, place));
    });
    if (this.zones.reach) menu.append(new Option("Time from a place", REACH));
    menu.addEventListener("change", () => {
      if (menu.value === REACH) this.markZone(this.zones.reach.origins[this.atlas.originNear(this.camera().centre)]);
      else this.change({ shading: menu.value === "" ? null : Number(menu.value) });
    });
  }

  /** What the search box finds. */
  entries() {
    this.onPaper ??= namedOnPaper(this.atlas);
    const named = this.scene.features.filter(({ id, look }) => id && look.seen !== "chosen");
    const entry = ({ id, label, look }) => ({ kind: look.kind === "paths" ? "line" : "site", label: label || id, id });
    return [...named.map(entry), ...this.onPaper];
  }

  async goTo({ kind, id, position }) {
    if (id !== undefined) {
      await this.change({ chosen: id, found: null });
      return this.reveal(id);
    }
    await this.change({ found: position, shading: this.state.shading === REACH ? null : this.state.shading });
    if (this.live) this.moveTo({ centre: position, zoom: FOUND_ZOOM[kind] });
  }

  showControls(state) {
    const key = ([label, look]) => make("li", [svgOfSize(22, 14, [swatch(look)]), label]);
    const caption = this.caption ? [make("li", [this.caption], "caption")] : [];
    byId("legend").replaceChildren(...caption, ...this.keys.map(key));
    if (!this.zones) return;
    byId("shading").value = state.shading ?? "";
    byId("shading").disabled = !this.hasZones();
    byId("shading").title = this.hasZones() ? "" : "The zones were measured for the best plan only.";
    byId("reach").hidden = !this.zones.reach || !this.hasZones();
    byId("reach-hint").hidden = state.shading === REACH || state.missed;
    byId("reach-nowhere").hidden = !state.missed;
    byId("reach-table").replaceChildren(...(state.shading === REACH ? this.reachTable(state) : []));
  }

  hasZones() {
    return Boolean(this.zones) && this.state.plan === this.data.best;
  }

  networkNames() {
    const { plans, today, plan_name } = this.data;
    return [today === null ? "Today" : plans[today].name, plan_name];
  }

  /** The opportunities within each limit of time from an origin, under a heading. */
  reachTable({ origin, clicked }) {
    const { keys, unit, plan, origins } = this.zones.reach;
    const before = this.atlas.reached(origin, "today");
    const after = this.atlas.reached(origin, "plan");
    const columns = plan ? ["Within", ...this.networkNames(), "Change"] : ["Within", "Reached"];
    const layout = { numeric: columns.map((_, place) => place > 0) };
    const rows = keys.map(([limit], place) => {
      const cells = [limit, inWords(before[place]), inWords(after[place]), changeInWords(before[place], after[place])];
      return tableRow("td", cells.slice(0, columns.length), layout);
    });
    const head = make("thead", [tableRow("th", columns, layout)]);
    const { labels } = this.zones;
    const heading = make("h3", [`${unit} reached from zone ${labels[origins[origin]]}`], "sentence");
    const remark = `Zone ${labels[clicked]} was not measured. This is the nearest that was.`;
    return [heading, origins[origin] === clicked ? "" : make("p", [remark], "soft"), make("table", [head, make("tbody", rows)])];
  }

  camera() {
    return this.live?.camera ?? this.overview();
  }

  /** The reader's view, on paper. If that is the whole map, it is fitted to the paper's shape. */
  printedCamera() {
    const { centre, zoom } = this.camera();
    const whole = this.overview(PRINTED.width, PRINTED.height);
    const levelsIn = zoom - this.overview().zoom;
    return Math.abs(levelsIn) < 0.05 ? whole : { ...whole, centre, zoom: whole.zoom + levelsIn };
  }

  /** The map as it is now, to stand alone. */
  sheet() {
    const view = byId("views").querySelector("[aria-pressed=true]")?.textContent;
    const caption = [this.data.title, view, this.state.period, this.caption].filter(Boolean).join(" · ");
    return withLegend(this.still(this.camera()), caption, this.keys, this.camera());
  }

  // The live map

  /** Replaces the first picture with a map that moves. If that fails in any way, the picture stays. */
  async goLive() {
    await this.atlas.unpackReach();
    const failure = new Promise((resolve) => (this.reportFailure = resolve));
    const fallen = failure.then((error) => this.stayStill(error));
    await Promise.race([this.startLive().catch(this.reportFailure), fallen]);
  }

  stayStill(error) {
    console.warn("The map cannot be moved.", error);
    this.hasFailed = true;
    this.live = null;
    for (const id of ["map-live", "map-lettering"]) byId(id).replaceChildren();
    for (const id of ["zoom", "tooltip"]) byId(id).hidden = true;
    byId("map-fixed").hidden = false;
    document.body.dataset.map = "still";
    return this.show(this.state);
  }

  async startLive() {
    const live = await LiveMap.start(byId("map-live"), this.atlas, this.scene, this.overview(), this.reportFailure);
    if (this.hasFailed) return;
    this.live = live;
    const { map } = this.live;
    if (this.live.scene !== this.scene) await this.show(this.state); // the reader did not wait
    this.letter();
    byId("map-still").replaceChildren();
    byId("zoom").hidden = false;
    byId("zoom-in").addEventListener("click", () => map.zoomIn());
    byId("zoom-out").addEventListener("click", () => map.zoomOut());
    byId("zoom-all").addEventListener("click", () => this.moveTo(this.overview()));
    map.on("move", () => this.live && this.letter());
    map.on("mousemove", (event) => map.isMoving() || this.showTooltip(event.point));
    map.on("mouseout", () => (byId("tooltip").hidden = true));
    map.on("click", (event) => this.answerClick(event.point));
    map.getCanvas().ariaLabel = "Map. The arrow keys move it, + and − zoom, and Enter clicks its middle.";
    map.getCanvas().addEventListener("keydown", ({ key }) => {
      if (key === "Enter") this.answerClick(map.project(map.getCenter()), { byKeyboard: true });
    });
    document.body.dataset.map = "live";
  }

  /** Loads the views that are not shown, so that the switch answers at once. */
  preload() {
    if (!this.live || this.data.today === null) return;
    for (const view of VIEWS) this.live.load(view, this.featuresOf(this.drawingOf({ ...this.state, view })));
  }

  moveTo({ centre, zoom }) {
    this.live.map.easeTo({ center: centre, zoom });
  }

  /** Moves the map, if that is needed to see all of a thing. */
  reveal(id) {
    const points = this.scene.features.filter((one) => isChosen(one, id)).flatMap((one) => one.points);
    if (!this.live || !points.length) return;
    const seen = this.live.map.getBounds();
    if (points.every((point) => seen.contains(point))) return;
    const bounds = points.reduce((all, point) => all.extend(point), new maplibregl.LngLatBounds());
    this.live.map.fitBounds(bounds, { padding: 40, maxZoom: this.live.camera.zoom });
  }

  has(id) {
    return this.scene.features.some((one) => isChosen(one, id));
  }

  /** Most of a city lies within a few pixels of some line. So a click is on the place, and offers its lines. */
  answerClick(pixel, how) {
    const { feature, isExact, lines } = this.live.at(pixel);
    const hasPlaces = this.hasZones() && this.zones.reach;
    const isClose = this.live.camera.zoom >= this.overview().zoom + LEVELS_TO_PICK_A_LINE;
    const drawn = this.scene.features.filter(({ id, look }) => id && look.kind === "paths" && look.seen === "always");
    const areFew = new Set(drawn.map(({ id }) => id)).size <= FEW_LINES;
    const isMeant = !hasPlaces || feature?.look.kind !== "paths" || (isExact && (isClose || areFew));
    byId("tooltip").hidden = true;
    if (feature?.id && feature.id !== this.state.chosen && isMeant) this.change({ chosen: feature.id }, how);
    else if (hasPlaces) this.markPlace(this.live.map.unproject(pixel).toArray(), lines, how);
    else this.change({ chosen: null });
  }

  markPlace(position, offered = [], how = {}) {
    const clicked = this.atlas.zoneAt(position);
    if (clicked !== undefined) return this.markZone(clicked, offered, how);
    const shading = this.state.shading === REACH ? null : this.state.shading;
    return this.change({ missed: true, chosen: null, shading, offered }, how);
  }

  async markZone(clicked, offered = [], how = {}) {
    if (!this.atlas.reach) await this.atlas.unpackReach();
    const origin = this.atlas.originNear(this.zones.centres[clicked]);
    return this.change({ shading: REACH, chosen: null, clicked, origin, offered }, how);
  }

  showTooltip(pixel) {
    const { feature, zone } = this.live.at(pixel);
    const isOverZone = zone !== undefined && this.state.shading !== null;
    const tooltip = byId("tooltip");
    tooltip.hidden = !feature && !isOverZone;
    this.live.map.getCanvas().style.cursor = feature?.id ? "pointer" : "";
    if (tooltip.hidden) return;
    tooltip.replaceChildren(...(feature ? this.aboutFeature(feature) : this.aboutZone(zone)));
    const left = Math.min(pixel.x + 14, this.element.clientWidth - tooltip.offsetWidth - 4);
    const fitsBelow = pixel.y + 18 + tooltip.offsetHeight < this.element.clientHeight;
    tooltip.style.left = `${left}px`;
    tooltip.style.top = `${fitsBelow ? pixel.y + 18 : pixel.y - 10 - tooltip.offsetHeight}px`;
  }

  aboutFeature({ label, amount, id }) {
    const name = make("b", [[label || id, amount].filter(Boolean).join(": ")]);
    if (!id) return [name];
    const { remark, facts } = ownFacts(this.data, this.state, id);
    return [name, ...remark, factList(shortFacts(facts))];
  }

  aboutZone(zone) {
    const { labels, residents, measures } = this.zones;
    const { name, today, plan } = measures[this.shadingOf(this.state.shading, this.state.period)?.measure ?? 0];
    const facts = residents[zone] === null ? [] : [["Residents", inWords(residents[zone])]];
    if (today[zone] !== null && plan?.[zone] == null) facts.push([name, inWords(today[zone])]);
    else if (today[zone] !== null) {
      const change = changeInWords(today[zone], plan[zone]);
      facts.push([name, `${inWords(today[zone])} → ${inWords(plan[zone])} ${change}`]);
    }
    return [make("b", [`Zone ${labels[zone]}`]), factList(facts)];
  }
}

/** A thing's row in the plan in view. If only today has one, that comes under a `remark`. */
function ownFacts({ plans, today }, { plan, view }, id) {
  const [table] = plans[view === "today" ? today : plan].tables;
  if (table?.links.includes(id)) return { remark: [], facts: factsOf(table, id) };
  const todays = plans[today]?.tables[0];
  if (!todays?.links.includes(id)) return { remark: [], facts: [] };
  // A word that every row of today has, such as "as today", says nothing of this thing.
  const tells = ([heading, cell]) => {
    const column = todays.columns.indexOf(heading);
    return todays.numeric[column] || todays.rows.some((cells) => cells[column] !== cell);
  };
  const remark = make("p", [`Not in this plan. ${plans[today].name}:`], "soft");
  return { remark: [remark], facts: factsOf(todays, id).filter(tells) };
}
