/** Lists of labels as users type them: with commas between them, and perhaps within them. */

const ITEM = /\s*(?:["“]((?:[^"”]|"")*)["”]\s*(?=,|$)|([^,]*))(?:,|$)/gy;
const MOST_COMMAS = 8;

/** The labels of a graph or a program, to be found however their accents were typed. */
export function labelSet(labels) {
  const spelling = (label) => `${label}`.normalize();
  let known = null;
  return { has: (label) => (known ??= new Set(labels.map(spelling))).has(spelling(label)) };
}

/** The cells of a line of CSV. Those that are not in quotation marks are trimmed. */
export function cellsOf(line) {
  return itemsOf(line).map(({ label }) => label);
}

/** A label with a comma needs quotation marks only where its pieces are `known` labels too. */
export function parseLabels(text, known) {
  const items = itemsOf(text).filter(({ label }) => label !== "");
  const labels = [];
  for (let first = 0; first < items.length;) {
    const joined = (length) => text.slice(items[first].from, items[first + length - 1].to).trim();
    const lengths = items.slice(first, first + MOST_COMMAS + 1).map((_, more) => more + 1);
    const isWhole = (length) => known.has(items[first + length - 1].label);
    const length = lengths.findLast(
      (each) => each > 1 && known.has(joined(each)) && !lengths.slice(0, each).every(isWhole),
    );
    labels.push(length ? joined(length) : items[first].label);
    first += length ?? 1;
  }
  return labels;
}

export function spellLabels(labels) {
  const quoted = (text) => (/^[\s"“]|,|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return labels.map((label) => quoted(`${label}`)).join(", ");
}

function itemsOf(text) {
  return [...text.matchAll(ITEM)]
    .filter(([whole]) => whole !== "")
    .map(({ 0: whole, 1: quoted, 2: plain, index: from }) => ({
      label: quoted?.replaceAll('""', '"') ?? plain.trim(),
      from,
      to: from + whole.replace(/,$/, "").length,
    }));
}
