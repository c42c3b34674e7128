// The next day's predictive density, and the reason when there is no forecast.

const TAIL_SHOWN = 0.01;

function whyNoForecast(history) {
  const last = history.days.at(-1);
  if (!settings.predict_method) return "Forecasts are switched off in the settings.";
  if (!settings.predict_measure) return "No forecast: the setting predict.measures names no variance.";
  if (!isUsable(last)) return `No forecast: the last day, ${dayText(last.date)}, has no usable data.`;
  const reason =
    forecastFlag(last).replace("no forecast: ", "") || `the data does not support ${settings.predict_measure}`;
  return `No forecast: ${reason}. This symbol has ${counted(history.days.filter(isUsable).length, "usable day")}.`;
}

const forecastFlag = (day) => day.flag?.match(/forecast: (.*?)(; precise: |$)/)?.[1] ?? "";

const densityPoints = (curve) => curve.points.map(([vol, density, cdf]) => ({ vol, density, cdf }));

/** The part of a curve between two volatilities, cut exactly at both. */
function between(points, lower, upper) {
  const cut = (vol) => {
    const at = points.findIndex((point) => point.vol >= vol);
    if (at < 1) return [];
    const [a, b] = [points[at - 1], points[at]];
    return [{ vol, density: a.density + ((b.density - a.density) * (vol - a.vol)) / (b.vol - a.vol) }];
  };
  return [...cut(lower), ...points.filter((point) => point.vol > lower && point.vol < upper), ...cut(upper)];
}

function outlookText(last) {
  const range = `${volText(last.nextLower)} to ${volText(last.nextUpper)}`;
  const rise = `. Chance of a rise: ${percent(last.probUp)}.`;
  const day = last.target ? dayText(last.target) : "Next day";
  return element("p", { className: "outlook" }, `${day}: `, element("b", {}, range), rise);
}

function drawDensity(history) {
  const last = history.days.at(-1);
  if (last.nextMedian === null) return resetPanel("density", whyNoForecast(history));
  const body = resetPanel("density");
  body.append(outlookText(last));
  if (forecastFlag(last)) body.append(hint(`Note: ${forecastFlag(last)}.`));
  const curves = methodLines(history.densities.filter((curve) => curve.date === last.date));
  if (!curves.length) return body.append(hint("No density is stored for this day."));
  const xy = (points) => ({ x: pluck(points, "vol"), y: pluck(points, "density"), mode: "lines" });
  const own = curves.filter((curve) => curve.method === settings.predict_method).flatMap(densityPoints);
  const shading = {
    fill: "tozeroy",
    fillcolor: COLOURS.blueBand,
    line: { width: 0 },
    showlegend: false,
    hoverinfo: "skip",
  };
  const traces = curves.map((curve) => ({
    ...xy(densityPoints(curve)),
    name: curve.method,
    line: curve.line,
    customdata: pluck(densityPoints(curve), "cdf"),
    hovertemplate: "%{customdata:.0%} chance of %{x:.3~r}% or less",
  }));
  const top = Math.max(...traces.flatMap((trace) => trace.y));
  const mark = { name: "Last day", x: [last.vol, last.vol], y: [0, top], mode: "lines", hoverinfo: "skip" };
  const marker =
    settings.predict_measure === "rv" ? [{ ...mark, line: { color: COLOURS.ink, width: 1, dash: "dash" } }] : [];
  const likely = own.filter(({ cdf }) => cdf > TAIL_SHOWN && cdf < 1 - TAIL_SHOWN);
  const shown = [...pluck(likely, "vol"), last.nextLower, last.nextUpper, last.vol];
  return plot(body, [{ ...xy(between(own, last.nextLower, last.nextUpper)), ...shading }, ...traces, ...marker], {
    xaxis: axis(VOL_TITLE, { range: [0.85 * Math.min(...shown), 1.08 * Math.max(...shown)], hoverformat: ".3~r" }),
    yaxis: axis("% chance per point of volatility", { rangemode: "tozero" }),
  });
}
