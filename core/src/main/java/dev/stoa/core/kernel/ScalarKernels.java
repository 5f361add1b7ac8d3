package dev.stoa.core.kernel;

import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.core.vector.PackedVector;

/**
 * Kernels in plain Java. Codes are compared eight bytes at a time: as no code uses its top bit,
 * setting that bit and subtracting leaves it set exactly if there was no borrow.
 */
final class ScalarKernels implements Kernels {
  private static final long BYTE_ONES = 0x0101010101010101L;
  private static final long SHORT_ONES = 0x0001000100010001L;
  private static final long INT_ONES = 0x0000000100000001L;
  private static final long BYTE_TOPS = BYTE_ONES << 7;
  private static final long SHORT_TOPS = SHORT_ONES << 15;
  private static final long INT_TOPS = INT_ONES << 31;

  // Multiplying by one of these moves the top bit of each lane, in order, to the top of the word.
  private static final long COLLECT_BYTES = 0x0002040810204081L;
  private static final long COLLECT_SHORTS = 0x0000200040008001L;
  private static final long COLLECT_INTS = 0x0000000080000001L;

  @Override
  public String name() {
    return "scalar";
  }

  @Override
  public void keepCodes(PackedVector vector, int low, int high, long[] mask) {
    switch (vector.width()) {
      case 1 -> keepBytes(vector.codes(), low * BYTE_ONES, high * BYTE_ONES | BYTE_TOPS, mask);
      case 2 -> keepShorts(vector.codes(), low * SHORT_ONES, high * SHORT_ONES | SHORT_TOPS, mask);
      default -> keepInts(vector.codes(), low * INT_ONES, high * INT_ONES | INT_TOPS, mask);
    }
  }

  private static void keepBytes(byte[] codes, long lows, long highs, long[] mask) {
    for (int word = 0; word < mask.length; word++) {
      if (mask[word] != 0) {
        long kept = 0;
        for (int part = 0; part < 8; part++) {
          long lanes = LittleEndian.getLong(codes, word * 64 + part * 8);
          long tops = ((lanes | BYTE_TOPS) - lows) & (highs - lanes) & BYTE_TOPS;
          kept |= ((tops * COLLECT_BYTES) >>> 56) << (part * 8);
        }
        mask[word] &= kept;
      }
    }
  }

  private static void keepShorts(byte[] codes, long lows, long highs, long[] mask) {
    for (int word = 0; word < mask.length; word++) {
      if (mask[word] != 0) {
        long kept = 0;
        for (int part = 0; part < 16; part++) {
          long lanes = LittleEndian.getLong(codes, word * 128 + part * 8);
          long tops = ((lanes | SHORT_TOPS) - lows) & (highs - lanes) & SHORT_TOPS;
          kept |= ((tops * COLLECT_SHORTS) >>> 60) << (part * 4);
        }
        mask[word] &= kept;
      }
    }
  }

  private static void keepInts(byte[] codes, long lows, long highs, long[] mask) {
    for (int word = 0; word < mask.length; word++) {
      if (mask[word] != 0) {
        long kept = 0;
        for (int part = 0; part < 32; part++) {
          long lanes = LittleEndian.getLong(codes, word * 256 + part * 8);
          long tops = ((lanes | INT_TOPS) - lows) & (highs - lanes) & INT_TOPS;
          kept |= ((tops * COLLECT_INTS) >>> 62) << (part * 2);
        }
        mask[word] &= kept;
      }
    }
  }

  @Override
  public void keepLongs(long[] values, int size, long low, long high, long[] mask) {
    for (int word = 0; word < mask.length; word++) {
      mask[word] &= longsWithin(values, word * 64, Math.min(64, size - word * 64), low, high);
    }
  }

  @Override
  public void keepDoubles(double[] values, int size, long low, long high, long[] mask) {
    for (int word = 0; word < mask.length; word++) {
      mask[word] &= doublesWithin(values, word * 64, Math.min(64, size - word * 64), low, high);
    }
  }

  static long longsWithin(long[] values, int first, int count, long low, long high) {
    long kept = 0;
    for (int bit = 0; bit < count; bit++) {
      kept |= within(values[first + bit], low, high) << bit;
    }
    return kept;
  }

  static long doublesWithin(double[] values, int first, int count, long low, long high) {
    long kept = 0;
    for (int bit = 0; bit < count; bit++) {
      kept |= within(DoubleVector.rank(values[first + bit]), low, high) << bit;
    }
    return kept;
  }

  private static long within(long value, long low, long high) {
    return (Signs.less(value, low) | Signs.less(high, value)) ^ 1;
  }
}
