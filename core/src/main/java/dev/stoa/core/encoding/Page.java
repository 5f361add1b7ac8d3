package dev.stoa.core.encoding;

import dev.stoa.proto.format.Statistics;

/** An encoded page, and the bounds of its values. */
public final class Page {
  private final byte[] bytes;
  private final int rows;
  private final Statistics statistics;

  Page(byte[] bytes, int rows, Statistics statistics) {
    this.bytes = bytes;
    this.rows = rows;
    this.statistics = statistics;
  }

  public byte[] bytes() {
    return bytes;
  }

  public int rows() {
    return rows;
  }

  public Statistics statistics() {
    return statistics;
  }
}
