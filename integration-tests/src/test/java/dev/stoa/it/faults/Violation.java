package dev.stoa.it.faults;

/** One reason to judge a run bad. */
record Violation(Kind kind, String detail) {
  enum Kind {
    /** The final content lacks a write that was acknowledged or seen. */
    LOST_WRITE,
    APPLIED_TWICE,
    REFUSED_BUT_APPLIED,
    /** A read saw part of a batch, a statement or a load. */
    PARTIAL_WRITE,
    /** A read lacks a write that was acknowledged or seen before it began. */
    STALE_READ,
    REPEATED_ROW,
    CHANGED_SNAPSHOT,
    /** A row that no write can have made. */
    INVENTED_ROW,
    /** An error that no fault excuses, a server that died, or a cluster that did not recover. */
    BREAKDOWN,
    /** Too little happened for a clean history to mean anything. */
    PROVES_NOTHING
  }

  @Override
  public String toString() {
    return kind + ": " + detail;
  }
}
