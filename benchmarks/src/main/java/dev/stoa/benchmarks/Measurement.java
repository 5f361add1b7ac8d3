package dev.stoa.benchmarks;

/**
 * One figure for Stoa and for a peer.
 *
 * @param ratio above 1 when Stoa is better
 * @param target the least ratio that holds; zero if the case is only reported
 */
record Measurement(
    String name, String peer, String unit, double stoa, double other, double ratio, double target) {
  static final double NO_TARGET = 0;

  /** A time or a size, of which less is better. */
  static Measurement cost(
      String name, String peer, String unit, double stoa, double other, double target) {
    return new Measurement(name, peer, unit, stoa, other, other / stoa, target);
  }

  /** A speed, of which more is better. */
  static Measurement rate(
      String name, String peer, String unit, double stoa, double other, double target) {
    return new Measurement(name, peer, unit, stoa, other, stoa / other, target);
  }
}
