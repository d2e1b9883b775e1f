/** JSON in which seeds and labels past 2^53 keep their digits, as BigInts. */

const LONG_INTEGER = /[[,:]-?\d{16,}[,\]}]/;

export function parse(text) {
  // A reviver is slow, and the large replies rarely need one.
  return LONG_INTEGER.test(text) ? JSON.parse(text, keepDigits) : JSON.parse(text);
}

export function stringify(data, indent) {
  const digits = (_, value) =>
    typeof value === "bigint" ? (JSON.rawJSON?.(`${value}`) ?? Number(value)) : value;
  return JSON.stringify(data, digits, indent);
}

/** The number that a user typed; or else the text itself, for the service to accept or refuse. */
export function numberOrText(text) {
  if (/^-?\d{16,}$/.test(text)) return BigInt(text);
  return Number.isFinite(Number(text)) ? Number(text) : text;
}

function keepDigits(_, value, context) {
  const isRounded = typeof value === "number" && !Number.isSafeInteger(value);
  return isRounded && /^-?\d+$/.test(context?.source) ? BigInt(context.source) : value;
}
