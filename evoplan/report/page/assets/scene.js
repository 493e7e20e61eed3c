"use strict";
// From the stored map of stored_map.py to what is drawn. still_map.js and live_map.js both draw this.
//
// A *feature* is { look, points, size, offset, squeeze, label, amount, id }. Its points are
// [longitude, latitude]. A *camera* is { centre, zoom, width, height }, with zooms as web maps have them.

const WORLD_PIXELS = 512; // at zoom 0
const CLOSE_ZOOM = 12.5; // from here, what is seen only in a close-up is drawn
// These count zoom levels from the first view.
const BUNDLES_OPEN = { from: 0.5, to: 4 };
const STREETS_WIDEN = { from: 0, to: 5, times: 4 };
// Over coloured zones, or beside a chosen line, the other lines are only hinted at.
const QUIET = { colour: "#1b2733", width: 0.7, opacity: 0.22 };

/** The stored map, whose parts are unpacked when they are first asked for. */
class Atlas {
  constructor(stored) {
    this.stored = stored;
    this.shapes = new Map();
    this.drawings = new Map();
    this.reach = null;
  }

  points(shape) {
    if (!this.shapes.has(shape)) {
      const steps = this.stored.shapes[shape];
      const points = [];
      for (let place = 0, x = 0, y = 0; place < steps.length; place += 2) {
        x += steps[place];
        y += steps[place + 1];
        points.push([x / this.stored.steps_a_degree, y / this.stored.steps_a_degree]);
      }
      this.shapes.set(shape, points);
    }
    return this.shapes.get(shape);
  }

  /** The features of a `StoredDrawing`. A path in a bundle has one for each of its stretches. */
  features(drawing) {
    if (!this.drawings.has(drawing)) {
      const marks = drawing.marks.map((place) => this.stored.marks[place]);
      this.drawings.set(drawing, marks.flatMap((mark) => this.featuresOfMark(mark)));
    }
    return this.drawings.get(drawing);
  }

  featuresOfMark(mark) {
    const look = this.stored.looks[mark.look];
    return mark.shapes.flatMap((shape, place) => {
      const whole = {
        look,
        points: this.points(shape),
        size: mark.diameters[place] ?? look.size,
        offset: 0,
        squeeze: 1,
        label: mark.labels[place] ?? "",
        amount: mark.amounts[place] ?? "",
        id: mark.ids[place] ?? "",
      };
      const stretches = mark.stretches[place];
      if (!stretches) return whole.points.length ? [whole] : [];
      return stretches.map(([end, offset, squeeze], number) => {
        const start = number ? stretches[number - 1][0] : 0;
        return { ...whole, points: whole.points.slice(start, end + 1), offset, squeeze };
      });
    });
  }

  /** Each outline of a zone, as { zone, points }. */
  cells() {
    const { shapes, zone_of_shape } = this.stored.zones ?? { shapes: [] };
    return shapes.map((shape, place) => ({ zone: zone_of_shape[place], points: this.points(shape) }));
  }

  async unpackReach() {
    const reach = this.stored.zones?.reach;
    if (!reach) return;
    this.reach = { today: await inflated(reach.today), plan: await inflated(reach.plan ?? reach.today) };
  }

  /** The zone that lies at a position, unless there is none or that is water. An enclave comes last. */
  zoneAt(position) {
    if (this.stored.water.some((shape) => encloses(this.points(shape), position))) return undefined;
    return this.cells().findLast(({ points }) => encloses(points, position))?.zone;
  }

  /** The place among the origins of the one that is nearest to a position. */
  originNear([longitude, latitude]) {
    const { centres, reach } = this.stored.zones;
    const narrowing = Math.cos((latitude * Math.PI) / 180);
    const gaps = reach.origins.map((zone) =>
      Math.hypot((centres[zone][0] - longitude) * narrowing, centres[zone][1] - latitude),
    );
    return gaps.reduce((nearest, gap, place) => (gap < gaps[nearest] ? place : nearest), 0);
  }

  /** Each zone's class of time from an origin, on the network "today" or "plan". */
  reachFrom(origin, network) {
    const count = this.stored.zones.centres.length;
    return this.reach[network].subarray(origin * count, (origin + 1) * count);
  }

  /** The opportunities within each limit of time. */
  reached(origin, network) {
    const { keys, opportunities } = this.stored.zones.reach;
    const sums = keys.map(() => 0);
    this.reachFrom(origin, network).forEach((nearness, zone) => {
      for (let limit = nearness; limit < sums.length; limit++) sums[limit] += opportunities[zone];
    });
    return sums;
  }
}

/** Whether a position is inside an outline: a ray from it then crosses an odd number of sides. */
function encloses(outline, [x, y]) {
  const crosses = ([x1, y1], place) => {
    const [x2, y2] = outline.at(place - 1);
    return y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1);
  };
  return outline.filter(crosses).length % 2 === 1;
}

async function inflated(base64) {
  const text = atob(base64);
  const packed = new Uint8Array(text.length).map((_, place) => text.charCodeAt(place));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Cameras

/** A position in Web Mercator, from [0, 0] in the north-west to [1, 1]. */
function onWorld([longitude, latitude]) {
  const north = Math.asinh(Math.tan((latitude * Math.PI) / 180));
  return [longitude / 360 + 0.5, 0.5 - north / (2 * Math.PI)];
}

/** A function from positions to pixels. */
function projection({ centre, zoom, width, height }) {
  const scale = WORLD_PIXELS * 2 ** zoom;
  const [centreX, centreY] = onWorld(centre);
  return (position) => {
    const [x, y] = onWorld(position);
    return [(x - centreX) * scale + width / 2, (y - centreY) * scale + height / 2];
  };
}

/** The position that a camera sees at a pixel. */
function positionAt({ centre, zoom, width, height }, left, top) {
  const scale = WORLD_PIXELS * 2 ** zoom;
  const [centreX, centreY] = onWorld(centre);
  const north = (0.5 - centreY - (top - height / 2) / scale) * 2 * Math.PI;
  return [(centreX + (left - width / 2) / scale - 0.5) * 360, (Math.atan(Math.sinh(north)) * 180) / Math.PI];
}

/** The closest camera of this size that sees all of some bounds. */
function cameraOn([west, south, east, north], width, height) {
  const [left, top] = onWorld([west, north]);
  const [right, bottom] = onWorld([east, south]);
  const scale = Math.min(width / (right - left), height / (bottom - top));
  const centre = [(west + east) / 2, (south + north) / 2];
  return { centre, zoom: Math.log2(scale / WORLD_PIXELS), width, height };
}

/** How far, from 0 to 1, a change that depends on the zoom has gone. */
function progress(change, levelsIn) {
  return Math.min(1, Math.max(0, (levelsIn - change.from) / (change.to - change.from)));
}

/** The ids of the features that a link to several stands for, by that link. report.js fills it. */
const MEMBERS = new Map();

/** Whether a feature is the one `chosen` (or null), or one of its members. */
function isChosen(feature, chosen) {
  return MEMBERS.get(chosen)?.includes(feature.id) ?? feature.id === chosen;
}

/** Whether a feature is drawn in full, when the thing `chosen` (or null) is. */
function isDrawn(feature, chosen) {
  if (feature.id && chosen !== null) return isChosen(feature, chosen);
  return feature.look.seen !== "chosen";
}
