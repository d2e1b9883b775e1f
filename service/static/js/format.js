/** Numbers, times and messages, as the pages write them. */

const significant = (digits, options) =>
  new Intl.NumberFormat("en", { maximumSignificantDigits: digits, ...options }).format;
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 }).format;
const hundredths = new Intl.NumberFormat("en", { maximumFractionDigits: 2 }).format;
const precise = significant(5);
const rounded = significant(3);
const compact = significant(7, { notation: "compact" });
const relative = new Intl.RelativeTimeFormat("en", { style: "short" });
const currency = new Intl.NumberFormat("en", { style: "currency", currency: "USD" });

/** With enough digits to tell two cuts apart. */
export function number(value) {
  if (isExtreme(value, 1e15)) return exponential(value, 4);
  return withMinus(Math.abs(value) >= 100 ? hundredths(value) : precise(value));
}

/** To about three digits. */
export function brief(value) {
  if (isExtreme(value, 1e7)) return exponential(value, 2);
  return withMinus(Math.abs(value) >= 1e3 ? whole(value) : rounded(value));
}

/** With as many decimals as its neighbours in a column. */
export function thousandths(value) {
  return withMinus(value.toFixed(3));
}

/** Short enough for an axis. */
export function tick(value) {
  return isExtreme(value, 1e12) ? exponential(value, 2) : withMinus(compact(value));
}

/** Only a full share reads as 100%. */
export function percent(share) {
  const nearest = Math.round(100 * share);
  return withMinus(`${share < 1 ? Math.min(nearest, 99) : nearest}%`);
}

export function dollars(amount) {
  return amount === null ? "unknown" : currency.format(amount);
}

export function count(amount, noun) {
  return `${whole(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

export function duration(seconds) {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function ago(time) {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 60) return relative.format(-minutes, "minute");
  if (minutes < 24 * 60) return relative.format(-Math.floor(minutes / 60), "hour");
  return new Date(time).toLocaleDateString("en", { dateStyle: "medium" });
}

/** Such as "since 14:02:11, for 3 min". It changes only once a minute. */
export function since(time) {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return `since ${clock(time)}`;
  const hours = minutes < 60 ? "" : `${Math.floor(minutes / 60)} h `;
  return `since ${(minutes < 12 * 60 ? clock : dateAndTime)(time)}, for ${hours}${minutes % 60} min`;
}

export function dateAndTime(time) {
  const style = { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" };
  return new Date(time).toLocaleString("en", style);
}

export function clock(time) {
  return new Date(time).toLocaleTimeString("en", { hourCycle: "h23" });
}

export function capitalized(text) {
  return text.replace(/^[a-z]/, (letter) => letter.toUpperCase());
}

export function listed(items) {
  return new Intl.ListFormat("en").format(items);
}

/** The first few items, and how many more there are. */
export function firstFew(items, most = 5) {
  const rest = items.length > most ? [`${whole(items.length - most)} more`] : [];
  return listed([...items.slice(0, most).map(String), ...rest]);
}

/** The service's messages are clauses, made for a terminal. */
export function sentence(text) {
  return capitalized(text) + (/[.?!]$/.test(text) ? "" : ".");
}

function isExtreme(value, limit) {
  return value !== 0 && (Math.abs(value) >= limit || Math.abs(value) < 1e-4);
}

function exponential(value, digits) {
  return withMinus(value.toExponential(digits).replace(/\.?0*e\+?/, "e"));
}

function withMinus(text) {
  return text.replace(/^-0$/, "0").replaceAll("-", "−");
}
