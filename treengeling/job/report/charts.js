// The two charts over time, and what all charts share. The report and the live page both use them.
"use strict";

const ACTIVITY_COLOURS = {
  "root": "#aab2bf", "tree": "#3b74b8", "look-ahead": "#2aa7b5", "portfolio": "#e8a020", "local search": "#a05fb5",
};
const CLOSED_COLOUR = "#4a5568";
const LEFT = 44, AXIS = 20, TICK_PIXELS = 70;
const TIME_UNITS = [["days", 86400], ["h", 3600], ["min", 60], ["s", 1]];

function blank(canvas, height) {
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

// `entries` are pairs of a name and a colour.
function showKeys(parent, entries) {
  parent.replaceChildren(...entries.map(([name, colour]) => {
    const entry = document.createElement("span"), swatch = document.createElement("span");
    entry.style.display = "inline-block";
    swatch.className = "key";
    swatch.style.background = colour;
    entry.append(swatch, name);
    return entry;
  }));
}

function counted(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

function unitOf(seconds) {
  return TIME_UNITS.find(([, one]) => seconds >= (one > 1 ? 2 * one : 1)) ?? ["ms", 0.001];
}

function spoken(seconds, digits = 3) {
  const [unit, length] = unitOf(seconds);
  return `${Number((seconds / length).toPrecision(digits))} ${unit}`;
}

// Pairs of seconds and a label, at most `most` after the 0. A step is 1, 2 or 5 times a power of ten.
function timeTicks(seconds, most) {
  const [unit, length] = unitOf(seconds), least = Math.max(seconds / length / most, 1e-3);
  const step = [1, 2, 5, 10].map((one) => one * 10 ** Math.floor(Math.log10(least))).find((one) => one >= least);
  return Array.from({ length: Math.floor(seconds / length / step) + 1 }, (_, index) => {
    const value = Number((index * step).toPrecision(6));
    return [value * length, index ? `${value} ${value === 1 && unit === "days" ? "day" : unit}` : "0"];
  });
}

// Returns the function from seconds to pixels.
function drawTimeAxis(pen, width, top, total) {
  const place = (seconds) => LEFT + (width - LEFT - 1) * Math.min(seconds / total, 1);
  pen.fillStyle = "#5a6575";
  pen.textAlign = "center";
  for (const [seconds, label] of timeTicks(total, Math.max(3, Math.min(10, (width - LEFT) / TICK_PIXELS)))) {
    pen.fillRect(place(seconds), top, 1, 4);
    pen.fillText(label, Math.min(place(seconds), width - pen.measureText(label).width / 2), top + 12);
  }
  pen.textAlign = "right";
  return place;
}

function drawProgress(canvas, data) {
  const bottom = 110, pen = blank(canvas, bottom + AXIS), level = (share) => bottom - (bottom - 8) * share;
  const place = drawTimeAxis(pen, canvas.clientWidth, bottom, data.seconds);
  for (const share of [0, 0.5, 1]) {
    pen.fillStyle = "#5a6575";
    pen.fillText(`${100 * share}%`, LEFT - 6, level(share));
    pen.fillStyle = "#dde2e9";
    pen.fillRect(LEFT, level(share), canvas.clientWidth, 1);
  }
  let last = 0;
  pen.moveTo(LEFT, level(last));
  for (const [bin, closed] of data.progress) {
    pen.lineTo(place(bin * data.binSeconds), level(last));
    pen.lineTo(place(bin * data.binSeconds), level(last = closed));
  }
  pen.lineTo(place(data.seconds), level(last));
  pen.strokeStyle = CLOSED_COLOUR;
  pen.lineWidth = 2;
  pen.stroke();
}

function drawTimeline(canvas, keys, data) {
  const row = Math.max(6, Math.min(24, Math.floor(240 / data.lanes))), pen = blank(canvas, data.lanes * row + AXIS);
  const place = drawTimeAxis(pen, canvas.clientWidth, data.lanes * row, data.seconds);
  const crowd = data.workers / data.lanes, filled = new Map();
  for (let lane = 0; lane < data.lanes; lane += Math.ceil(14 / row)) {
    pen.fillText(lane + 1, LEFT - 6, (lane + 0.5) * row);
  }
  for (const [lane, bin, activity, share] of data.busy) {
    const cell = bin * data.lanes + lane, before = filled.get(cell) ?? 0, part = Math.min(share / crowd, 1 - before);
    const left = Math.round(place(bin * data.binSeconds)), right = Math.round(place((bin + 1) * data.binSeconds));
    filled.set(cell, before + part);
    pen.fillStyle = ACTIVITY_COLOURS[activity];
    pen.fillRect(left, lane * row + before * (row - 2), right - left, part * (row - 2));
  }
  const seen = new Set(data.busy.map((cell) => cell[2]));
  showKeys(keys, Object.entries(ACTIVITY_COLOURS).filter(([activity]) => seen.has(activity)));
}
