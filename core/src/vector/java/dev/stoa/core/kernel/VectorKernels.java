package dev.stoa.core.kernel;

import dev.stoa.core.vector.PackedVector;
import java.nio.ByteOrder;
import jdk.incubator.vector.ByteVector;
import jdk.incubator.vector.DoubleVector;
import jdk.incubator.vector.IntVector;
import jdk.incubator.vector.LongVector;
import jdk.incubator.vector.ShortVector;
import jdk.incubator.vector.VectorOperators;
import jdk.incubator.vector.VectorSpecies;
import org.jspecify.annotations.Nullable;

/** Kernels on the incubating Vector API, using only what Java 17 and 25 both have. */
final class VectorKernels implements Kernels {
  private static final VectorSpecies<Byte> BYTES = ByteVector.SPECIES_PREFERRED;
  private static final VectorSpecies<Long> LONGS = BYTES.withLanes(long.class);
  private static final VectorSpecies<Double> DOUBLES = BYTES.withLanes(double.class);
  private static final long NAN_RANK = Double.doubleToLongBits(Double.NaN);

  private VectorKernels() {}

  /** Narrower registers gain nothing on the scalar kernels, and wider ones overrun a mask word. */
  static @Nullable Kernels ifSupported() {
    int bits = BYTES.vectorBitSize();
    boolean suits =
        (bits == 256 || bits == 512) && ByteOrder.nativeOrder().equals(ByteOrder.LITTLE_ENDIAN);
    return suits ? new VectorKernels() : null;
  }

  @Override
  public String name() {
    return "vector";
  }

  @Override
  public void keepCodes(PackedVector vector, int low, int high, long[] mask) {
    switch (vector.width()) {
      case 1 -> keepBytes(vector.codes(), (byte) low, (byte) high, mask);
      case 2 -> keepShorts(vector.codes(), (short) low, (short) high, mask);
      default -> keepInts(vector.codes(), low, high, mask);
    }
  }

  private static void keepBytes(byte[] codes, byte low, byte high, long[] mask) {
    for (int word = 0; word < mask.length; word++) {
      long kept = 0;
      for (int bit = 0; bit < 64; bit += BYTES.length()) {
        ByteVector lanes = ByteVector.fromArray(BYTES, codes, word * 64 + bit);
        kept |=
            lanes
                    .compare(VectorOperators.GE, low)
                    .and(lanes.compare(VectorOperators.LE, high))
                    .toLong()
                << bit;
      }
      mask[word] &= kept;
    }
  }

  private static void keepShorts(byte[] codes, short low, short high, long[] mask) {
    for (int word = 0; word < mask.length; word++) {
      long kept = 0;
      for (int bit = 0; bit < 64; bit += BYTES.length() / 2) {
        ShortVector lanes =
            ByteVector.fromArray(BYTES, codes, (word * 64 + bit) * 2).reinterpretAsShorts();
        kept |=
            lanes
                    .compare(VectorOperators.GE, low)
                    .and(lanes.compare(VectorOperators.LE, high))
                    .toLong()
                << bit;
      }
      mask[word] &= kept;
    }
  }

  private static void keepInts(byte[] codes, int low, int high, long[] mask) {
    for (int word = 0; word < mask.length; word++) {
      long kept = 0;
      for (int bit = 0; bit < 64; bit += BYTES.length() / 4) {
        IntVector lanes =
            ByteVector.fromArray(BYTES, codes, (word * 64 + bit) * 4).reinterpretAsInts();
        kept |=
            lanes
                    .compare(VectorOperators.GE, low)
                    .and(lanes.compare(VectorOperators.LE, high))
                    .toLong()
                << bit;
      }
      mask[word] &= kept;
    }
  }

  @Override
  public void keepLongs(long[] values, int size, long low, long high, long[] mask) {
    int whole = size / 64;
    for (int word = 0; word < whole; word++) {
      long kept = 0;
      for (int bit = 0; bit < 64; bit += LONGS.length()) {
        kept |= within(LongVector.fromArray(LONGS, values, word * 64 + bit), low, high) << bit;
      }
      mask[word] &= kept;
    }
    if (whole < mask.length) {
      mask[whole] &= ScalarKernels.longsWithin(values, whole * 64, size % 64, low, high);
    }
  }

  @Override
  public void keepDoubles(double[] values, int size, long low, long high, long[] mask) {
    int whole = size / 64;
    for (int word = 0; word < whole; word++) {
      long kept = 0;
      for (int bit = 0; bit < 64; bit += DOUBLES.length()) {
        kept |=
            within(ranks(DoubleVector.fromArray(DOUBLES, values, word * 64 + bit)), low, high)
                << bit;
      }
      mask[word] &= kept;
    }
    if (whole < mask.length) {
      mask[whole] &= ScalarKernels.doublesWithin(values, whole * 64, size % 64, low, high);
    }
  }

  private static LongVector ranks(DoubleVector values) {
    LongVector bits = values.add(0.0).reinterpretAsLongs();
    return bits.lanewise(
            VectorOperators.XOR, bits.lanewise(VectorOperators.ASHR, 63).and(Long.MAX_VALUE))
        .blend(
            NAN_RANK,
            bits.and(Long.MAX_VALUE)
                .compare(VectorOperators.GT, Double.doubleToLongBits(Double.POSITIVE_INFINITY)));
  }

  private static long within(LongVector lanes, long low, long high) {
    return lanes
        .compare(VectorOperators.GE, low)
        .and(lanes.compare(VectorOperators.LE, high))
        .toLong();
  }
}
