package dev.stoa.core.vector;

import org.jspecify.annotations.Nullable;

/** Byte strings laid end to end, from the start of the array. */
public final class PlainBytesVector extends BytesVector {
  private final byte[] data;
  private final int[] offsets;

  /**
   * Row {@code r} runs from {@code offsets[r]} to {@code offsets[r + 1]}; the first offset is 0.
   */
  public PlainBytesVector(byte[] data, int[] offsets, int size, long @Nullable [] nulls) {
    super(size, nulls);
    this.data = data;
    this.offsets = offsets;
  }

  @Override
  public byte[] data() {
    return data;
  }

  public int[] offsets() {
    return offsets;
  }

  @Override
  public int start(int row) {
    return offsets[row];
  }

  @Override
  public int end(int row) {
    return offsets[row + 1];
  }

  @Override
  long totalLength() {
    return offsets[size()];
  }

  @Override
  long valueHeapBytes() {
    return data.length + 4L * offsets.length;
  }
}
