package dev.stoa.client.internal;

/** Converts between optimes and microseconds since 1970, UTC. */
public final class Optimes {
  private static final int COUNTER_BITS = 8;
  private static final long MAX_MICROS = Long.MAX_VALUE >> COUNTER_BITS;

  private Optimes() {}

  /**
   * Returns the snapshot that holds every commit up to the end of a microsecond. A time that no
   * optime can express gives the nearest, which is before or after any table's history.
   */
  public static long of(long micros) {
    return Math.max(0, Math.min(MAX_MICROS, micros)) << COUNTER_BITS | ((1 << COUNTER_BITS) - 1);
  }

  public static long micros(long optime) {
    return optime >> COUNTER_BITS;
  }
}
