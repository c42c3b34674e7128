// What happens within the day: the usual pattern of volatility, and the times of jumps.

const JUMPS_SHOWN = 200;

function drawPattern({ pattern }) {
  const body = optionalPanel("pattern", pattern.length > 0);
  if (!body) return;
  // The x values count the steps, so that an evening session comes first and a break leaves no gap.
  const every = Math.ceil(pattern.length / 7);
  const ticks = pattern.filter((_, at) => at % every === 0);
  const trace = {
    x: pluck(pattern, "step"),
    y: pluck(pattern, "vol"),
    text: pluck(pattern, "time"),
    mode: "lines",
    line: { color: COLOURS.blue, width: 1.6 },
    hovertemplate: "%{text}: %{y:.2f}<extra></extra>",
  };
  return plot(body, [trace], {
    showlegend: false,
    hovermode: "closest",
    xaxis: axis("Local time", { tickvals: pluck(ticks, "step"), ticktext: pluck(ticks, "time") }),
    yaxis: axis("Times the day’s volatility", { rangemode: "tozero" }),
  });
}

function drawJumps({ days }) {
  const jumps = days.flatMap((day) => (day.jumps ?? []).map((jump) => [day.date, ...jump])).reverse();
  const body = optionalPanel("jump-times", jumps.length > 0);
  if (!body) return;
  const columns = [textColumn("Day"), ...["Local time", "Move", "Standard deviations"].map(numberColumn)];
  const rows = jumps
    .slice(0, JUMPS_SHOWN)
    .map(([date, time, size, statistic]) => [dayText(date), time, moveText(size), fixed(Math.abs(statistic), 1)]);
  body.append(table(columns, rows));
  if (jumps.length > JUMPS_SHOWN) {
    body.append(hint(`The table intraday_jumps has ${whole(jumps.length - JUMPS_SHOWN)} earlier ones.`));
  }
}
