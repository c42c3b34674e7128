// Numbers and dates as the page shows them. A date is ISO text, and its time is midnight UTC.

const DAY_MS = 86_400_000;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

const isoDate = (time) => new Date(time).toISOString().slice(0, 10);
const fixed = (value, digits) => (Number.isFinite(value) ? value.toFixed(digits) : "–");
const percent = (share, digits = 0) => (Number.isFinite(share) ? `${(100 * share).toFixed(digits)}%` : "–");
const levelText = (level) => `${Number((100 * level).toFixed(2))}%`;
const volText = (pct) => percent(pct === null ? NaN : pct / 100, pct >= 1 ? 1 : 2);
const moveText = (pct) => `${pct > 0 ? "+" : "−"}${Math.abs(pct).toFixed(2)}%`;
const whole = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

function dayText(iso) {
  const day = new Date(iso);
  return `${WEEKDAYS[day.getUTCDay()]} ${day.getUTCDate()} ${MONTHS[day.getUTCMonth()]} ${day.getUTCFullYear()}`;
}
