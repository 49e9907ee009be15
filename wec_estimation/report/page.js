// Draws the report's charts. Those against time share one window, and each gives Plotly only the
// extremes within each pixel, so that a long run stays quick and no spike is lost from view.
"use strict";

const page = JSON.parse(document.getElementById("data").textContent);
const whole = page.span[1] > page.span[0] ? page.span : [page.span[0] - 1, page.span[0] + 1];
const charts = [...document.querySelectorAll(".chart")].map((element, index) => ({
  ...page.charts[index],
  element,
}));
const unpacked = new Map();
const GRID = "#e9edf1";
let view = whole;

// The inverse of Packer._array in _packing.py.
async function unpack({ data, offset, quantum }) {
  const text = atob(data);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const n = bytes.length / 4;
  const values = new Float64Array(n);
  for (let i = 0, level = 0; i < n; i++) {
    const folded = bytes[i] | (bytes[n + i] << 8) | (bytes[2 * n + i] << 16) | (bytes[3 * n + i] << 24);
    level = (level + ((folded >>> 1) ^ -(folded & 1))) | 0;
    values[i] = level === -(2 ** 31) ? NaN : offset + quantum * level;
  }
  return values;
}

function array(index) {
  if (index === undefined) return undefined;
  if (!unpacked.has(index)) unpacked.set(index, unpack(page.arrays[index]));
  return unpacked.get(index);
}

