// The two charts of volatility by day. They show the days from `since` on.

function timeAxis(days) {
  const [first, last] = [days[0], days.at(-1)].map((day) => Date.parse(day.date));
  const margin = Math.max(DAY_MS, (last - first) / 100);
  const daily = last - first < 10 * DAY_MS ? { dtick: DAY_MS, tickformat: "%-d %b" } : {};
  return dateAxis({ range: [isoDate(first - margin), isoDate(last + margin + DAY_MS / 2)], ...daily });
}

function series(name, days, field, style) {
  return { name, x: pluck(days, "date"), y: pluck(days, field), hovertemplate: VOL_HOVER, ...style };
}

function marks(name, days, field, symbol, color) {
  const marker = { symbol, color, size: 10, line: { color: "#fff", width: 0.7 } };
  return series(name, days, field, { mode: "markers", marker, hoverinfo: "skip", hovertemplate: undefined });
}

/** The more days to a pixel, the smaller the dots. */
function dots(days, body) {
  const size = Math.min(6, Math.max(1.8, 2 * Math.sqrt(body.clientWidth / days.length)));
  return { mode: "markers", marker: { color: COLOURS.ink, size } };
}

/** Hover text that gives a day's range after its value. */
function withRange(days, label) {
  const text = days.map((day) =>
    day.lower === null ? "" : ` (${label} ${volText(day.lower)} to ${volText(day.upper)})`,
  );
  return { text, hovertemplate: `${VOL_HOVER}%{text}` };
}

/** The last day's headline figure, and beside it the one from all prices. */
function preciseText(last) {
  const figure = (vol, lower, upper) => [
    element("b", {}, volText(vol)),
    lower === null ? "" : ` (${volText(lower)} to ${volText(upper)})`,
  ];
  const words = [
    `${dayText(last.date)}: `,
    ...figure(last.vol, last.lower, last.upper),
    ` from ${last.sampling} returns, and `,
    ...figure(...last.precise),
    " from all prices, by the tuned kernel.",
  ];
  return element("p", { className: "outlook" }, ...words);
}

function drawVolatility(history, since) {
  const days = history.days.filter((day) => day.date >= since);
  if (!days.some((day) => day.vol !== null)) {
    return resetPanel("volatility", "No day in this period has usable data. The calendar below gives the reasons.");
  }
  const body = resetPanel("volatility");
  const last = history.days.at(-1);
  if (last.precise) body.append(preciseText(last));
  const isFiltered = days.some((day) => day.filtered !== null);
  const yaxis = volAxis(days.flatMap((day) => [day.lower, day.vol, day.upper, day.filtered]));
  const floor = 10 ** (0.97 * yaxis.range[0] + 0.03 * yaxis.range[1]);
  const gaps = days.filter((day) => !isUsable(day)).map(({ date }) => ({ date, floor }));
  const filter =
    settings.filter_measure === "rv"
      ? settings.filter_method
      : `${settings.filter_method} of ${settings.filter_measure}`;
  const precise = days.map(({ date, precise }) => {
    const [vol, lower, upper] = precise ?? [null, null, null];
    return { date, vol, lower, upper };
  });
  const traces = [
    band(`${levelText(settings.level)} interval`, days, COLOURS.blueBand),
    series(`Filtered (${filter})`, days, "filtered", { mode: "lines", line: { color: COLOURS.blue, width: 1.4 } }),
    series("Realized", days, "vol", { ...dots(days, body), ...withRange(days, "interval") }),
    {
      ...series("Tuned kernel", precise, "vol", { mode: "lines", line: { color: COLOURS.green, width: 1 } }),
      ...withRange(precise, "interval"),
      visible: "legendonly",
    },
    marks(
      "Jump",
      days.filter((day) => day.isJump),
      "vol",
      "diamond",
      COLOURS.vermilion,
    ),
    marks("Quarantined or missing", gaps, "floor", "x", COLOURS.grey),
  ];
  const drawing = plot(body, traces, { xaxis: timeAxis(days), yaxis });
  if (!days.some((day) => day.lower !== null))
    body.append(hint("No interval is stored for these days; see [intervals] in the settings."));
  if (!isFiltered) body.append(hint("No filtered figure is stored for these days; see [filter] in the settings."));
  const noise = last.flag?.match(/(prices are rounded|noise inflates)[^;]*/);
  if (noise) body.append(hint(`On the last day, ${noise[0]}.`));
  const unfiltered = days.at(-1).flag?.match(/not filtered: [^;]*/);
  if (unfiltered) body.append(hint(`The last day is ${unfiltered[0]}.`));
  return drawing;
}

/** Each day with the range that was predicted for it, followed by the next trading day. */
function predictedDays(history) {
  const forecasts = new Map(history.days.map((day) => [day.target, day]));
  const next = history.days.at(-1).target;
  const days = next ? [...history.days, { date: next, outcome: null, isHit: null }] : history.days;
  return days.map(({ date, outcome, isHit }) => {
    const made = forecasts.get(date);
    return {
      date,
      outcome,
      isHit,
      lower: made?.nextLower ?? null,
      median: made?.nextMedian ?? null,
      upper: made?.nextUpper ?? null,
    };
  });
}

function drawForecasts(history, since) {
  const days = predictedDays(history).filter((day) => day.date >= since);
  if (!days.some((day) => day.median !== null)) return resetPanel("forecasts", whyNoForecast(history));
  const body = resetPanel("forecasts");
  const misses = days.filter((day) => day.isHit === 0);
  const traces = [
    band(`${levelText(settings.level)} range (${settings.predict_method})`, days, COLOURS.blueBand),
    series("Median forecast", days, "median", {
      mode: "lines",
      line: { color: COLOURS.blue, width: 1 },
      ...withRange(days, "range"),
    }),
    series("Outcome", days, "outcome", dots(days, body)),
    marks(
      "Above",
      misses.filter((day) => day.outcome > day.median),
      "outcome",
      "triangle-up",
      COLOURS.vermilion,
    ),
    marks(
      "Below",
      misses.filter((day) => day.outcome <= day.median),
      "outcome",
      "triangle-down",
      COLOURS.vermilion,
    ),
  ];
  const values = days.flatMap((day) => [day.lower, day.outcome, day.upper]);
  return plot(body, traces, { xaxis: timeAxis(days), yaxis: volAxis(values) });
}
