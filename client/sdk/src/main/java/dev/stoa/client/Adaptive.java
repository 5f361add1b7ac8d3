package dev.stoa.client;

/**
 * How a table's columns arrange themselves by the value ranges that scans ask for. No answer
 * depends on it.
 */
public enum Adaptive {
  /** Each in the way that suits it, and only if it would gain. */
  AUTO,
  /** Each filtered column is cut into segments, as a whole. */
  SEGMENT,
  /** Only the ranges that scans ask for are copied into segments. */
  REPLICATE,
  OFF
}
