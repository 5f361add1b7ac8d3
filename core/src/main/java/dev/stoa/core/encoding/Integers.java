package dev.stoa.core.encoding;

import it.unimi.dsi.fastutil.longs.LongOpenHashSet;

/** One or more integers on their way into a stream, with what the encodings need to know. */
final class Integers {
  private static final int SAMPLE_SIZE = 128;

  /** In a narrower frame even a very common value leaves the sample various. */
  private static final int MIN_NOISE_BITS = 7;

  private static final double NOISE_VARIETY = 0.9;

  private final long[] values;
  private final int count;
  private final int depth;
  private final Frame frame;
  private final Compression compression;

  Integers(long[] values, int count, Compression compression) {
    this(values, count, 0, compression);
  }

  /** The depth is the number of streams that enclose this one. */
  Integers(long[] values, int count, int depth, Compression compression) {
    this.values = values;
    this.compression = compression;
    this.count = count;
    this.depth = depth;
    this.frame = Frame.of(values, count);
  }

  /** The array may be longer than the count, and must not be changed. */
  long[] values() {
    return values;
  }

  int count() {
    return count;
  }

  int depth() {
    return depth;
  }

  Compression compression() {
    return compression;
  }

  Frame frame() {
    return frame;
  }

  int sampleSize() {
    return Math.min(count, SAMPLE_SIZE);
  }

  /** Returns the position of a sampled value. They are uneven, so as not to beat with a cycle. */
  int samplePosition(int index) {
    if (count <= SAMPLE_SIZE) {
      return index;
    }
    long fraction = Integer.toUnsignedLong((index + 1) * 0x9E3779B9);
    return (int) ((fraction * count) >>> Integer.SIZE);
  }

  /**
   * Returns whether the sample looks drawn at random from the whole frame: its values are about as
   * various as chance has them, and as far from their neighbours.
   */
  boolean isNoise() {
    if (count <= SAMPLE_SIZE || frame.width() > Integer.SIZE) {
      return false;
    }
    LongOpenHashSet distinct = new LongOpenHashSet(SAMPLE_SIZE);
    LongOpenHashSet steps = new LongOpenHashSet(SAMPLE_SIZE);
    long stepBits = 0;
    for (int i = 0; i < SAMPLE_SIZE; i++) {
      int at = Math.max(1, samplePosition(i));
      long step = frame.code(values[at]) - frame.code(values[at - 1]);
      distinct.add(values[at]);
      steps.add(step);
      stepBits += Frame.bitsOf(Output.zigzag(step));
    }
    double range = frame.maxCode() + 1.0;
    double expected = -range * Math.expm1(-SAMPLE_SIZE / range);
    return frame.width() >= MIN_NOISE_BITS
        && Math.min(distinct.size(), steps.size()) >= NOISE_VARIETY * expected
        && stepBits >= (frame.width() - 2.5) * SAMPLE_SIZE;
  }

  /** Scales a number of bits for the sample to a number of bytes for all the values. */
  long extrapolate(long sampleBits) {
    return sampleBits * count / (Byte.SIZE * (long) sampleSize());
  }
}
