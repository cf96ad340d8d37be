// What is drawn: the grid as picture tiles, and all else as features.
"use strict";

const TILE = 256, WALLS_FROM_ZOOM = 14.5, HALF_WALL = 0.25, LEAST_WEIGHT = 0.2;
const collection = (features) => ({ type: "FeatureCollection", features });
const feature = (geometry, properties) => ({ type: "Feature", geometry, properties });
const colourOf = (legend, value) => (value === value ? legend.colours[classOf(legend, value)] : study.colours.none);

// A tile of the grid. Between the cells' centres the values are linear, as in the contours.
function drawTile(read, legend, zoom, across, down) {
  const pixel = (2 * Math.PI * RADIUS) / 2 ** zoom / TILE, image = new ImageData(TILE, TILE);
  const colours = legend.colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255));
  let sum, weights;
  const add = (value, weight) => { sum += value * weight; weights += weight; };
  for (let row = 0; row < TILE; row++) {
    const y = Math.PI * RADIUS - (down * TILE + row + 0.5) * pixel;
    for (let column = 0; column < TILE; column++) {
      sum = weights = 0;
      cellsAround(read, (across * TILE + column + 0.5) * pixel - Math.PI * RADIUS, y, add);
      if (weights > LEAST_WEIGHT) image.data.set(colours[classOf(legend, sum / weights)], 4 * (row * TILE + column));
    }
  }
  return createImageBitmap(image);
}

// A name as a picture, since MapLibre would fetch its fonts from a server.
function drawName(text, isWay) {
  const canvas = document.createElement("canvas"), font = `${isWay ? "italic" : "bold"} 24px sans-serif`;
  const pen = Object.assign(canvas.getContext("2d"), { font }), short = text.length > 40 ? `${text.slice(0, 39)}…` : text;
  Object.assign(canvas, { width: Math.ceil(pen.measureText(short).width) + 10, height: 34 });
  Object.assign(pen, { font, lineWidth: 6, lineJoin: "round", strokeStyle: "white", fillStyle: study.colours.line });
  pen.strokeText(short, 5, 25);
  pen.fillText(short, 5, 25);
  return pen.getImageData(0, 0, canvas.width, canvas.height);
}

// A thin polygon along a stretch of wall.
function slab(x0, y0, x1, y1) {
  const scale = HALF_WALL / (Math.hypot(x1 - x0, y1 - y0) || 1), dx = (y0 - y1) * scale, dy = (x1 - x0) * scale;
  const ring = [toGlobe(x0 - dx, y0 - dy), toGlobe(x1 - dx, y1 - dy), toGlobe(x1 + dx, y1 + dy), toGlobe(x0 + dx, y0 + dy)];
  return { type: "Polygon", coordinates: [[...ring, ring[0]]] };
}

async function colourer(view, kind) {
  const read = await shownReader(view, kind), points = await arraysOf(view.scenario.layers[kind]);
  return (row) => colourOf(view.legend, read(...keyOf(points, row)));
}

async function colouredFeatures(view, kind) {
  const layer = view.scenario.layers[kind];
  if (!layer) return [];
  const colour = await colourer(view, kind), { tall, names } = await arraysOf(layer);
  return (await geometriesOf(layer.shapes)).map((geometry, row) =>
    feature(geometry, { kind, row, colour: colour(row), top: tall?.[row], name: tall ? undefined : names[row] }));
}

async function wallFeatures(view) {
  if (!view.scenario.walls) return [];
  const { ends, base, top, point } = await arraysOf(view.scenario.walls), colour = await colourer(view, "facades");
  return Array.from(point, (row, n) =>
    feature(slab(...ends.subarray(4 * n, 4 * n + 4)), { kind: "facades", row, colour: colour(row), base: base[n], top: top[n] }));
}

