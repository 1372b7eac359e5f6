const plotData = stored("plot-data");
const COLOURS = ["#0f8b93", "#e0701a", "#7a5cd6", "#d13d73", "#4d9e2f", "#2f76d9", "#b79200", "#96573a", "#c45bd1", "#4fb8e8"];
const GREY = "#8d949c";
const PLOT_HEIGHT = 280;
const MARGIN = { left: 54, right: 24, top: 14, bottom: 44 };
const LETTER_WIDTH = 7.3;
// Only the parser knows SVG's namespace without its address being spelt out here.
const SVG = Object.assign(element("div"), { innerHTML: "<svg></svg>" }).firstChild.namespaceURI;

function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

const short = (value) => String(Number(value.toPrecision(5)));
const extent = (values) => values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];

// An axis has two ends, ticks as [value, label], a label, and perhaps a function that warps it.
function linearAxis(values, label, leastStep = 0) {
  let [low, high] = extent(values);
  const span = high - low || Math.abs(high) / 10 || 1;
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const step = Math.max(leastStep, power * [1, 2, 5, 10].find((factor) => factor * power >= span / 6));
  low = Math.floor(low / step) * step;
  high = Math.max(Math.ceil(high / step) * step, low + step);
  const ticks = Array.from({ length: Math.round((high - low) / step) + 1 }, (_, at) => low + at * step);
  return { low, high, label, ticks: ticks.map((tick) => [tick, short(Number(tick.toFixed(10)))]) };
}

function timeAxis(values) {
  const [least, most] = extent(values).map((seconds) => Math.max(seconds, 1e-5));
  const [low, high] = [least / 1.6, most * 1.6];
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
    for (const factor of high / low > 200 ? [1] : [1, 2, 5]) {
      const tick = factor * 10 ** power;
      if (tick >= low && tick <= high) ticks.push([tick, tick < 1 ? `${short(tick * 1000)} ms` : `${short(tick)} s`]);
    }
  }
  return { low, high, ticks, warp: Math.log, label: "time for a picture (logarithmic)" };
}

function noiseAxis(axis) {
  const [low, high] = extent(axis.ticks.map((tick) => tick[0]));
  const room = axis.joined ? (high - low) / 20 : 0.5;
  return { low: low - room, high: high + room, ticks: axis.ticks, label: axis.label };
}

function positions(axis, start, end) {
  const warp = axis.warp || ((value) => value);
  return (value) => start + (end - start) * (warp(value) - warp(axis.low)) / (warp(axis.high) - warp(axis.low));
}

// The first of some heights at which a label covers none placed before it.
function freeHeight(placed, left, text, heights) {
  const right = left + text.length * LETTER_WIDTH;
  const isFree = (y) => placed.every((box) => box.right < left || box.left > right || Math.abs(box.y - y) > 12);
  const y = heights.find(isFree);
  if (y !== undefined) placed.push({ left, right, y });
  return y;
}

function drawAxes(svg, xAxis, yAxis, x, y, width) {
  const base = PLOT_HEIGHT - MARGIN.bottom;
  for (const [value, label] of yAxis.ticks) {
    svg.append(
      shape("line", { class: "grid", x1: MARGIN.left, x2: width - MARGIN.right, y1: y(value), y2: y(value) }),
      shape("text", { x: MARGIN.left - 8, y: y(value) + 4, "text-anchor": "end" }, label));
  }
  const placed = [];
  for (const [value, label] of xAxis.ticks) {
    const half = label.length * LETTER_WIDTH / 2;
    const middle = Math.max(half, Math.min(x(value), width - half));
    const height = freeHeight(placed, middle - half, label, [base + 16, base + 29]);
    svg.append(shape("line", { class: "grid", x1: x(value), x2: x(value), y1: MARGIN.top, y2: base + 4 }));
    if (height) svg.append(shape("text", { x: middle, y: height, "text-anchor": "middle" }, label));
  }
  svg.append(shape("text", { x: (MARGIN.left + width - MARGIN.right) / 2, y: base + 41, "text-anchor": "middle" }, xAxis.label));
}

// A series has a name, a colour and points [x, y]; a null y leaves a gap.
function drawPlot(figure, xAxis, yLabel, series, style) {
  const width = figure.clientWidth;
  const known = (points) => points.filter((point) => point[1] !== null);
  const yAxis = linearAxis(series.flatMap((one) => known(one.points).map((point) => point[1])));
  const x = positions(xAxis, MARGIN.left, width - MARGIN.right);
  const y = positions(yAxis, PLOT_HEIGHT - MARGIN.bottom, MARGIN.top);
  const svg = shape("svg", { viewBox: `0 0 ${width} ${PLOT_HEIGHT}`, role: "img", "aria-label": `${yLabel} against ${xAxis.label}` });
  drawAxes(svg, xAxis, yAxis, x, y, width);
  const placed = [];
  for (const { name, colour, points } of series) {
    if (style.lines) {
      const steps = points.map(([px, py], at) => py === null ? "" : `${at && points[at - 1][1] !== null ? "L" : "M"}${x(px)},${y(py)}h0`);
      svg.append(shape("path", { d: steps.join(""), fill: "none", stroke: colour, "stroke-width": 2, "stroke-linejoin": "round", "stroke-linecap": "round" }));
    }
    for (const [px, py] of style.dots ? known(points) : []) {
      svg.append(shape("circle", { cx: x(px), cy: y(py), r: 4.5, fill: colour }, shape("title", {}, `${name}: ${short(py)}`)));
      if (!style.names) continue;
      const room = name.length * LETTER_WIDTH;
      const left = x(px) + 8 + room > width ? x(px) - 8 - room : x(px) + 8;
      const height = freeHeight(placed, left, name, [y(py) + 4, y(py) - 9, y(py) + 17]);
      if (height) svg.append(shape("text", { class: "name", x: left, y: height }, name));
    }
  }
  figure.append(svg);
}

