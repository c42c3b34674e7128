// Value-at-Risk with its breaches, and the ranges that reach beyond the next day.

const RISK_LINES = [
  { color: COLOURS.vermilion, width: 1.4 },
  { color: COLOURS.blue, width: 1.2 },
];

function drawRisk(history, since) {
  const days = history.days.filter((day) => day.date >= since && day.risks !== null);
  const body = optionalPanel("risk", days.length > 0);
  if (!body) return;
  const hover = { hovertemplate: "%{y:.2f}%" };
  const tails = days.at(-1).risks.map(([tail]) => tail);
  const lines = tails.map((tail, at) => ({
    name: `${levelText(tail)} VaR`,
    x: pluck(days, "date"),
    y: days.map((day) => day.risks[at][1]),
    mode: "lines",
    line: RISK_LINES[at % RISK_LINES.length],
    ...hover,
  }));
  const breaches = days.filter((day) => day.risks[0][2]);
  const traces = [
    series("Return", days, "move", { ...dots(days, body), ...hover }),
    ...lines,
    marks(`Breach of the ${levelText(tails[0])} VaR`, breaches, "move", "triangle-down", COLOURS.vermilion),
  ];
  return plot(body, traces, { xaxis: timeAxis(days), yaxis: axis("Log return from close to close, %") });
}

function drawFurther({ ranges, risks, days }) {
  const body = optionalPanel("further", ranges.length + risks.length > 0);
  if (!body) return;
  const star = (row) => (row.flag ? "*" : "");
  if (ranges.length) {
    const columns = [textColumn("Volatility over"), ...[`${levelText(settings.level)} range`, "Held"].map(numberColumn)];
    const rows = ranges.map((row) => [
      row.night ? "Night and day" : counted(row.horizon, "day"),
      `${volText(row.lower)} to ${volText(row.upper)}${star(row)}`,
      percent(row.coverage),
    ]);
    body.append(table(columns, rows));
  }
  if (risks.length) {
    const columns = [textColumn("Next close"), ...["VaR", "Shortfall", "Breached"].map(numberColumn)];
    const rows = risks.map((row) => [
      `${levelText(row.tail)} chance`,
      moveText(row.var) + star(row),
      moveText(row.es),
      row.n ? `${whole(row.breaches)} of ${whole(row.n)}` : "–",
    ]);
    body.append(table(columns, rows));
  }
  const flags = [...new Set([...ranges, ...risks].flatMap(({ flag }) => flag?.split("; ") ?? []))];
  body.append(hint([`Made on ${dayText(days.at(-1).date)}.`, ...flags.map((flag) => `* Note: ${flag}.`)].join(" ")));
}
