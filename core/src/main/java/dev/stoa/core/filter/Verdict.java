package dev.stoa.core.filter;

/** For which rows statistics prove a condition true. */
public enum Verdict {
  NONE,
  /** Nothing is proved. */
  SOME,
  ALL;

  Verdict opposite() {
    return this == SOME ? SOME : this == ALL ? NONE : ALL;
  }
}
