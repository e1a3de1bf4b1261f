// Numbers as people read them.

const formatter = (options) => new Intl.NumberFormat("en", options).format;

export const whole = formatter({ maximumFractionDigits: 0 });

/** About three digits: 0.0123, 45.6, 7.89K. */
export const brief = formatter({ notation: "compact", maximumSignificantDigits: 3 });

/** Also reads the strings "Infinity" and "-Infinity". */
export const amount = formatter({ maximumFractionDigits: 2, maximumSignificantDigits: 4, roundingPriority: "morePrecision" });

export function duration(seconds) {
  if (seconds >= 1) return `${brief(seconds)} s`;
  return seconds >= 1e-3 ? `${brief(seconds * 1e3)} ms` : `${whole(seconds * 1e6)} µs`;
}

export const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

export const sum = (items, read) => items.reduce((total, item) => total + read(item), 0);
