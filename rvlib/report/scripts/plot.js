// What all charts share. Plotly reads its labels as markup, so no symbol, reason or file name is ever given to it.

const COLOURS = {
  blue: "#0072b2",
  blueBand: "rgba(86, 180, 233, 0.32)",
  vermilion: "#d55e00",
  green: "#009e73",
  ink: "#1d2733",
  grey: "#5b6776",
  greyBand: "rgba(91, 103, 118, 0.14)",
  grid: "#edf0f3",
};
const METHOD_LINES = [
  { color: COLOURS.blue, width: 2 },
  { color: COLOURS.vermilion, width: 1.5, dash: "dot" },
  { color: COLOURS.green, width: 1.5, dash: "dashdot" },
];
const VOL_TITLE = "Volatility, % a year";
const VOL_HOVER = "%{y:.3~r}%";
const PLOT_CONFIG = { displayModeBar: false, displaylogo: false, responsive: true, showTips: false };

const pluck = (rows, field) => rows.map((row) => row[field]);

function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 6, font: { size: 11.5 } },
    gridcolor: COLOURS.grid,
    zeroline: false,
    automargin: true,
    ...more,
  };
}

const dateAxis = (more) => axis("", { type: "date", hoverformat: "%a %-d %b %Y", showgrid: false, ...more });

function plot(body, traces, layout) {
  const chart = element("div", { className: "chart" });
  body.append(chart);
  const shared = {
    font: { family: getComputedStyle(body).fontFamily, size: 11.5, color: COLOURS.grey },
    margin: { l: 44, r: 8, t: 8, b: 28 },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "x unified",
    hoverlabel: { namelength: -1 },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // on a touch screen, dragging scrolls
  };
  const drawn = traces.filter((trace) => trace.y.some((value) => value !== null));
  return Plotly.newPlot(chart, drawn, { ...shared, ...layout }, PLOT_CONFIG);
}

/** A band through {date, lower, upper}: a closed shape for each run of days with both ends, so gaps stay gaps. */
function band(name, rows, fillcolor) {
  const runs = [[]];
  for (const row of rows) {
    if (row.lower === null || row.upper === null) runs.push([]);
    else runs.at(-1).push(row);
  }
  const outline = runs
    .filter((run) => run.length)
    .flatMap((run) => {
      const at = (row, hours) => Date.parse(row.date) + (hours * DAY_MS) / 24;
      const edge = (end) => [
        [at(run[0], -8), run[0][end]],
        ...run.map((row) => [at(row, 0), row[end]]),
        [at(run.at(-1), 8), run.at(-1)[end]],
      ];
      return [...edge("upper"), ...edge("lower").reverse(), [null, null]];
    });
  const x = outline.map(([time]) => (time === null ? null : new Date(time).toISOString().slice(0, 16)));
  return {
    name,
    x,
    y: pluck(outline, 1),
    mode: "lines",
    line: { width: 0 },
    fill: "toself",
    fillcolor,
    hoverinfo: "skip",
  };
}

/** The headline method comes first and is drawn solid. */
function methodLines(records) {
  const isOther = (record) => record.method !== settings.predict_method;
  const sorted = [...records].sort((a, b) => isOther(a) - isOther(b));
  return sorted.map((record, at) => ({ ...record, line: METHOD_LINES[at % METHOD_LINES.length] }));
}

/** A log axis over the values, with round ticks. */
function volAxis(values) {
  const logs = values.filter((value) => value > 0).map(Math.log10);
  const [low, high] = logs.length ? [Math.min(...logs) - 0.05, Math.max(...logs) + 0.05] : [0, 2];
  const multiples =
    high - low > 1.4
      ? [1, 2, 5]
      : high - low > 0.45
        ? [1, 1.5, 2, 3, 5, 7]
        : [1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9];
  const tickvals = [-3, -2, -1, 0, 1, 2, 3, 4].flatMap((power) => multiples.map((multiple) => multiple * 10 ** power));
  return axis(`${VOL_TITLE} (log scale)`, { type: "log", range: [low, high], tickvals, tickformat: "~g" });
}
