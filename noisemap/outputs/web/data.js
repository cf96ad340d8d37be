// The page's data: arrays that are unpacked when first needed, and the levels that they hold.
"use strict";

const study = JSON.parse(document.getElementById("study").textContent);
const packedTexts = document.getElementById("arrays").textContent.split(",");
const NO_LEVEL = -32768;
const DECODERS = {
  words: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
  integers: (bytes) => new Int32Array(bytes),
  lengths: (bytes) => Float64Array.from(new Int32Array(bytes), (value) => value / 100),
  levels: (bytes) => Float32Array.from(new Int16Array(bytes), (value) => (value === NO_LEVEL ? NaN : (value + 0.5) / 100)),
};

// A function of one argument that works out each answer once.
function remembered(work) {
  const answers = new Map();
  return (key) => answers.get(key) ?? answers.set(key, work(key)).get(key);
}

const inflate = remembered((number) => {
  const text = atob(packedTexts[number]), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
});
const unpack = remembered(async (packed) => packed && DECODERS[packed[0]](await inflate(packed[1])));

// The arrays that are an object's own members, by name.
const arraysOf = remembered(async (group) => {
  const own = Object.entries(group).filter(([, value]) => Array.isArray(value));
  return Object.fromEntries(await Promise.all(own.map(async ([name, packed]) => [name, await unpack(packed)])));
});

// The plan lies on the equator of the map's globe, where a metre is a metre. So nothing is reprojected.
const RADIUS = 6371008.8, DEGREE = Math.PI / 180;
const toGlobe = (x, y) => [x / RADIUS / DEGREE, Math.atan(Math.sinh(y / RADIUS)) / DEGREE];
const toPlan = ({ lng, lat }) => [lng * DEGREE * RADIUS, Math.asinh(Math.tan(lat * DEGREE)) * RADIUS];

const geometriesOf = remembered(async (shapes) => {
  const { dimensions, runs, vertices, xy } = await arraysOf(shapes);
  let run = 0, at = 0;
  const nextRun = () => Array.from({ length: vertices[run++] }, () => toGlobe(xy[at++], xy[at++]));
  return Array.from(dimensions, (dimension, row) => {
    const own = Array.from({ length: runs[row] }, nextRun);
    return { type: ["Point", "LineString", "Polygon"][dimension], coordinates: [own[0][0], own[0], own][dimension] };
  });
});

// Finds a thing's number in the arrays of a layer, from its key: a cell's row and column, or a point's place.
const finderOf = remembered(async (layer) => {
  const { blocks, xy, z } = await arraysOf(layer), numbers = new Map(), side = study.lattice.side;
  if (!blocks) {
    z.forEach((height, row) => numbers.set(`${xy[2 * row]} ${xy[2 * row + 1]} ${height}`, row));
    return (x, y, height) => numbers.get(`${x} ${y} ${height}`);
  }
  for (let n = 0; n < blocks.length; n += 2) numbers.set(blocks[n] * 2 ** 24 + blocks[n + 1], n / 2);
  return (row, column) => {
    const top = Math.floor(row / side), left = Math.floor(column / side), block = numbers.get(top * 2 ** 24 + left);
    return block === undefined ? block : (block * side + row - top * side) * side + column - left * side;
  };
});

// A function that gives one level of a layer, or its limit, from a thing's key. NaN where there is none.
async function reader(layer, name, what = "levels") {
  const packed = layer?.[what][name];
  if (packed === undefined) return () => NaN;
  if (typeof packed === "number") return () => packed;
  const values = await unpack(packed), find = await finderOf(layer);
  return (a, b, c) => values[find(a, b, c)] ?? NaN;
}

// The same for what a view shows: the level, its change from another scenario, or its excess over the limit.
async function shownReader(view, kind, name = view.name, mode = view.mode) {
  const layer = view.scenario.layers[kind], level = await reader(layer, name);
  if (mode === "level") return level;
  const before = study.scenarios[view.scenario.against[mode]?.scenario];
  const other = await (mode === "excess" ? reader(layer, name, "limits") : reader(before?.layers[kind], name));
  return (a, b, c) => level(a, b, c) - other(a, b, c);
}

const keyOf = ({ xy, z }, row) => [xy[2 * row], xy[2 * row + 1], z[row]];

function classOf(legend, value) {
  let number = 0;
  while (value >= legend.limits[number]) number++;
  return number;
}

// The four cells round a place that have a value, each with its weight. The lattice counts south and east.
function cellsAround(read, x, y, visit) {
  const { spacing, first } = study.lattice, across = (x - first[0]) / spacing, down = (first[1] - y) / spacing;
  const left = Math.floor(across), top = Math.floor(down);
  for (let row = top; row <= top + 1; row++) {
    for (let column = left; column <= left + 1; column++) {
      const value = read(row, column);
      if (value === value) visit(value, (1 - Math.abs(down - row)) * (1 - Math.abs(across - column)), row, column);
    }
  }
}
