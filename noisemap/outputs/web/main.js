// The map and its controls.
"use strict";

const byId = (id) => document.getElementById(id);
const TILT = 50;

// What the controls ask for. A mode that would show nothing falls back to the level.
function chosenView() {
  const scenario = study.scenarios[byId("scenario").value], suffix = byId("kind").value, name = byId("indicator").value + suffix;
  const offered = {
    level: true,
    change: "change" in scenario.against,
    further: "further" in scenario.against,
    excess: Object.values(scenario.layers).some((layer) => name in layer.limits),
  };
  for (const option of byId("mode").options) option.disabled = !offered[option.value];
  if (!offered[byId("mode").value]) byId("mode").value = "level";
  return { scenario, suffix, name, mode: byId("mode").value, legend: study.legends[byId("mode").value] };
}

function showLegend({ scenario, legend, mode }) {
  const entry = (label, colour) => {
    const swatch = element("span");
    swatch.style.background = colour;
    return element("li", "", swatch, label);
  };
  const indicator = study.indicators[byId("indicator").value];
  byId("heading").textContent = { level: `${indicator}, dB(A)`, excess: `${indicator} over its limit, dB` }[mode] ?? `Change in ${indicator} from ${scenario.against[mode].title}, dB`;
  const warnings = scenario.against[mode]?.warnings ?? [];
  byId("doubts").replaceChildren(...warnings.map((text) => Object.assign(element("p", `Warning: ${text}.`), { className: "warning" })));
  const entries = legend.labels.map((label, n) => entry(label, legend.colours[n])).reverse();
  byId("legend").replaceChildren(...entries, entry(mode === "excess" ? "no level or limit" : "no level", study.colours.none));
}

function start() {
  const [west, south, east, north] = study.extent, bounds = [toGlobe(west, south), toGlobe(east, north)];
  const left = innerWidth > 700 ? byId("panel").offsetWidth + 20 : 20;
  const map = new maplibregl.Map({
    container: "map", style: mapStyle(), bounds, fitBoundsOptions: { padding: { left, top: 20, right: 20, bottom: 20 } },
    attributionControl: false, renderWorldCopies: false, maxZoom: 20, maxPitch: 70, fadeDuration: 0,
  });
  map.setMinZoom(Math.max(map.getZoom() - 2, 0)).setPitch(byId("solid").checked ? TILT : 0);
  map.addControl(new maplibregl.NavigationControl({ visualizePitch: true })).addControl(new maplibregl.ScaleControl(), "bottom-right");
  const popup = new maplibregl.Popup({ maxWidth: "300px", closeOnClick: false });
  const ring = new maplibregl.Marker({ element: Object.assign(element("div"), { className: "ring" }) });
  let view, readCell;

  maplibregl.addProtocol("grid", async ({ url }) => ({ data: await drawTile(readCell, view.legend, ...url.split("/").slice(-3).map(Number)) }));
  map.on("styleimagemissing", ({ id }) => map.addImage(id, drawName(id.slice(id.indexOf(":") + 1), id.startsWith("ways")), { pixelRatio: 2 }));
  popup.on("close", () => ring.remove());

  function showSolids() {
    const solid = byId("solid").checked, walls = solid && Boolean(view.scenario.walls);
    const shown = { buildings: solid, "standing screens": solid, blocks: walls, walls };
    for (const [id, on] of Object.entries(shown)) map.setLayoutProperty(id, "visibility", on ? "visible" : "none");
    map.setLayerZoomRange("buildings", 0, walls ? WALLS_FROM_ZOOM : 24);
  }

  async function show() {
    const next = chosenView(), before = view;
    const features = { buildings: await colouredFeatures(next, "buildings"), receivers: await colouredFeatures(next, "receivers") };
    features.walls = await wallFeatures(next);
    if (next.scenario !== before?.scenario) features.town = await townFeatures(next.scenario);
    [readCell, view] = [await shownReader(next, "grid"), next];
    for (const [id, own] of Object.entries(features)) map.getSource(id).setData(collection(own));
    if (map.getSource("grid")) map.removeLayer("grid").removeSource("grid");
    if (view.scenario.layers.grid) {
      map.addSource("grid", { type: "raster", tiles: ["grid://{z}/{x}/{y}"], tileSize: TILE, bounds: bounds.flat() });
      map.addLayer({ id: "grid", source: "grid", type: "raster", paint: { "raster-fade-duration": 0 } }, "footprints");
    }
    popup.remove();
    showLegend(view);
    showSolids();
    await map.once("idle");
  }

  async function answer(event) {
    const found = await explain(map, view, event);
    popup.remove();
    if (found) popup.setLngLat(found.place).setDOMContent(found.card).addTo(map);
    if (found?.ring) ring.setLngLat(found.ring).addTo(map);
  }

  // One task at a time, so that a slow view cannot overtake a later one.
  let tasks = map.once("load"), waiting = 0;
  function inTurn(task) {
    byId("map").ariaBusy = ++waiting > 0;
    tasks = tasks.then(task).catch(reportError).finally(() => { byId("map").ariaBusy = --waiting > 0; });
  }
  inTurn(show);
  for (const control of document.querySelectorAll("select")) control.addEventListener("change", () => inTurn(show));
  byId("solid").addEventListener("change", () => inTurn(() => {
    showSolids();
    return map.easeTo({ pitch: byId("solid").checked ? TILT : 0 }).once("idle");
  }));
  map.on("click", (event) => inTurn(() => answer(event)));
  return map;
}

const hasWebGL = Boolean(document.createElement("canvas").getContext("webgl2") ?? document.createElement("canvas").getContext("webgl"));
const map = hasWebGL && self.DecompressionStream ? start() : null;
byId("unable").hidden = Boolean(map);
