// Loading a symbol's data files. A page opened from file:// cannot fetch files, so each one is a script
// that calls receiveShard.

const catalog = JSON.parse(document.getElementById("catalog").textContent);
const settings = catalog.settings;

// In the order of sql/report/shards.sql.
const DAY_FIELDS = [
  "date",
  "status",
  "reasons",
  "flag",
  "sampling",
  "isJump",
  "vol",
  "lower",
  "upper",
  "filtered",
  "target",
  "nextLower",
  "nextMedian",
  "nextUpper",
  "probUp",
  "outcome",
  "isHit",
  "counts",
  "precise",
  "jumps",
  "move",
  "risks",
];

const isUsable = (day) => day.status === "ok" || day.status === "warning";

function receiveShard(shard) {
  document.currentScript.shard = shard;
}

function loadShard(src) {
  return new Promise((resolve, reject) => {
    const script = element("script", { src });
    script.onload = script.onerror = () => {
      script.remove();
      if (script.shard) resolve(script.shard);
      else reject(new Error(`${src} is missing or damaged`));
    };
    document.head.append(script);
  });
}

/** Join the periods of each method's running coverage, and of the chance funnel. Their days count from 1 January. */
function coverageLines(periods) {
  const lines = new Map();
  for (const { year, coverage } of periods) {
    const dateOf = (dayOfYear) => isoDate(Date.UTC(year, 0, dayOfYear));
    for (const { method, points, funnel } of coverage) {
      if (!lines.has(method)) lines.set(method, { method, points: [], funnel: [] });
      const line = lines.get(method);
      line.points.push(...points.map(([day, pct]) => ({ date: dateOf(day), pct })));
      line.funnel.push(...(funnel ?? []).map(([day, lower, upper]) => ({ date: dateOf(day), lower, upper })));
    }
  }
  return [...lines.keys()].sort().map((method) => lines.get(method));
}

/** Join the periods of the symbol's beta in each group. */
function betaLines(periods) {
  const lines = new Map();
  for (const { year, betas } of periods) {
    for (const { name, points } of betas) {
      const days = points.map(([day, beta, lower, upper, kernel, isDoubted]) => {
        return { date: isoDate(Date.UTC(year, 0, day)), beta, lower, upper, kernel, isDoubted };
      });
      lines.set(name, [...(lines.get(name) ?? []), ...days]);
    }
  }
  return lines;
}

/** The days of one symbol, oldest first, with the figures of its summary file. */
async function loadHistory(symbol) {
  const { summary, ...files } = catalog.shards[symbol];
  const [totals, ...periods] = await Promise.all([summary, ...Object.values(files).sort()].map(loadShard));
  const named = (values) => Object.fromEntries(DAY_FIELDS.map((field, at) => [field, values[at]]));
  return {
    ...totals,
    symbol,
    groups: await loadGroups(symbol),
    betas: betaLines(periods),
    days: periods.flatMap((period) => period.days.map(named)),
    coverage: coverageLines(periods),
    densities: periods.flatMap((period) => period.densities),
  };
}
