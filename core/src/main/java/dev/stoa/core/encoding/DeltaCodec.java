package dev.stoa.core.encoding;

import java.util.Arrays;

/** The first value, and a stream of the differences between neighbours, modulo 2^64. */
final class DeltaCodec implements IntegerCodec {
  /** Random differences look a little narrower than random values, yet pack no better. */
  private static final int MARGIN_BITS = 2;

  @Override
  public long estimate(Integers integers, long bytesToBeat) {
    if (integers.count() < 2) {
      return HOPELESS;
    }
    long[] values = integers.values();
    long[] deltas = new long[integers.sampleSize()];
    for (int i = 0; i < deltas.length; i++) {
      int at = Math.max(1, integers.samplePosition(i));
      deltas[i] = values[at] - values[at - 1];
    }
    Arrays.sort(deltas);
    long median = deltas[deltas.length / 2];
    int stepBits = Frame.bitsOf(integers.frame().step()) - 1;
    long bits = 0;
    for (long delta : deltas) {
      if (delta != median) {
        bits += Frame.bitsOf(Output.zigzag(delta - median)) - stepBits + MARGIN_BITS;
      }
    }
    return integers.extrapolate(bits);
  }

  @Override
  public void write(Integers integers, Output out) {
    long[] values = integers.values();
    long[] deltas = new long[integers.count() - 1];
    for (int i = 0; i < deltas.length; i++) {
      deltas[i] = values[i + 1] - values[i];
    }
    out.writeSigned(values[0]);
    IntegerStream.writeNested(integers, deltas, deltas.length, out);
  }

  @Override
  public void read(Input in, long[] values) {
    long value = in.readSigned();
    long[] deltas = IntegerStream.read(in, values.length - 1);
    values[0] = value;
    for (int i = 0; i < deltas.length; i++) {
      value += deltas[i];
      values[i + 1] = value;
    }
  }
}
