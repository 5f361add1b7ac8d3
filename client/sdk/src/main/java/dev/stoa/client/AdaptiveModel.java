package dev.stoa.client;

/** What decides whether a scan's range splits a segment. */
public enum AdaptiveModel {
  /** Bounds on the size of a segment, which follow the scans. */
  APM,
  /** Chance, which favours splits that halve a large segment. */
  DICE
}
