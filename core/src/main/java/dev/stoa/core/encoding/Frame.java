package dev.stoa.core.encoding;

/**
 * The tightest arithmetic progression that holds some integers: each is {@code min + step * code}.
 * Differences, steps and codes are unsigned, so any longs have a frame.
 */
final class Frame {
  private final long min;
  private final long max;
  private final long step;
  private final int shift;

  /** The inverse, modulo 2^64, of the step's odd part. It divides exactly by multiplying. */
  private final long inverse;

  private Frame(long min, long max, long step) {
    this.min = min;
    this.max = max;
    this.step = step;
    this.shift = Long.numberOfTrailingZeros(step);
    long odd = step >>> shift;
    long guess = odd;
    for (int round = 0; round < 5; round++) { // Newton's method: three right bits, then 6, 12...
      guess *= 2 - odd * guess;
    }
    this.inverse = guess;
  }

  /** Needs at least one value. */
  static Frame of(long[] values, int count) {
    long min = values[0];
    long max = min;
    for (int i = 1; i < count; i++) {
      min = Math.min(min, values[i]);
      max = Math.max(max, values[i]);
    }
    Frame frame = new Frame(min, max, min == max ? 1 : max - min);
    for (int i = 0; frame.step != 1 && (i = frame.nextOffStep(values, i, count)) < count; ) {
      frame = new Frame(min, max, gcd(frame.step, values[i] - min));
    }
    return frame;
  }

  /** Returns the bits that an unsigned number needs. */
  static int bitsOf(long value) {
    return Long.SIZE - Long.numberOfLeadingZeros(value);
  }

  long min() {
    return min;
  }

  long max() {
    return max;
  }

  long step() {
    return step;
  }

  long maxCode() {
    return code(max);
  }

  /** Returns the bits that the greatest code needs. */
  int width() {
    return bitsOf(maxCode());
  }

  /** For a value off the step, the result is greater than any code. */
  long code(long value) {
    return Long.rotateRight((value - min) * inverse, shift);
  }

  private int nextOffStep(long[] values, int from, int count) {
    long limit = maxCode() + Long.MIN_VALUE;
    int i = from;
    while (i < count && code(values[i]) + Long.MIN_VALUE <= limit) {
      i++;
    }
    return i;
  }

  private static long gcd(long left, long right) {
    return right == 0 ? left : gcd(right, Long.remainderUnsigned(left, right));
  }
}
