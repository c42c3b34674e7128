// The calendar of data quality, a year at a time.

const STATUSES = {
  ok: { label: "OK" },
  warning: { label: "Used, with a warning", mark: "!" },
  quarantined: { label: "Quarantined", mark: "✕" },
  missing: { label: "Missing", mark: "○" },
};

// In the order of sql/report/shards.sql.
const COUNT_LABELS = [
  "Received",
  "Kept",
  "A better kind of data was used",
  "Outside trading hours",
  "Flagged by the vendor",
  "Zero, negative or missing price",
  "From another venue",
  "Bid above ask",
  "Spread too wide",
  "Same timestamp, merged",
  "Price spike",
  "Impossible bar",
];

const yearOf = (day) => Number(day.date.slice(0, 4));
const isTroubled = (day) => day.status !== "ok";

function drawQuality(history) {
  const years = [...new Set(history.days.map(yearOf))];
  const daysOf = (year) => history.days.filter((day) => yearOf(day) === year);
  const labels = years.map((year) => {
    const troubled = daysOf(year).filter(isTroubled).length;
    return troubled ? `${year} · ${troubled} not OK` : String(year);
  });
  const sheet = element("div");
  const show = (at) => sheet.replaceChildren(...yearSheet(daysOf(years[at])));
  const buttons = element("div", { className: "choices" }, ...choices(labels, years.length - 1, show));
  resetPanel("quality").append(buttons, sheet);
  show(years.length - 1);
}

function yearSheet(days) {
  const verdict = element("div", { className: "verdict", ariaLive: "polite" });
  const buttons = new Map(days.map((day) => [day.date, dayButton(day, () => reveal(day))]));
  function choose(day) {
    press(buttons.values(), buttons.get(day.date));
    verdict.replaceChildren(...dayVerdict(day, days));
  }
  function reveal(day) {
    choose(day);
    verdict.scrollIntoView({ block: "nearest" }); // on a phone it lies below the months
  }
  choose(days.at(-1));
  const months = [...new Set(days.map((day) => day.date.slice(0, 7)))].map((month) => monthGrid(month, buttons));
  const grid = element("div", {}, element("div", { className: "months" }, ...months), statusKey(days));
  return [element("div", { className: "calendar" }, grid, verdict), ...troubleList(days)];
}

function dayButton(day, onclick) {
  const { label, mark } = STATUSES[day.status];
  const title = `${dayText(day.date)}: ${label}${day.reasons ? `: ${day.reasons}` : ""}`;
  const properties = { type: "button", className: `day ${day.status}`, title, ariaLabel: title, onclick };
  return element("button", properties, mark ?? String(Number(day.date.slice(8))));
}

/** Weeks start on Monday. A day with no button is closed, or outside the symbol's history. */
function monthGrid(month, buttons) {
  const first = new Date(`${month}-01`);
  const cells = [];
  for (let time = first.getTime(); isoDate(time).startsWith(month); time += DAY_MS) {
    cells.push(buttons.get(isoDate(time)) ?? element("span", { className: "day none" }, String(cells.length + 1)));
  }
  cells[0].style.gridColumnStart = first.getUTCDay() || 7;
  return element("div", { className: "month" }, element("h4", {}, MONTHS[first.getUTCMonth()]), ...cells);
}

function statusKey(days) {
  const entries = Object.entries(STATUSES).map(([status, { label, mark }]) => {
    const sample = element("span", { className: `day ${status}` }, mark ?? "1");
    return element("span", {}, sample, `${label}: ${days.filter((day) => day.status === status).length}`);
  });
  return element("p", { className: "key" }, ...entries);
}

function dayVerdict(day, year) {
  const totals = COUNT_LABELS.map((_, at) => year.reduce((sum, { counts }) => sum + counts[at], 0));
  const [received, kept, ...removed] = COUNT_LABELS.map((label, at) => [label, day.counts[at] ?? 0, totals[at]]);
  const rows = [
    received,
    ...removed.filter(([, , total]) => total).map(([label, ...counts]) => [`− ${label}`, ...counts]),
    kept,
  ];
  const columns = [textColumn("Rows"), numberColumn("This day"), numberColumn(String(yearOf(day)))];
  return [
    element("h4", {}, `${dayText(day.date)}: ${STATUSES[day.status].label}`),
    element("p", {}, day.reasons ?? "It passed every check."),
    ...(day.flag ? [hint(day.flag)] : []),
    table(
      columns,
      rows.map(([label, ...counts]) => [label, ...counts.map(whole)]),
    ),
  ];
}

function troubleList(days) {
  const rows = days
    .filter(isTroubled)
    .reverse()
    .map((day) => [dayText(day.date), STATUSES[day.status].label, day.reasons ?? ""]);
  if (!rows.length) return [];
  const list = table(["Day", "Status", "Reason"].map(textColumn), rows);
  list.classList.add("troubles");
  return [list];
}
