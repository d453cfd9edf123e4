// Follows the station, and finds it again after any break.

import { followChecks } from "./checks.js";
import { showDay, showLink, showSample, showStation } from "./panels.js";

const POLL_MS = 1000;
const TIMEOUT_MS = 4000;
const CORRECTION_MS = 10e3; // within which a correction has reached today's minutes
const DAY_COLUMNS = "ghi,dhi,dni,qc_failed";

const state = { station: null, sample: null, day: null, health: null, readingAt: null };
let stream = null;
let heardAt = 0;
let drawPending = false;
let dayLoadedFor = null;
let lastCorrection = null;
let correctedAt = -Infinity;

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  // /health answers 503 with a body that says what is wrong.
  if (!response.ok && path !== "health") throw new Error(`${path}: ${response.status}`);
  return response.json();
}

function takeSample(sample) {
  state.sample = sample;
  if (drawPending) return; // a fast replay sends more than a screen can show
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    showSample(state.station, state.sample);
  });
}

async function connect() {
  const station = await get("api/station");
  if (state.station && station.version !== state.station.version) location.reload();
  state.station = station;
  // The choice lives in the address, so that a wall display keeps it through a reload.
  const model = station.models.find((name) => `#${name}` === location.hash) ?? station.model;
  showStation(station, model);
  takeSample(state.health.readings ? await get(`api/latest?model=${model}`) : state.sample);
  dayLoadedFor = null;
  heardAt = performance.now();
  stream = new EventSource(`api/stream?model=${model}`);
  stream.onmessage = (event) => {
    heardAt = performance.now();
    takeSample(JSON.parse(event.data));
  };
  await new Promise((resolve, reject) => {
    stream.onopen = resolve;
    stream.onerror = () => reject(disconnect());
    setTimeout(reject, TIMEOUT_MS);
  });
}

function disconnect() {
  stream?.close();
  stream = null;
}

async function refreshDay() {
  // A few seconds into each minute, by when the last one is in the archive.
  const minute = state.sample ? Math.floor((Date.parse(state.sample.time) - 3000) / 60e3) : 0;
  if (minute === dayLoadedFor) return;
  const clearSky = await get("api/clearsky");
  const query = new URLSearchParams({ start: clearSky.start, end: clearSky.end, columns: DAY_COLUMNS });
  state.day = { clearSky, minutes: await get(`api/minutes?${query}`), sums: await get("api/today") };
  dayLoadedFor = state.day.minutes.length ? minute : null;
  showDay(state.station, state.day);
}

async function poll() {
  try {
    state.health = await get("health");
    const { age_seconds: age, link } = state.health;
    if (age !== null) state.readingAt = performance.now() - age * 1000;
    // A connection can die without a word: the station has readings, and we hear none.
    const patience = 10e3 + 2000 * state.station?.interval;
    if (link === "ok" && performance.now() - heardAt > patience) disconnect();
    if (state.health.last_correction !== lastCorrection) {
      if (stream) correctedAt = performance.now();
      lastCorrection = state.health.last_correction;
      disconnect(); // the site may be another
    }
    if (performance.now() - correctedAt < CORRECTION_MS) dayLoadedFor = null;
    if (!stream) await connect();
    await refreshDay().catch(() => {}); // the archive may be busy; the health says so
  } catch {
    disconnect();
  }
  const age = state.readingAt === null ? null : (performance.now() - state.readingAt) / 1000;
  showLink({ connected: stream !== null, health: state.health, age });
  setTimeout(poll, POLL_MS);
}

document.getElementById("model").onchange = (event) => {
  location.hash = event.target.value;
  disconnect(); // the next poll connects again
};

const resizes = new ResizeObserver(() => {
  if (state.station) takeSample(state.sample);
  if (state.day) showDay(state.station, state.day);
});
for (const chart of document.querySelectorAll(".chart")) resizes.observe(chart);
poll();
followChecks();
