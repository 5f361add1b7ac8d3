// Reads and writes the text of SQL.

export const quoteName = name => `"${name.replaceAll('"', '""')}"`;

const TOKEN = new RegExp([
  /(?<comment>--[^\r\n]*|\/\*[^]*?(?:\*\/|$))/,
  /(?<string>'[^']*'?)/,
  /(?<name>"[^"]*"?)/,
  /(?<number>\d+\.?\d*)/,
  /(?<word>[\p{L}_][\p{L}\p{N}_$]*)/u,
  /(?<space>\s+)/,
  /(?<symbol>[^])/,
].map(part => part.source).join('|'), 'gu');

const KEYWORDS = new Set(`ADD ALL ALTER ANALYZE AND AS ASC BETWEEN BY CASE CAST COLUMN COPY CREATE CROSS DECOMPOSE
  DECOMPOSITION DEFAULT DELETE DESC DESCRIBE DISTINCT DROP ELSE END EXCEPT EXISTS EXPLAIN FALSE FOR FROM FULL GROUP
  HAVING HISTORY IF ILIKE IN INNER INSERT INTERSECT INTO IS JOIN KEY LEFT LIKE LIMIT MERGE NOT NULL OF OFFSET ON OR
  ORDER OUTER OVER PARTITION PRIMARY RENAME RESTORE RIGHT SELECT SET SHOW SOURCE SUGGEST SYSTEM_TIME TABLE TABLES THEN
  TO TRUE UNDROP UNION UPDATE UPSERT USING VALUES WHEN WHERE WITH`.split(/\s+/));

/** Cuts a text into tokens that make it up again. A doubled quote ends one and begins the next. */
export function tokens(script) {
  return Array.from(script.matchAll(TOKEN), ({ 0: text, groups }) => {
    const kind = Object.keys(groups).find(name => groups[name] !== undefined);
    return { text, kind: kind === 'word' && KEYWORDS.has(text.toUpperCase()) ? 'keyword' : kind };
  });
}

/** Splits a script at each semicolon outside quotes and comments. */
export function statements(script) {
  const found = [''];
  for (const { text, kind } of tokens(script)) {
    if (text === ';') found.push('');
    else if (found.at(-1) || (kind !== 'space' && kind !== 'comment')) found[found.length - 1] += text;
  }
  return found.filter(Boolean).map(statement => statement.trimEnd());
}
