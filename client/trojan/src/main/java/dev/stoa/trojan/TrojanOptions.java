package dev.stoa.trojan;

import com.google.common.base.Preconditions;
import dev.stoa.core.encoding.Compression;

/** How a table's Trojan Columns are laid out. Immutable. */
public final class TrojanOptions {
  private static final int MAX_SEGMENT_ROWS = 1 << 24;
  private static final TrojanOptions DEFAULTS = new TrojanOptions(1 << 17, Compression.MAX_LEVEL);

  private final int segmentRows;
  private final int compressionLevel;

  private TrojanOptions(int segmentRows, int compressionLevel) {
    this.segmentRows = segmentRows;
    this.compressionLevel = compressionLevel;
  }

  /** Returns segments of 131,072 rows, with every encoding. */
  public static TrojanOptions defaults() {
    return DEFAULTS;
  }

  /** Sets the most rows of a segment, from 1 to 16,777,216. A refresh rewrites whole segments. */
  public TrojanOptions withSegmentRows(int rows) {
    Preconditions.checkArgument(
        rows >= 1 && rows <= MAX_SEGMENT_ROWS,
        "A segment has 1 to %s rows, not %s.",
        MAX_SEGMENT_ROWS,
        rows);
    return new TrojanOptions(rows, compressionLevel);
  }

  /** Level 0 packs bits; 1 to 5 add deltas, varints, dictionaries, runs, and all the rest. */
  public TrojanOptions withCompressionLevel(int level) {
    Preconditions.checkArgument(
        level >= 0 && level <= Compression.MAX_LEVEL,
        "The compression level is 0 to %s, not %s.",
        Compression.MAX_LEVEL,
        level);
    return new TrojanOptions(segmentRows, level);
  }

  public int segmentRows() {
    return segmentRows;
  }

  public int compressionLevel() {
    return compressionLevel;
  }
}
