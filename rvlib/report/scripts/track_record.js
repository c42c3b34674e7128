// How well the forecasts have done: the running coverage, and the scores of each method.

const WARM_UP_DAYS = 20; // coverage swings widely at first, so these days do not set the range of the axis
const NO_RECORD = "No forecast of this kind has been compared with its outcome yet.";
const VERDICT_BADGES = { holds: ["good", "✓"], "too narrow": ["caution", "!"], "too wide": ["caution", "!"] };

function drawCoverage(history) {
  if (!settings.predict_measure) return resetPanel("coverage", whyNoForecast(history));
  const records = methodLines(history.coverage);
  if (!records.length) return resetPanel("coverage", NO_RECORD);
  const lines = records.map(({ method, points, line }) => ({
    name: method,
    x: pluck(points, "date"),
    y: pluck(points, "pct"),
    mode: points.length > 1 ? "lines" : "markers",
    line,
    hovertemplate: "%{y:.1f}%",
  }));
  const [first] = records;
  const funnel = { ...band("", first.funnel, COLOURS.greyBand), showlegend: false };
  const promise = {
    name: `Promised ${levelText(settings.level)}`,
    x: [first.points[0].date, first.points.at(-1).date],
    y: [100 * settings.level, 100 * settings.level],
    mode: "lines",
    line: { color: COLOURS.ink, width: 1, dash: "dash" },
    hoverinfo: "skip",
  };
  const steady = lines.flatMap(({ y }) => (y.length > 2 * WARM_UP_DAYS ? y.slice(WARM_UP_DAYS) : y));
  const floor = Math.min(100 * settings.level - 10, ...steady) - 1;
  return plot(resetPanel("coverage"), [funnel, ...lines, promise], {
    xaxis: timeAxis(first.points),
    yaxis: axis("Days inside the range, %", { range: [floor, 100.5] }),
  });
}

function methodName(record, records) {
  const name = record.method.replace(/_median$/, " (median)");
  return records.every(({ measure }) => measure === "rv") ? name : `${name} of ${record.measure}`;
}

function verdictBadge(verdict) {
  if (!VERDICT_BADGES[verdict]) return verdict;
  const [tone, mark] = VERDICT_BADGES[verdict];
  return element("span", { className: `badge ${tone}` }, `${mark} ${verdict}`);
}

function drawScores(history) {
  const records = history.scores;
  if (!records.length) return resetPanel("scores", NO_RECORD);
  const columns = [
    textColumn("Method"),
    ...["Promise", "Coverage"].map(numberColumn),
    textColumn("Verdict"),
    ...["Winkler", "CRPS", "Direction", "Days"].map(numberColumn),
  ];
  const rows = records.map((record) => [
    methodName(record, records),
    levelText(record.level),
    percent(record.coverage, 1),
    verdictBadge(record.verdict),
    fixed(record.winkler, 2),
    fixed(record.crps, 3),
    percent(record.direction),
    whole(record.n),
  ]);
  const direction = hint("Direction is the share of days on which the method correctly predicted a rise or a fall.");
  return resetPanel("scores").append(table(columns, rows), direction);
}

function drawAccuracy(history) {
  const records = history.accuracy;
  if (!records.length) return resetPanel("accuracy", NO_RECORD);
  const columns = [textColumn("Method"), ...["Horizon", "R²", "Adjusted R²", "QLIKE", "Forecasts"].map(numberColumn)];
  const rows = records.map((record) => [
    methodName(record, records),
    counted(record.horizon, "day"),
    fixed(record.rSquared, 3),
    fixed(record.adjusted, 3) + (record.flag ? "*" : ""),
    fixed(record.qlike, 3),
    whole(record.n),
  ]);
  const doubts = [...new Set(records.flatMap(({ flag }) => flag?.split("; ") ?? []))];
  const notes = ["The methods of one horizon are compared on the same days."];
  if (doubts.length) notes.push(`* The adjusted R² is missing or doubtful: ${doubts.join("; ")}.`);
  return resetPanel("accuracy").append(table(columns, rows), hint(notes.join(" ")));
}
