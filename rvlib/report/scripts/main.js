// Showing the symbol that the address names, as in index.html#symbol=SPY.

const PERIODS = [
  { label: "3 months", days: 92 },
  { label: "1 year", days: 366 },
  { label: "3 years", days: 1096 },
  { label: "All", days: Infinity },
];
let period = innerWidth < 700 ? 0 : 1;
let latestRequest = 0;

function drawTimeCharts(history) {
  const [first, last] = [history.days[0], history.days.at(-1)].map((day) => Date.parse(day.date));
  const since = isoDate(Math.max(first, last - PERIODS[period].days * DAY_MS));
  return Promise.all([drawVolatility, drawForecasts, drawRisk, drawGroups].map((draw) => draw(history, since)));
}

function notify(text) {
  byId("symbol-notice").textContent = text;
  byId("symbol-notice").hidden = !text;
}

function warningFor(facts, last) {
  if (!isUsable(last)) {
    return `The last day, ${dayText(last.date)}, is ${last.status === "missing" ? "missing" : "quarantined"}: ${last.reasons}.`;
  }
  return facts.is_behind ? `This symbol is behind the others: its data ends on ${dayText(last.date)}.` : "";
}

async function drawSymbol(facts, history) {
  const { days } = history;
  const sampling = days.findLast(isUsable)?.sampling;
  byId("symbol-facts").textContent = [
    ...(history.groups.some((group) => isPortfolioOf(group, facts.symbol)) ? ["A portfolio"] : []),
    `${counted(days.length, "trading day")} since ${dayText(days[0].date)}`,
    ...(sampling ? [`${sampling} returns`] : []),
    `${facts.calendar} calendar, ${facts.days_per_year} days a year`,
  ].join(" · ");
  notify(warningFor(facts, days.at(-1)));
  const choosePeriod = (at) => {
    period = at;
    drawTimeCharts(history);
  };
  byId("periods").replaceChildren(...choices(pluck(PERIODS, "label"), period, choosePeriod));
  const hasForecasts = days.some((day) => day.nextMedian !== null) || history.accuracy.length > 0;
  byId("panels").classList.toggle("without-forecasts", !hasForecasts);
  const forecasts = [drawDensity, drawCoverage, drawFurther, drawScores, drawAccuracy];
  const panels = [drawTimeCharts, ...forecasts, drawSignature, drawPattern, drawJumps, drawQuality];
  await Promise.all(panels.map((draw) => draw(history)));
  // A panel is wider where its neighbour is left out.
  for (const chart of document.querySelectorAll("#risk .chart, #beta .chart, #pattern .chart")) await Plotly.Plots.resize(chart);
}

async function showSymbol() {
  const request = ++latestRequest;
  const asked = new URLSearchParams(location.hash.slice(1)).get("symbol");
  const index = asked === null ? 0 : catalog.symbols.findIndex(({ symbol }) => symbol === asked);
  const facts = catalog.symbols[index];
  byId("symbol").ariaBusy = "true";
  let history, problem;
  try {
    if (!facts) problem = "This report has no such symbol.";
    else if (!window.Plotly) throw new Error("The chart library is missing");
    else history = await loadHistory(facts.symbol);
  } catch (error) {
    problem = `${error.message}. Reload this page, since the report may have been refreshed; if that fails, run “rvpipe report”.`;
  }
  if (request !== latestRequest) return;
  markChosen(index);
  byId("symbol").hidden = false;
  byId("symbol-name").textContent = facts?.symbol ?? asked;
  for (const id of ["panels", "periods", "symbol-facts"]) byId(id).hidden = !history;
  if (history) await drawSymbol(facts, history);
  else notify(problem);
  byId("symbol").ariaBusy = "false";
  if (asked !== null) byId("symbol").scrollIntoView();
}

byId("stale").hidden = catalog.staleAt === null || Date.now() < catalog.staleAt;
if (catalog.symbols.length) {
  startOverview();
  addEventListener("load", showSymbol); // Plotly loads after this script, so that the table works at once
  addEventListener("hashchange", showSymbol);
  addEventListener("click", ({ target }) => {
    if (target.closest("a")?.hash === location.hash) byId("symbol").scrollIntoView();
  });
}