// Roads, tracks, screens, sources and the area's outline; and the screens once more, standing.
const townFeatures = remembered(async (scenario) => {
  const features = [];
  for (const [layer, own] of Object.entries(scenario.town)) {
    const { names, tall } = await arraysOf(own);
    (await geometriesOf(own.shapes)).forEach((geometry, row) => {
      features.push(feature(geometry, { layer, name: names[row] }));
      const line = tall?.[row] ? geometry.coordinates.map(([lng, lat]) => toPlan({ lng, lat })) : [];
      line.slice(1).forEach((end, n) => features.push(feature(slab(...line[n], ...end), { top: tall[row] })));
    });
  }
  return features;
});

function townStyles() {
  const width = (points) => ["interpolate", ["exponential", 1.5], ["zoom"], 11, 0.3 * points, 16, 1.6 * points, 19, 4 * points];
  return Object.entries(study.looks).flatMap(([layer, look]) => {
    const own = { source: "town", filter: ["==", ["get", "layer"], layer] };
    const dashes = look.dashed ? { "line-dasharray": [3, 3] } : {};
    return [
      { ...own, id: `${layer} casing`, type: "line", paint: { "line-color": look.casing, "line-width": width(look.width + 0.8) } },
      { ...own, id: layer, type: "line", paint: { "line-color": look.colour, "line-width": width(look.width), ...dashes } },
    ];
  });
}

function mapStyle() {
  const source = () => ({ type: "geojson", data: collection([]), tolerance: 0.1, buffer: 32 });
  const solid = (id, from, colour, more) => ({
    id, source: from, type: "fill-extrusion", ...more,
    paint: {
      "fill-extrusion-color": colour, "fill-extrusion-vertical-gradient": false,
      "fill-extrusion-height": ["get", "top"], "fill-extrusion-base": ["coalesce", ["get", "base"], 0],
    },
  });
  const dots = (id, from, colour) => ({
    id, source: from, type: "circle", filter: ["==", ["geometry-type"], "Point"],
    paint: { "circle-color": colour, "circle-radius": 6, "circle-stroke-width": 1.5, "circle-stroke-color": study.colours.line },
  });
  const names = (id, from, filter, layout) => ({
    id, source: from, type: "symbol", filter: ["all", ["to-boolean", ["get", "name"]], filter],
    layout: { "icon-image": ["concat", id, ":", ["get", "name"]], ...layout },
  });
  const isWay = ["in", ["get", "layer"], ["literal", ["roads", "tracks"]]], own = ["get", "colour"];
  const along = { "symbol-placement": "line", "symbol-spacing": 450, "icon-keep-upright": true, "icon-pitch-alignment": "viewport", "icon-padding": 12 };
  const beside = { "icon-anchor": "bottom-left", "icon-offset": [3, -3] };
  return {
    version: 8,
    light: { anchor: "viewport", intensity: 0.3, position: [1.2, 235, 40] },
    sources: { town: source(), buildings: source(), walls: source(), receivers: source() },
    layers: [
      { id: "paper", type: "background", paint: { "background-color": study.colours.paper } },
      { id: "footprints", source: "buildings", type: "fill", paint: { "fill-color": own, "fill-outline-color": study.colours.line } },
      { id: "feet", source: "buildings", type: "line", minzoom: WALLS_FROM_ZOOM, paint: { "line-color": study.colours.line, "line-width": 2.5 } },
      ...townStyles(),
      solid("buildings", "buildings", own),
      solid("blocks", "buildings", study.colours.roof, { minzoom: WALLS_FROM_ZOOM }),
      solid("walls", "walls", own, { minzoom: WALLS_FROM_ZOOM }),
      solid("standing screens", "town", study.looks.screens.colour, { filter: ["has", "top"] }),
      dots("point sources", "town", study.looks.sources.colour),
      dots("receivers", "receivers", own),
      { ...names("ways", "town", isWay, along), minzoom: 14 },
      names("others", "town", ["!", isWay], beside),
      names("points", "receivers", true, beside),
    ],
  };
}
