// Small helpers for both pages. All that comes from the station is set as text.

export const byId = (id) => document.getElementById(id);
export const whole = (value) => (value === null ? "–" : value.toFixed(Math.abs(value) < 10 ? 1 : 0));
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// An empty text hides the element. Unchanged text is left alone, or screen readers would repeat it.
export function say(id, text) {
  const element = byId(id);
  if (element.textContent !== text) element.textContent = text;
  element.hidden = !text;
}

export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

export function holding(tag, className, ...children) {
  const parent = element(tag, className);
  parent.append(...children);
  return parent;
}

// A route's JSON. Throws with the station's own words if it refuses.
export async function getJson(path, signal) {
  const response = await fetch(path, { signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The station does not answer.");
  });
  if (response.ok) return response.json();
  const refusal = await response.json().catch(() => ({}));
  throw new Error(refusal.error ?? `The station answered with error ${response.status}.`);
}
