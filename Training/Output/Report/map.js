// The map of the samples. Users' text enters the page only through textContent.
const PALETTE = [
  "#2166ac", "#e08214", "#1b9e77", "#b2182b", "#7570b3", "#8c6d31",
  "#e7298a", "#17becf", "#a6a800", "#1d2430", "#92c5de", "#f4a582",
];
const UNKNOWN = "#c5ccd8";
const MOST_IN_LEGEND = 24;
const MARGIN = { left: 44, right: 10, top: 10, bottom: 38 };

function shape(name, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

function sortedValues(series) {
  return series.values.filter(value => value !== null).sort((a, b) => a - b);
}

function scale(series, from, to) {
  const values = sortedValues(series);
  const margin = 0.04 * (values.at(-1) - values[0]) || 1;
  const lowest = values[0] - margin;
  const span = values.at(-1) + margin - lowest;
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const step = [1, 2, 5, 10].find(multiple => multiple * power >= span / 6) * power;
  const ticks = [];
  for (let count = Math.ceil(lowest / step); count * step <= lowest + span; count++) {
    ticks.push(Number((count * step).toPrecision(6)));
  }
  return { ticks, place: value => from + ((to - from) * (value - lowest)) / span };
}

function colouring(series) {
  if (series.levels) {
    const colour = level => PALETTE[level] ?? `hsl(${(level * 137.5) % 360} 60% 48%)`;
    return { colour, keys: series.levels.map((name, level) => [colour(level), name]) };
  }
  // A few extreme samples would otherwise leave all others one colour.
  const values = sortedValues(series);
  const [low, middle, high] = [0.02, 0.5, 0.98].map(share => values[Math.round(share * (values.length - 1))]);
  const colour = value => {
    const share = Math.min(1, Math.max(0, (value - low) / (high - low || 1)));
    return `hsl(${260 - 215 * share} 70% ${28 + 26 * share}%)`;
  };
  return { colour, keys: [high, middle, low].map(value => [colour(value), `${value}`]) };
}

function drawLegend(list, keys) {
  list.replaceChildren();
  for (const [colour, name] of keys.slice(0, MOST_IN_LEGEND)) {
    const item = list.appendChild(document.createElement("li"));
    item.appendChild(document.createElement("i")).style.background = colour;
    item.append(name);
  }
  if (keys.length > MOST_IN_LEGEND) {
    list.appendChild(document.createElement("li")).append(`and ${keys.length - MOST_IN_LEGEND} more`);
  }
}

function drawMap(frame, samples, across, up, colours) {
  const width = Math.min(760, frame.clientWidth);
  const height = Math.min(520, width);
  const bottom = height - MARGIN.bottom;
  const x = scale(across, MARGIN.left, width - MARGIN.right);
  const y = scale(up, bottom, MARGIN.top);
  const { colour, keys } = colouring(colours);
  const plot = frame.querySelector("svg");
  plot.setAttribute("viewBox", `0 0 ${width} ${height}`);
  plot.setAttribute("width", width);
  plot.replaceChildren(
    shape("text", { x: width / 2, y: height - 4, class: "middle" }, across.name),
    shape("text", { transform: `translate(11 ${bottom / 2}) rotate(-90)`, class: "middle" }, up.name),
  );
  for (const tick of x.ticks) {
    plot.append(shape("line", { x1: x.place(tick), x2: x.place(tick), y1: MARGIN.top, y2: bottom, class: "grid" }));
    plot.append(shape("text", { x: x.place(tick), y: bottom + 14, class: "middle tick" }, tick));
  }
  for (const tick of y.ticks) {
    plot.append(shape("line", { x1: MARGIN.left, x2: width, y1: y.place(tick), y2: y.place(tick), class: "grid" }));
    plot.append(shape("text", { x: MARGIN.left - 5, y: y.place(tick) + 4, class: "end tick" }, tick));
  }

  const radius = samples.length > 800 ? 2.2 : 3.6;
  samples.forEach((name, sample) => {
    if (across.values[sample] === null || up.values[sample] === null) return;
    const value = colours.values[sample];
    const fill = value === null ? UNKNOWN : colour(value);
    const dot = shape("circle", { cx: x.place(across.values[sample]), cy: y.place(up.values[sample]), r: radius, fill });
    dot.append(shape("title", {}, `${name}: ${colours.levels?.[value] ?? value ?? "unknown"}`));
    plot.append(dot);
  });
  drawLegend(frame.querySelector("ul"), colours.values.includes(null) ? [...keys, [UNKNOWN, "unknown"]] : keys);
}

function startMap(frame) {
  const { samples, axes, traits } = JSON.parse(frame.dataset.map);
  const order = { name: "Sample number", values: samples.map((_, sample) => sample + 1) };
  const places = [...axes, ...traits.filter(trait => !trait.levels), order];
  const chosen = [];
  const redraw = () => drawMap(frame, samples, ...chosen.map(current => current()));
  for (const [id, choices, first] of [["map-x", places, 0], ["map-y", places, 1], ["map-colour", [...traits, ...axes], 0]]) {
    const select = document.getElementById(id);
    select.append(...choices.map(series => new Option(series.name)));
    select.selectedIndex = first;
    select.onchange = redraw;
    chosen.push(() => choices[select.selectedIndex]);
  }
  addEventListener("resize", redraw);
  redraw();
}

const mapFrame = document.getElementById("map");
if (mapFrame) startMap(mapFrame);
