// The groups that a symbol belongs to, or whose portfolio it is: betas, and a heat map of the correlations.

const MOST_IN_NARROW_MAP = 9;
const MOST_WITH_NUMBERS = 25;
let chosenGroup = "";

const isPortfolioOf = (group, symbol) => group.has_portfolio && group.name === symbol;

function loadGroups(symbol) {
  const own = catalog.groups.filter((group) => group.members.includes(symbol) || isPortfolioOf(group, symbol));
  return Promise.all(own.map(async (group) => ({ ...group, ...(await loadShard(group.file)) })));
}

const symbolLink = (symbol) => element("a", { href: `#symbol=${encodeURIComponent(symbol)}` }, symbol);
const notes = (flags) => [...new Set(flags.flatMap((flag) => flag?.split("; ") ?? []))].join("; ");

function drawGroups(history, since) {
  const groups = history.groups.filter(({ date }) => date !== null);
  const at = Math.max(0, pluck(groups, "name").indexOf(chosenGroup));
  const group = groups[at];
  const days = (group && history.betas.get(group.name)) ?? [];
  const [chart, list] = [optionalPanel("beta", days.length > 0), optionalPanel("members", group && !days.length)];
  drawHeatMap(group);
  if (!group) return;
  const choose = (other) => {
    chosenGroup = groups[other].name;
    drawGroups(history, since);
  };
  if (groups.length > 1) {
    (chart ?? list).append(element("div", { className: "choices" }, ...choices(pluck(groups, "name"), at, choose)));
  }
  return chart ? drawBeta(chart, group, days, since, history.symbol) : drawMembers(list, group);
}

function drawBeta(body, group, allDays, since, symbol) {
  const days = allDays.filter((day) => day.date >= since);
  const last = group.betas.find((row) => row.symbol === symbol);
  const interval = last.lower === null ? "" : ` (${fixed(last.lower, 2)} to ${fixed(last.upper, 2)})`;
  const words = [`${dayText(group.date)}: `, element("b", {}, fixed(last.beta, 2)), interval, " against "];
  const source = ` from ${group.n_returns} returns of ${group.sampling}, in the group ${group.name}.`;
  body.append(element("p", { className: "outlook" }, ...words, symbolLink(group.benchmark), source));
  const hover = { hovertemplate: "%{y:.2f}" };
  const points = (name, isDoubted, style) => {
    const own = days.filter((day) => Boolean(day.isDoubted) === isDoubted);
    const text = own.map((day) => (day.lower === null ? "" : ` (${fixed(day.lower, 2)} to ${fixed(day.upper, 2)})`));
    const { marker } = dots(days, body);
    const shown = { mode: "markers", marker: { ...marker, ...style }, text, hovertemplate: "%{y:.2f}%{text}" };
    return series(name, own, "beta", shown);
  };
  const traces = [
    band(`${levelText(settings.level)} interval`, days, COLOURS.blueBand),
    points("Beta", false, {}),
    points("Beta, flagged", true, { color: COLOURS.vermilion, symbol: "circle-open" }),
    series("From all ticks", days, "kernel", {
      mode: "lines",
      line: { color: COLOURS.green, width: 1 },
      visible: "legendonly",
      ...hover,
    }),
  ];
  const drawing = days.length ? plot(body, traces, { xaxis: timeAxis(days), yaxis: axis("Beta") }) : undefined;
  if (last.flag) body.append(hint(`On the last day: ${last.flag}.`));
  return drawing;
}

function drawMembers(body, group) {
  const weight = (content) => (group.has_portfolio ? [content] : []);
  const titles = [...weight("Weight"), "Beta", `${levelText(settings.level)} interval`, "Correlation"];
  const rows = group.betas.map((row) => [
    symbolLink(row.symbol),
    ...weight(percent(row.weight, 1)),
    row.symbol === group.benchmark ? "benchmark" : fixed(row.beta, 2) + (row.flag ? "*" : ""),
    row.lower === null ? "–" : `${fixed(row.lower, 2)} to ${fixed(row.upper, 2)}`,
    fixed(row.correlation, 2),
  ]);
  const flags = notes(pluck(group.betas, "flag"));
  body.append(
    table([textColumn("Member"), ...titles.map(numberColumn)], rows),
    hint(`The ${whole(rows.length)} members of the group ${group.name} on ${dayText(group.date)}.${flags ? ` * Note: ${flags}.` : ""}`),
  );
}

function heatColour(value) {
  return `color-mix(in srgb, ${value < 0 ? COLOURS.vermilion : COLOURS.blue} ${Math.round(100 * Math.abs(value))}%, #fff)`;
}

function heatScale() {
  const steps = [-1, -0.5, 0, 0.5, 1].map((value) => {
    const swatch = element("span", { className: "day" }, "\u00a0");
    swatch.style.background = heatColour(value);
    return element("span", {}, swatch, String(value));
  });
  return element("div", { className: "key" }, ...steps);
}

/** A table, because Plotly would read the symbols as markup. */
function drawHeatMap(group, at = 0) {
  const body = optionalPanel("correlations", group?.matrices.length > 0);
  if (!body) return;
  const { cells, thin } = group.matrices[at];
  const values = new Map(cells.map(([row, column, value]) => [`${row} ${column}`, value]));
  const names = group.members.slice(0, group.n_shown).map((name, place) => name + (thin?.includes(place) ? "*" : ""));
  const isSmall = names.length <= MOST_WITH_NUMBERS;
  const cell = (row, column) => {
    const value = values.get(`${row} ${column}`) ?? null;
    const title = `${names[row]} and ${names[column]}: ${fixed(value, 2)}`;
    const node = element("td", { title, className: Math.abs(value) > 0.7 ? "strong" : "" });
    node.style.background = heatColour(value);
    if (isSmall) node.append(fixed(value, 2));
    return node;
  };
  const heading = (name, scope) => element("th", { scope, title: name }, element("span", {}, name));
  const rows = names.map((name, row) =>
    element("tr", {}, heading(name, "row"), ...names.map((_, column) => cell(row, column))),
  );
  const head = element("tr", {}, element("td"), ...names.map((name) => heading(name, "col")));
  const className = `heat ${names.length > MOST_IN_NARROW_MAP ? "wide-map" : ""} ${isSmall ? "" : "large"}`;
  const map = element("table", { className }, element("thead", {}, head), element("tbody", {}, ...rows));
  const labels = group.matrices.map(({ isForecast }) => (isForecast ? "Next day’s forecast" : "Last day"));
  const buttons = choices(labels, at, (other) => drawHeatMap(group, other));
  body.append(element("div", { className: "choices" }, ...buttons), element("div", { className: "scroller" }, map));
  if (!isSmall) body.append(heatScale());
  const remarks = [
    `From data up to ${dayText(group.date)}.`,
    names.length < group.members.length ? `The first ${names.length} of ${whole(group.members.length)} members.` : "",
    thin?.length ? "* A thin symbol, whose correlations are biased towards zero." : "",
  ];
  body.append(hint(remarks.join(" ")));
}
