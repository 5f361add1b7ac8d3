package dev.stoa.core.eval;

import dev.stoa.core.scan.PageGroup;
import java.util.function.Consumer;

/** Some rows of a page group. Evaluators remember their result for one instance, by identity. */
public final class Rows {
  /** Few enough that the operands of an expression stay in the first-level cache. */
  public static final int BATCH_ROWS = 1024;

  /** The length that a buffer for {@link #forEachBatch} needs. */
  public static final int BUFFER_LENGTH = BATCH_ROWS + 64;

  private final PageGroup page;
  private final int[] positions;
  private final int count;

  public Rows(PageGroup page, int[] positions, int count) {
    this.page = page;
    this.positions = positions;
    this.count = count;
  }

  /** Passes on the rows that are set in {@code mask}, in order, reusing {@code buffer}. */
  public static void forEachBatch(
      PageGroup page, long[] mask, int[] buffer, Consumer<Rows> action) {
    int count = 0;
    for (int word = 0; word < mask.length; word++) {
      count = appendPositions(mask[word], word << 6, buffer, count);
      if (count > BATCH_ROWS - 64) {
        action.accept(new Rows(page, buffer, count));
        count = 0;
      }
    }
    if (count > 0) {
      action.accept(new Rows(page, buffer, count));
    }
  }

  /** Writes four at a time, past the end if need be, to spare mispredicted loop exits. */
  private static int appendPositions(long word, int firstRow, int[] out, int start) {
    int end = start + Long.bitCount(word);
    long bits = word;
    int at = start;
    do {
      out[at] = firstRow + Long.numberOfTrailingZeros(bits);
      bits &= bits - 1;
      out[at + 1] = firstRow + Long.numberOfTrailingZeros(bits);
      bits &= bits - 1;
      out[at + 2] = firstRow + Long.numberOfTrailingZeros(bits);
      bits &= bits - 1;
      out[at + 3] = firstRow + Long.numberOfTrailingZeros(bits);
      bits &= bits - 1;
      at += 4;
    } while (bits != 0);
    return end;
  }

  public PageGroup page() {
    return page;
  }

  public int[] positions() {
    return positions;
  }

  public int count() {
    return count;
  }

  /** Returns the rows at the first {@code size} of {@code indexes} into these. */
  Rows subset(int[] indexes, int size) {
    int[] chosen = new int[size];
    for (int i = 0; i < size; i++) {
      chosen[i] = positions[indexes[i]];
    }
    return new Rows(page, chosen, size);
  }
}