function firstAtOrAfter(x, value) {
  let [low, high] = [0, x.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (x[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Returns the unbroken pieces of a curve in the window, each with its points and its band.
function visiblePieces(x, y, spread, gap, pixels) {
  const end = Math.min(x.length, firstAtOrAfter(x, view[1]) + 1);
  const pixel = (view[1] - view[0]) / pixels;
  const pieces = [];
  let piece;
  for (let i = Math.max(0, firstAtOrAfter(x, view[0]) - 1); i < end; ) {
    if (!piece || x[i] - x[i - 1] > Math.max(gap, pixel)) {
      pieces.push((piece = { x: [], y: [], at: [], low: [], high: [] }));
    }
    const start = i;
    let [least, most, low, high] = [i, i, Infinity, -Infinity];
    do {
      if (y[i] < y[least]) least = i;
      if (y[i] > y[most]) most = i;
      if (spread) {
        low = Math.min(low, y[i] - (spread[i] || 0));
        high = Math.max(high, y[i] + (spread[i] || 0));
      }
      i++;
    } while (i < end && x[i] < x[start] + pixel);
    for (const k of least === most ? [least] : [Math.min(least, most), Math.max(least, most)]) {
      piece.x.push(x[k]);
      piece.y.push(y[k]);
    }
    piece.at.push((x[start] + x[i - 1]) / 2);
    piece.low.push(low);
    piece.high.push(high);
  }
  return pieces;
}

function curve(line, x, y) {
  const style = { color: line.colour, width: line.width, dash: line.dash, simplify: false };
  return { x, y, name: line.name, mode: x.length > 2 ? "lines" : "lines+markers", line: style };
}

function plainTraces({ lines }) {
  return lines.map((line) => ({
    ...curve(line, line.x, line.y),
    legendgroup: line.name,
    showlegend: line === lines.find((other) => other.name === line.name),
  }));
}

function area(name, x, y, fillcolor) {
  return { x, y, name, fillcolor, fill: "toself", mode: "none", hoverinfo: "skip" };
}

function translucent(colour, alpha) {
  const parts = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgba(${parts},${alpha})`;
}

function shadeTrace(shade, pixels) {
  const least = (1.5 * (view[1] - view[0])) / pixels; // so that the shortest span shows
  const inLane = shade.lane !== null;
  const [bottom, top] = inLane ? [shade.lane - 0.35, shade.lane + 0.35] : [0, 1];
  const spans = [];
  for (const [start, end] of shade.spans) {
    if (end < view[0] || start > view[1]) continue;
    if (!spans.length || start > spans.at(-1)[1]) spans.push([start, end]);
    spans.at(-1)[1] = Math.max(end, start + least);
  }
  const x = spans.flatMap(([start, end]) => [start, start, end, end, null]);
  const y = spans.flatMap(() => [bottom, top, top, bottom, null]);
  const trace = area(shade.name, x, y, translucent(shade.colour, inLane ? 0.85 : 0.2));
  return { ...trace, yaxis: inLane ? "y" : "y2", showlegend: !inLane, legendrank: 2000 };
}

// Returns the traces of a chart against time, and a range that fits its curves. A band may leave
// that range, since it is very wide while an estimator warms up.
async function timeTraces(chart) {
  const pixels = Math.max(200, chart.element.clientWidth - 80);
  const [bands, curves, edges] = [[], [], []];
  let [low, high] = [Math.min(...chart.guides), Math.max(...chart.guides)];
  const fitFrom = (chart.settled ?? Infinity) < (view[0] + view[1]) / 2 ? chart.settled : -Infinity;
  for (const [index, line] of chart.lines.entries()) {
    const [x, y, spread] = await Promise.all([line.x, line.y, line.spread].map(array));
    const pieces = visiblePieces(x, y, spread, line.gap, pixels);
    const joined = (part) => pieces.flatMap((piece) => [...part(piece), null]);
    const trace = curve(line, joined((piece) => piece.x), joined((piece) => piece.y));
    if (pieces.reduce((count, piece) => count + piece.at.length, 0) > pixels / 2) {
      trace.line.width = Math.min(line.width, 1.1);
    }
    curves.push({ ...trace, legendgroup: `${index}` });
    trace.y.forEach((value, i) => {
      if (value === null || trace.x[i] < fitFrom) return;
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    });
    if (spread) {
      const around = joined((piece) => [...piece.at, ...[...piece.at].reverse()]);
      const outline = joined((piece) => [...piece.high, ...[...piece.low].reverse()]);
      const band = area("95 % band", around, outline, translucent(line.colour, 0.22));
      bands.push({ ...band, legendgroup: `${index}`, showlegend: !bands.length, legendrank: 1500 });
      edges.push(...pieces.flatMap((piece) => piece.at.map((_, i) => piece.high[i] - piece.low[i])));
    }
  }
  const usualBand = edges.sort((a, b) => a - b)[edges.length >> 1] || 0;
  const size = high - low || Math.abs(high) || 1;
  const margin = Math.max(0.07 * size, Math.min(0.5 * usualBand, 0.15 * size));
  const shades = chart.shades.map((shade) => shadeTrace(shade, pixels));
  return [[...shades, ...bands, ...curves], low <= high ? [low - margin, high + margin] : [-1, 1]];
}

function layout(chart, range) {
  const axis = { gridcolor: GRID, zerolinecolor: "#ccd3db", exponentformat: "SI", ticklabelstandoff: 4 };
  const title = (text) => ({ text, standoff: 6, font: { size: 12 } });
  const yaxis = { ...axis, title: title(chart.y_label), range, fixedrange: !chart.x_label };
  yaxis.hoverformat = ".4~g";
  if (chart.is_log) {
    Object.assign(yaxis, { type: "log", range: range.map(Math.log10), exponentformat: "power" });
  }
  if (chart.lanes.length) {
    Object.assign(yaxis, { range: [chart.lanes.length - 0.5, -0.5], zeroline: false });
    Object.assign(yaxis, { tickvals: [...chart.lanes.keys()], ticktext: chart.lanes });
    Object.assign(yaxis, { ticklabelposition: "inside" });
  }
  return {
    height: chart.height,
    margin: { l: 64, r: 12, t: 22, b: 36 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "#4a5561" },
    hovermode: "x unified",
    hoverlabel: { namelength: -1 },
    showlegend: chart.lines.length > 0,
    legend: {
      orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", uirevision: "kept",
      itemwidth: 30, tracegroupgap: 0,
    },
    xaxis: {
      ...axis,
      exponentformat: "none",
      zeroline: false,
      title: title(chart.x_label || "Time (s)"),
      range: chart.x_label ? chart.x_range : [...view],
      hoverformat: ".3~f",
    },
    yaxis,
    yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    shapes: chart.guides.map((y) => ({
      type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y,
      line: { color: "#7b8794", width: 1, dash: "dash" },
    })),
  };
}

async function draw(chart) {
  const isFirst = !chart.drawnFor;
  const wanted = (chart.drawnFor = view);
  const [traces, range] = chart.x_label
    ? [plainTraces(chart), chart.y_range]
    : await timeTraces(chart);
  const options = {
    responsive: true,
    displaylogo: false,
    showTips: false,
    doubleClick: chart.x_label ? "reset+autosize" : false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d"]],
    toImageButtonOptions: { filename: chart.title, scale: 2 },
  };
  await Plotly.react(chart.element, traces, layout(chart, range), options);
  if (isFirst && !chart.x_label) {
    chart.element.on("plotly_doubleclick", () => show(whole));
    chart.element.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) show([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
    });
  }
  chart.element.dataset.window = wanted.join(" ");
}

// Draws the charts in sight first, then the rest, letting the browser work between them.
let isDrawing = false;
async function refresh() {
  if (isDrawing) return;
  isDrawing = true;
  document.body.dataset.state = "drawing";
  const distance = (chart) => Math.abs(chart.element.getBoundingClientRect().top - innerHeight / 3);
  for (;;) {
    const stale = charts.filter((chart) => (chart.x_label ? !chart.drawnFor : chart.drawnFor !== view));
    if (!stale.length) break;
    await draw(stale.reduce((a, b) => (distance(a) <= distance(b) ? a : b)));
    await new Promise((resolve) => setTimeout(resolve));
  }
  isDrawing = false;
  document.body.dataset.state = "ready";
}

function show([start, end]) {
  const length = Math.min(Math.max(end - start, 1e-3), whole[1] - whole[0]);
  start = Math.min(Math.max(start, whole[0]), whole[1] - length);
  view = [start, start + length];
  const digits = Math.max(0, 2 - Math.floor(Math.log10(length)));
  document.getElementById("window").value = `${view[0].toFixed(digits)} to ${view[1].toFixed(digits)} s`;
  refresh();
}

const MOVES = { earlier: [-0.5, -0.5], later: [0.5, 0.5], closer: [0.3, -0.3], wider: [-0.75, 0.75] };
for (const [id, shares] of Object.entries(MOVES)) {
  document.getElementById(id).addEventListener("click", () => {
    show(view.map((edge, side) => edge + shares[side] * (view[1] - view[0])));
  });
}
document.getElementById("whole").addEventListener("click", () => show(whole));
show(whole);
