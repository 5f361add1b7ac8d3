package dev.stoa.core.encoding;

import java.util.Arrays;

/** One value that stands for all. It alone cannot write just any integers. */
final class ConstantCodec implements IntegerCodec {
  @Override
  public long estimate(Integers integers, long bytesToBeat) {
    return integers.frame().width() == 0 ? 1 : HOPELESS;
  }

  @Override
  public void write(Integers integers, Output out) {
    out.writeSigned(integers.frame().min());
  }

  @Override
  public void read(Input in, long[] values) {
    Arrays.fill(values, in.readSigned());
  }
}
