"use strict";
// Utilities for all the scripts. Text reaches the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${Math.round(100 * share)}%`;
const bpm = (tempo) => `${Math.round(tempo)} BPM`;
const feel = (style) => (style === "swing" ? "swung" : "straight");

/** Set attributes (those named on… are listeners) and append the children that are not false. */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children.filter(Boolean));
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const originTag = (origin) => origin !== "played" && html("span", { class: "tag" }, origin);

function clock(seconds) {
  const whole = Math.floor(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

function noteName(pitch) {
  const key = Math.round(pitch);
  return "C C♯ D E♭ E F F♯ G A♭ A B♭ B".split(" ")[((key % 12) + 12) % 12] + (Math.floor(key / 12) - 1);
}

/** The index of the last of some ordered items whose key is at most `value`; 0 if there is none. */
function lastUpTo(items, value, key = (item) => item) {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (key(items[middle]) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The index of the nearest of some ordered numbers. */
function nearest(numbers, value) {
  const before = lastUpTo(numbers, value);
  return numbers[before + 1] - value < value - numbers[before] ? before + 1 : before;
}

function median(numbers) {
  return [...numbers].sort((a, b) => a - b)[numbers.length >> 1];
}

const differences = (numbers) => numbers.slice(1).map((each, n) => each - numbers[n]);

/** Linear interpolation, held at the ends. */
function interpolate(value, from, to) {
  const at = Math.min(lastUpTo(from, value), from.length - 2);
  const share = clamp((value - from[at]) / (from[at + 1] - from[at] || 1), 0, 1);
  return to[at] + share * (to[at + 1] - to[at]);
}

// A place is a time in the original. A pass maps its `places` to the `times` of one version's sound.
const timeOf = (pass, place) => interpolate(place, pass.places, pass.times);
const placeOf = (pass, time) => interpolate(time, pass.times, pass.places);

/** Playing starts this long before a note, so that its attack is not cut. */
const LEAD_SECONDS = 0.03;

const segmentAt = (view, place) => lastUpTo(view.segments, place + 2 * LEAD_SECONDS, (s) => s.start_seconds);
const segmentStart = (view, number) => Math.max(view.segments[number].start_seconds - LEAD_SECONDS, 0);

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

/** The page's one AudioContext. It is made on first use, because browsers want a gesture before it. */
function audioContext() {
  return (audioContext.shared ??= new AudioContext());
}
