package dev.stoa.node.segments;

/** The sizes, in values, between which segments should lie: the paper's Mmin and Mmax. */
public record Bounds(int min, int max) {
  /** Below this, finding and opening a segment costs more than reading it. */
  private static final int LEAST_MAX = 1024;

  private static final int MIN_SEGMENTS = 128;
  private static final int MAX_TO_MIN = 4;

  /** Chooses bounds with which a scan reads a small multiple of what it typically wants. */
  static Bounds suiting(double typicalMatches, int chunkValues) {
    int max =
        (int)
            Math.max(
                LEAST_MAX,
                Math.min(MAX_TO_MIN * typicalMatches, (double) chunkValues / MIN_SEGMENTS));
    return new Bounds(max / MAX_TO_MIN, max);
  }

  /** APM would neither have made such a pair, nor divide their union in the same place. */
  boolean shouldJoin(int left, int right) {
    return Math.min(left, right) == 0 || (Math.min(left, right) < min / 2 && left + right <= max);
  }
}
