"use strict";
// Small tools for all the scripts. Text reaches the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${Math.round(100 * share)}%`;
const bpm = (tempo) => `${Math.round(tempo)} BPM`;
const feel = (style) => (style === "swing" ? "swung" : "straight");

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
  return "C C♯ D E♭ E F F♯ G A♭ A B♭ B".split(" ")[key % 12] + (Math.floor(key / 12) - 1);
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

function interpolate(value, from, to) {
  const at = Math.min(lastUpTo(from, value), from.length - 2);
  const share = clamp((value - from[at]) / (from[at + 1] - from[at] || 1), 0, 1);
  return to[at] + share * (to[at + 1] - to[at]);
}

/** A place in the music is a time in the original. These go between it and a version's own time. */
function timeOf(view, version, place) {
  if (version === "result") return interpolate(place, view.anchors[0], view.anchors[1]);
  return version === "uniform" ? place / view.speed : place;
}

function placeOf(view, version, time) {
  if (version === "result") return interpolate(time, view.anchors[1], view.anchors[0]);
  return version === "uniform" ? time * view.speed : time;
}

/** Playing starts this long before a note, so that its attack is heard. */
const LEAD_SECONDS = 0.03;

const segmentAt = (view, place) => lastUpTo(view.segments, place + 2 * LEAD_SECONDS, (s) => s.start_seconds);
const segmentStart = (view, number) => Math.max(view.segments[number].start_seconds - LEAD_SECONDS, 0);
