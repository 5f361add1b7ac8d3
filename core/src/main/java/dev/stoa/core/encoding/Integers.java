package dev.stoa.core.encoding;

/** One or more integers on their way into a stream, with what the encodings need to know. */
final class Integers {
  private static final int SAMPLE_SIZE = 128;

  private final long[] values;
  private final int count;
  private final int depth;
  private final Frame frame;

  /** The depth is the number of streams that enclose this one. */
  Integers(long[] values, int count, int depth) {
    this.values = values;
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

  /** Scales a number of bits for the sample to a number of bytes for all the values. */
  long extrapolate(long sampleBits) {
    return sampleBits * count / (Byte.SIZE * (long) sampleSize());
  }
}
