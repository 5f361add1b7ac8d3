package dev.stoa.core.encoding;

/** A base, and each value's distance from it in as few bytes as it needs. Suits a long tail. */
final class VarintCodec implements IntegerCodec {
  @Override
  public long estimate(Integers integers, long bytesToBeat) {
    long min = integers.frame().min();
    long bytes = 0;
    for (int i = 0; i < integers.sampleSize(); i++) {
      bytes += Output.varintBytes(integers.values()[integers.samplePosition(i)] - min);
    }
    return integers.extrapolate(Byte.SIZE * bytes);
  }

  @Override
  public void write(Integers integers, Output out) {
    long min = integers.frame().min();
    long[] values = integers.values();
    out.writeSigned(min);
    for (int i = 0; i < integers.count(); i++) {
      out.writeUnsigned(values[i] - min);
    }
  }

  @Override
  public void read(Input in, long[] values) {
    long base = in.readSigned();
    for (int i = 0; i < values.length; i++) {
      values[i] = base + in.readUnsigned();
    }
  }
}
