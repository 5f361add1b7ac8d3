package dev.stoa.trojan;

/** When a query uses Trojan Columns. It gives the same rows either way. */
public enum Pushdown {
  /** If they are estimated to be quicker than the row table. */
  WHEN_FASTER,
  /** Wherever they can serve. */
  ALWAYS
}
