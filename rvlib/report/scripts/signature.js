// The volatility signature plot.

function drawSignature(history) {
  const curve = history.signature;
  const sampling = history.days.findLast(isUsable)?.sampling;
  if (!sampling) return resetPanel("signature", "No day has usable data.");
  if (curve.length < 2) {
    return resetPanel("signature", `The data is too coarse: this plot needs prices more often than every ${sampling}.`);
  }
  const xy = (points) => ({ x: pluck(points, "step"), y: pluck(points, "vol") });
  const traces = [
    {
      ...xy(curve),
      name: `Average of ${counted(curve[0].n, "day")}`,
      mode: "lines+markers",
      line: { color: COLOURS.blue, width: 2 },
      hovertemplate: VOL_HOVER,
    },
    {
      ...xy(curve.filter((point) => point.sampling === sampling)),
      name: "The step in use",
      mode: "markers",
      marker: { symbol: "circle-open", size: 14, color: COLOURS.ink },
      hoverinfo: "skip",
    },
  ];
  // At least a tenth either side, so that a level curve looks level.
  const vols = pluck(curve, "vol");
  return plot(resetPanel("signature"), traces, {
    xaxis: axis("Time between prices", {
      type: "log",
      tickangle: -45,
      tickvals: pluck(curve, "step"),
      ticktext: pluck(curve, "sampling"),
    }),
    yaxis: axis(VOL_TITLE, { range: [0.9 * Math.min(...vols), 1.1 * Math.max(...vols)] }),
  });
}
