package dev.stoa.core.encoding;

import java.util.Arrays;

/** Runs of equal values, as a stream of values and a stream of lengths. */
final class RunLengthCodec implements IntegerCodec {
  @Override
  public long estimate(Integers integers, long bytesToBeat) {
    long[] values = integers.values();
    int changes = 0;
    for (int i = 0; i < integers.sampleSize(); i++) {
      int at = integers.samplePosition(i);
      changes += at == 0 || values[at] != values[at - 1] ? 1 : 0;
    }
    if (2 * changes > integers.sampleSize()) {
      return HOPELESS;
    }
    // Lengths scatter well above their mean, and the runs' values often pack tighter than all do.
    int lengthBits = Frame.bitsOf(integers.sampleSize() / Math.max(1, changes)) + 2;
    return integers.extrapolate((long) changes * (lengthBits + integers.frame().width() / 2));
  }

  @Override
  public void write(Integers integers, Output out) {
    long[] values = integers.values();
    int count = integers.count();
    long[] runValues = new long[count];
    long[] lengths = new long[count];
    int runs = 0;
    for (int start = 0, end; start < count; start = end) {
      end = start + 1;
      while (end < count && values[end] == values[start]) {
        end++;
      }
      runValues[runs] = values[start];
      lengths[runs++] = (long) end - start;
    }
    out.writeUnsigned(runs);
    IntegerStream.writeNested(integers, runValues, runs, out);
    IntegerStream.writeNested(integers, lengths, runs, out);
  }

  @Override
  public void read(Input in, long[] values) {
    int runs = in.readCount(values.length);
    long[] runValues = IntegerStream.read(in, runs);
    long[] lengths = IntegerStream.read(in, runs);
    int start = 0;
    for (int run = 0; run < runs; run++) {
      int end = Math.toIntExact(start + lengths[run]);
      Arrays.fill(values, start, end, runValues[run]);
      start = end;
    }
    Input.require(start == values.length, "the runs do not add up");
  }
}
