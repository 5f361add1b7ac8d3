// Words for amounts. The server's 64-bit integers arrive as strings.

export const count = number => BigInt(number).toLocaleString('en-US');
export const plural = (number, noun) => `${count(number)} ${noun}${Number(number) === 1 ? '' : 's'}`;
export const sum = (items, amount) => items.reduce((total, item) => total + Number(amount(item)), 0);
export const words = constant => constant.toLowerCase().replaceAll('_', ' ');

export function bytes(amount) {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  let value = Number(amount);
  let unit = 0;
  for (; value >= 1024 && unit < units.length - 1; unit++) value /= 1024;
  return `${value.toFixed(unit > 0 && value < 100 ? 1 : 0)} ${units[unit]}`;
}

export function duration(millis) {
  const ms = Number(millis);
  if (ms < 999.5) return `${+ms.toFixed(ms < 10 ? 1 : 0)} ms`;
  const [unit, size] = ms < 120e3 ? ['s', 1e3] : ms < 3600e3 ? ['min', 60e3] : ms < 172800e3 ? ['h', 3600e3] : ['d', 86400e3];
  return `${+(ms / size).toFixed(1)} ${unit}`;
}

/** An optime is microseconds since 1970, and eight bits of a counter. */
export const millisOf = optime => Number(BigInt(optime) >> 8n) / 1000;
export const time = optime => new Date(millisOf(optime)).toISOString().slice(0, 19).replace('T', ' ');

export function typeName({ kind, precision, scale }) {
  return kind.replace('TYPE_KIND_', '') + (precision ? `(${precision},${scale})` : '');
}
