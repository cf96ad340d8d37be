// What a click tells: the levels of the thing under it, and the loudest sources there.
"use strict";

const SAME_PLACE = 0.05, ALIKE = 3; // m; dB by which another point may differ, and still stand for this one

function element(tag, text = "", ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: text });
  made.append(...children);
  return made;
}

function decibels(value, signed) {
  if (value !== value) return "–";
  const tenths = Math.round(value * 10);
  return (tenths < 0 ? "−" : signed && tenths ? "+" : "") + (Math.abs(tenths) / 10).toFixed(1);
}

// The receiver, wall, building or grid point under a click: its kind, key and title.
async function thingAt(map, view, event) {
  const [hit] = map.queryRenderedFeatures(event.point, { layers: ["receivers", "walls", "blocks", "buildings"] })
    .concat(map.queryRenderedFeatures(event.point, { layers: ["footprints"] }));
  if (hit) {
    const { kind, row } = hit.properties, points = await arraysOf(view.scenario.layers[kind]), key = keyOf(points, row);
    const where = { receivers: "", facades: `, facade at ${key[2].toFixed(1)} m`, buildings: ", loudest facade" }[kind];
    const names = points.names ?? (await arraysOf(view.scenario.layers.buildings)).names;
    return { kind, row, key, place: key.slice(0, 2), title: names[points.building?.[row] ?? row] + where };
  }
  let best = { weight: LEAST_WEIGHT / 4 };
  const keep = (_, weight, row, column) => { if (weight > best.weight) best = { weight, key: [row, column] }; };
  cellsAround(await reader(view.scenario.layers.grid, "lden"), ...toPlan(event.lngLat), keep);
  if (!best.key) return null;
  const { spacing, first } = study.lattice, place = [first[0] + best.key[1] * spacing, first[1] - best.key[0] * spacing];
  return { kind: "grid", key: best.key, place, title: `Grid point, ${view.scenario.grid_height} m high` };
}

async function levelTable(view, thing) {
  const modes = { level: "dB(A)", change: "Change", further: "Own", excess: "Over limit" }, rows = [];
  for (const [indicator, title] of Object.entries(study.indicators)) {
    const read = async (mode) => (await shownReader(view, thing.kind, indicator + view.suffix, mode))(...thing.key);
    rows.push({ indicator, title, level: await read("level"), change: await read("change"), further: await read("further"), excess: await read("excess") });
  }
  const shown = Object.keys(modes).filter((mode) => mode === "level" || rows.some((row) => !Number.isNaN(row[mode])));
  const lines = rows.map((row) => Object.assign(
    element("tr", "", element("th", row.title), ...shown.map((mode) => element("td", decibels(row[mode], mode !== "level")))),
    { className: row.indicator + view.suffix === view.name ? "chosen" : "" }));
  const heads = element("tr", "", element("th"), ...shown.map((mode) => element("td", modes[mode])));
  return Object.assign(element("table", "", heads, ...lines), { className: "levels" });
}

// The sources are known at some points only. A building's own counts first, then the nearest with a like level.
async function sourcesNear(view, thing) {
  const known = view.scenario.loudest, level = (await shownReader(view, thing.kind, view.name, "level"))(...thing.key);
  if (!known || level !== level) return null;
  const { xy, z, building, names } = await arraysOf(known), levels = await unpack(known.levels[view.name]);
  let best = { cost: Infinity };
  levels.forEach((own, row) => {
    const isOwn = thing.kind === "buildings" && building[row] === thing.row;
    const rise = thing.kind === "grid" ? 0 : z[row] - thing.key[2];
    const away = isOwn ? 0 : Math.hypot(xy[2 * row] - thing.place[0], xy[2 * row + 1] - thing.place[1], rise);
    const cost = away * (Math.abs(own - level) > ALIKE ? 3 : 1);
    if (own === own && cost < best.cost) best = { cost, away, row, level: own };
  });
  if (best.row === undefined) return null;
  const sources = await unpack(known.sources[view.name]), shares = await unpack(known.shares[view.name]);
  const count = sources.length / levels.length, ranks = Array.from({ length: count }, (_, rank) => best.row * count + rank);
  const list = ranks.filter((at) => shares[at]).map((at) => [names[sources[at]], shares[at]]);
  return { ...best, list, place: [xy[2 * best.row], xy[2 * best.row + 1]] };
}

// The card for a click, and the places that it speaks of. Null where nothing has a level.
async function explain(map, view, event) {
  const thing = await thingAt(map, view, event);
  if (!thing) return null;
  const card = element("div", "", element("h2", thing.title), await levelTable(view, thing)), near = await sourcesNear(view, thing);
  const elsewhere = near?.away > SAME_PLACE;
  if (near) {
    const where = elsewhere ? ` at the ring, ${Math.ceil(near.away)} m away (${decibels(near.level)} dB)` : "";
    const rows = near.list.map(([name, share]) => element("tr", "", element("th", name), element("td", `${share} %`)));
    card.append(element("h3", `Loudest sources${where}`), Object.assign(element("table", "", ...rows), { className: "sources" }));
  } else if (!view.scenario.loudest) {
    card.append(element("p", "This result was saved without its loudest sources."));
  }
  if (thing.kind !== "buildings") card.append(element("p", thing.place.map((own, axis) => (own + study.origin[axis]).toFixed(1)).join(", ")));
  return { card, place: thing.kind === "grid" ? toGlobe(...thing.place) : event.lngLat, ring: elsewhere && toGlobe(...near.place) };
}
