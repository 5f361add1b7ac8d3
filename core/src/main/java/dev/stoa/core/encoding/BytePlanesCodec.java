package dev.stoa.core.encoding;

import java.util.Arrays;
import java.util.BitSet;

/**
 * Zstandard over byte 0 of every value, then byte 1, and so on. The signs and exponents of doubles
 * thus lie together, where they compress, apart from the noise of the low bytes.
 */
final class BytePlanesCodec implements IntegerCodec {
  @Override
  public long estimate(Integers integers, long bytesToBeat) {
    long bits = 0;
    for (int plane = 0; plane < Long.BYTES; plane++) {
      BitSet seen = new BitSet();
      for (int i = 0; i < integers.sampleSize(); i++) {
        seen.set(
            (int) (integers.values()[integers.samplePosition(i)] >>> (Byte.SIZE * plane)) & 0xFF);
      }
      bits += Frame.bitsOf(seen.cardinality() - 1);
    }
    return integers.extrapolate(bits * integers.sampleSize());
  }

  @Override
  public void write(Integers integers, Output out) {
    long[] values = integers.values();
    byte[] bytes = new byte[integers.count()];
    for (int plane = 0; plane < Long.BYTES; plane++) {
      for (int i = 0; i < bytes.length; i++) {
        bytes[i] = (byte) (values[i] >>> (Byte.SIZE * plane));
      }
      ByteRun.write(bytes, bytes.length, Compression.FULL, out);
    }
  }

  @Override
  public void read(Input in, long[] values) {
    Arrays.fill(values, 0);
    for (int plane = 0; plane < Long.BYTES; plane++) {
      byte[] bytes = ByteRun.read(in, values.length);
      for (int i = 0; i < values.length; i++) {
        values[i] |= (bytes[i] & 0xFFL) << (Byte.SIZE * plane);
      }
    }
  }
}
