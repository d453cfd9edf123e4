// Puts the station's state on the page. All that comes from the station is set as text.

import { drawDay, drawSpectrum } from "./charts.js";
import { byId, element, say, whole } from "./dom.js";

export const ORIGINS = {
  simulated: "Simulated data",
  replayed: "Replay of a recording",
  unidentified: "Unidentified instrument",
  modelled: "Modelled data",
};

function duration(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

export function showStation(station, model) {
  byId("model").replaceChildren(...station.models.map((each) => new Option(each, each, false, each === model)));
  document.title = station.name;
  showName(station);
}

export function showName(station) {
  say("name", station.name);
  say("site", `${placeWords(station)}, ${station.elevation} m`);
}

export function placeWords({ latitude, longitude }) {
  const north = `${Math.abs(latitude)}° ${latitude < 0 ? "S" : "N"}`;
  const east = `${Math.abs(longitude)}° ${longitude < 0 ? "W" : "E"}`;
  return `${north}, ${east}`;
}

export function showLink({ connected, health, age }) {
  const answering = connected && health?.link === "ok" && health.sampling;
  say("link", connected ? (health?.link_text ?? "Connecting") : "Stream lost");
  byId("link").className = answering ? "good" : "bad";
  say("age", age === null ? "" : `· last reading ${duration(age)} ago`);
  const lost = "The stream from the station has dropped. These values are old. Reconnecting…";
  const problems = health?.link === "starting" ? [] : (health?.problems ?? []);
  say("alert", connected ? problems.join(". ") : lost);
  document.body.classList.toggle("stale", !connected || health?.sampling === false);
  if (health) {
    const faults = Object.values(health.faults).reduce((sum, count) => sum + count, 0);
    const unit = health.instrument ? `${health.instrument.firmware}, ${health.instrument.serial}. ` : "";
    say("counts", `${unit}Readings since the start: ${health.readings}. Bad replies: ${faults}.`);
  }
}

export function showSample(station, sample) {
  drawSpectrum(byId("spectrum"), station, sample?.spectrum);
  if (!sample) return;
  for (const name of ["ghi", "dhi", "dni"]) say(name, whole(sample[name]));
  say("height", `${(90 - sample.zenith).toFixed(1)}°`);
  say("sunshine", sample.zenith >= 90 ? "Sun down" : sample.sunshine ? "Sun shining" : "Sun hidden");
  say("origin", ORIGINS[sample.origin] ?? "");
  const style = { dateStyle: "medium", timeStyle: "long", timeZone: station.timezone };
  say("clock", new Date(sample.time).toLocaleString("en-GB", style).replace(/GMT(?=[-+])/, "UTC"));

  const spectrum = sample.spectrum;
  say("no-spectrum", spectrum ? "" : "Night: the sun is down, so there is no spectrum.");
  say("spectrum-note", spectrum ? spectrumNote(spectrum) : "");
  byId("interval-key").hidden = !spectrum;
  showDerived(station, spectrum?.derived ?? {});
  showDetectors(sample);
  showFlags(station.tests, sample);
}

function spectrumNote({ model, basis, extrapolated, precipitable_water, water_vapour }) {
  const note = `${model}: ${basis}. Water vapour ${precipitable_water.toFixed(1)} cm, ${water_vapour}.`;
  return extrapolated ? `${note} Extrapolated: these conditions are outside the fitted range.` : note;
}

// A value, its half-width and its unit. The half-width is rounded up, so it never reads as zero.
function estimate(derived, name, unit, decimals, scale = 1) {
  if (derived[name] === null) return ["–"];
  const [value, halfWidth] = [derived[name] / scale, derived[`${name}_uncertainty`]];
  const places = decimals ?? (Math.abs(value) < 10 ? 1 : 0);
  const steps = Math.max(1, Math.ceil((halfWidth * 10 ** places) / scale));
  const width = halfWidth === null ? "?" : (steps / 10 ** places).toFixed(places);
  return [value.toFixed(places), element("span", "half-width", ` ± ${width}`), unit && ` ${unit}`];
}

// What is derived from a spectrum: [name, label, the parts of its value].
export function derivedQuantities({ response, ape_band }, derived) {
  const junction = derived.limiting_junction;
  const current = junction ? [`${junction}: `, ...estimate(derived, `current_${junction}`, "mA/cm²", 1)] : ["–"];
  const quantities = [
    ["par", "PAR", estimate(derived, "par", "W/m²")],
    ["ppfd", "PPFD", estimate(derived, "ppfd", "µmol/m²/s")],
    ["illuminance", "Illuminance", estimate(derived, "illuminance", "klx", 1, 1000)],
    ["uva", "UV-A", estimate(derived, "uva", "W/m²", 1)],
    ["ape", `Photon energy, ${ape_band.join("–")} nm`, estimate(derived, "ape", "eV", 3)],
    ["mismatch", `Mismatch, ${response}`, estimate(derived, "mismatch", "", 3)],
    ["limiting_junction", "Limiting junction", current],
  ];
  return quantities.filter(([name]) => name in derived);
}

function showDerived(station, derived) {
  const items = derivedQuantities(station, derived).map(([name, label, parts]) => {
    const [item, value] = [element("div", name), element("dd", "")];
    value.append(...parts);
    item.append(element("dt", "", label), value);
    return item;
  });
  byId("derived").replaceChildren(...items);
}

function showDetectors(sample) {
  const values = [1, 2, 3, 4, 5, 6, 7].map((n) => sample[`detector_${n}`]);
  if (values.includes(null)) {
    byId("detectors").replaceChildren();
    say("detector-note", "This instrument gives global and diffuse only, not its seven detectors.");
    return;
  }
  const [highest, lowest] = [Math.max(...values), Math.min(...values)];
  const top = Math.max(10, Math.ceil(highest / 250) * 250);
  const columns = values.map((value, i) => {
    const role = { [values.indexOf(lowest)]: "lowest", [values.indexOf(highest)]: "highest" }[i];
    const [column, track, bar] = [element("li", role ?? ""), element("div", "track"), element("div", "bar")];
    bar.style.height = `${(100 * Math.max(value, 0)) / top}%`;
    track.append(bar);
    column.append(element("span", "value", whole(value)), track, element("span", "quiet", i + 1));
    return column;
  });
  byId("detectors").replaceChildren(...columns);
  const sums = `MAX + MIN = ${whole(sample.ghi_raw)}, 2·MIN = ${whole(sample.dhi_raw)}.`;
  say("detector-note", `${sums} Case ${sample.temp_case.toFixed(1)} °C.`);
}

function showFlags(tests, sample) {
  const [failed, untested] = [sample.qc_failed, sample.qc_untested].map((n) => n.split(" ").filter(Boolean));
  const made = Object.keys(tests).length - untested.length;
  const lines = failed.map((name) => element("li", "bad", tests[name] ?? name));
  if (!lines.length) lines.push(element("li", "good", `All ${made} tests that apply now pass.`));
  byId("flags").replaceChildren(...lines);
  say("untested", untested.length ? `Not testable now: ${untested.join(", ").replaceAll("_", " ")}.` : "");
}

export function showDay(station, { clearSky, minutes, sums }) {
  drawDay(byId("day"), station, clearSky, minutes);
  if (!sums) return say("day-note", "No minute has ended yet today.");
  const { ghi_energy: energy, sunshine_hours: sunshine, flagged_minutes: flagged } = sums;
  const words = `So far ${energy.toFixed(2)} kWh/m² global and ${sunshine.toFixed(1)} h of sunshine.`;
  say("day-note", flagged ? `${words} Flagged minutes, marked under the axis: ${flagged}.` : words);
}