// All figures enter the page before any is drawn, so that each knows its width.
function showPlots(holder, plots) {
  const figures = plots.map((plot) => element("figure", { class: "plot" }, element("figcaption", {}, ...plot.caption)));
  holder.replaceChildren(...figures);
  plots.forEach((plot, at) => drawPlot(figures[at], plot.axis, plot.label, plot.series, plot.style));
}

function legendItems(series) {
  return series.map(({ name, colour }) => element("span", {}, element("i", { style: `background:${colour}` }), name));
}

function showFrames(frames) {
  const all = frames ? frames.series : {};
  const names = Object.keys(all).filter((name) => !(name.endsWith("_before") && name.slice(0, -7) in all));
  showPlots(byId("frames"), names.filter((name) => all[name].some((value) => value !== null)).map((name) => {
    const line = (key, label, colour) => ({ name: label, colour, points: all[key].map((value, at) => [at * frames.step, value]) });
    const series = [line(name, "after", COLOURS[0])];
    if (`${name}_before` in all) series.unshift(line(`${name}_before`, "before", GREY));
    const label = plotData.headings[name];
    const legend = element("span", { class: "legend" }, ...legendItems(series.length > 1 ? series : []));
    const unit = frames.step > 1 ? `frame (means of ${frames.step})` : "frame";
    const axis = linearAxis([0, (all[name].length - 1) * frames.step], unit, 1);
    return { caption: [`${label}, frame by frame`, legend], axis, label, series, style: { lines: true } };
  }));
}

let redrawComparison;

function showComparison(metric, timedNoise) {
  const { means, axes, scores, headings, noisy } = plotData;
  const name = scores[metric], label = headings[name];
  const distinct = (key) => [...new Set(means.map((row) => row[key]))];
  const filters = distinct("method").filter((method) => method !== noisy);
  const methods = distinct("method").map((method) => ({ name: method, colour: method === noisy ? GREY : COLOURS[filters.indexOf(method) % COLOURS.length] }));
  const figure = (method, noise, key) => means.find((row) => row.method === method && row.noise === noise)?.[key] ?? null;
  // Where an axis has no scale, methods stand a little apart, so that equal scores stay visible.
  const aside = (axis, at) => axis.joined ? 0 : 0.5 * ((at + 0.5) / methods.length - 0.5);
  const plots = axes.map((axis) => ({
    caption: [`${label} against noise level: ${axis.title}`], axis: noiseAxis(axis), label,
    series: methods.map((method, at) => ({ ...method, points: axis.ticks.map((tick) => [tick[0] + aside(axis, at), figure(method.name, tick[2], name)]) })),
    style: { dots: true, lines: axis.joined },
  }));

  const noises = distinct("noise");
  const picker = element("select", { "aria-label": "Noise" }, ...["mean of all noises", ...noises].map((text) => element("option", {}, text)));
  picker.selectedIndex = timedNoise;
  picker.hidden = noises.length < 2;
  picker.onchange = () => showComparison(metric, picker.selectedIndex);
  const mean = (method, key) => {
    const values = (timedNoise ? [noises[timedNoise - 1]] : noises).map((noise) => figure(method, noise, key)).filter((value) => value !== null);
    return values.length ? values.reduce((sum, value) => sum + value) / values.length : null;
  };
  const timed = methods.filter((method) => method.name !== noisy && mean(method.name, "seconds") !== null)
    .map((method) => ({ ...method, points: [[Math.max(mean(method.name, "seconds"), 1e-5), mean(method.name, name)]] }));
  plots.push({
    caption: [`${label} against time`, picker], axis: timeAxis(timed.map((one) => one.points[0][0])), label,
    series: timed, style: { dots: true, names: true },
  });

  offer(byId("metric"), scores.map((score) => headings[score]), metric, (index) => showComparison(index, timedNoise));
  byId("legend").replaceChildren(...legendItems(methods));
  showPlots(byId("plots"), plots);
  redrawComparison = () => showComparison(metric, timedNoise);
}

if (plotData.means.length && plotData.scores.length) {
  showComparison(0, 0);
  onWidthChange(() => redrawComparison());
}
