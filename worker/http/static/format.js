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

/** To the second: 42 s, 3 min 5 s. */
export function travelTime(seconds) {
  const rounded = Math.round(seconds);
  return rounded < 60 ? `${brief(seconds)} s` : `${whole(Math.floor(rounded / 60))} min ${rounded % 60} s`;
}

/** In the browser's time zone, and with the date unless it is today. */
export function moment(milliseconds) {
  const date = new Date(milliseconds);
  return date.toDateString() === new Date().toDateString() ? date.toLocaleTimeString() : date.toLocaleString();
}

export const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

export const sum = (items, read) => items.reduce((total, item) => total + read(item), 0);
