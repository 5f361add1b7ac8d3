package dev.stoa.core.encoding;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;

/**
 * The rows of one page as numbers of entries in some list, such as a {@link Palette}. They are held
 * either row by row or as one bitmap an entry. Immutable.
 */
public final class Picks {
  /** Stands for NULL. */
  public static final int NONE = -1;

  private final int rows;

  /** One for each row; or one for each bitmap, and then the entry of all other rows. */
  private final int[] entries;

  /** Disjoint. Null if the entries are held row by row. */
  private final @Nullable List<RoaringBitmap> bitmaps;

  private Picks(int rows, int[] entries, @Nullable List<RoaringBitmap> bitmaps) {
    this.rows = rows;
    this.entries = entries;
    this.bitmaps = bitmaps;
  }

  /** Takes each row's entry, and keeps the array. */
  public static Picks of(int[] entries) {
    return new Picks(entries.length, entries, null);
  }

  /** Returns rows of which none has an entry. */
  public static Picks none(int rows) {
    return new Picks(rows, new int[] {NONE}, List.of());
  }

  /** The rows of each bitmap pick the entry with its number, and all others the one after those. */
  static Picks ofBitmaps(int rows, List<RoaringBitmap> bitmaps) {
    return new Picks(rows, IntStream.rangeClosed(0, bitmaps.size()).toArray(), bitmaps);
  }

  public int rows() {
    return rows;
  }

  /** Returns the picks with {@code images[e]} in place of each entry {@code e}. */
  public Picks map(int[] images) {
    int[] mapped = new int[entries.length];
    for (int i = 0; i < mapped.length; i++) {
      mapped[i] = entries[i] == NONE ? NONE : images[entries[i]];
    }
    return new Picks(rows, mapped, bitmaps);
  }

  /** Returns whether every row has an entry. */
  public boolean isFull() {
    int signs = 0;
    for (int entry : entries) {
      signs |= entry;
    }
    return signs >= 0;
  }

  /**
   * Sets {@code isPicked[e + 1]} for each entry {@code e} that a row has, and returns an upper
   * bound on the rows that have one. Threads may share the array.
   */
  @CanIgnoreReturnValue
  public int mark(boolean[] isPicked) {
    int missing = 0;
    for (int entry : entries) {
      if (!isPicked[entry + 1]) { // Writing always would pass cache lines from core to core.
        isPicked[entry + 1] = true;
      }
      missing += entry >>> 31;
    }
    return missing == entries.length ? 0 : rows - missing;
  }

  /** Returns each row's entry, in an array that must not be changed. */
  public int[] byRow() {
    if (bitmaps == null) {
      return entries;
    }
    int[] all = new int[rows];
    Arrays.fill(all, entries[bitmaps.size()]);
    for (int i = 0; i < bitmaps.size(); i++) {
      for (IntIterator next = bitmaps.get(i).getIntIterator(); next.hasNext(); ) {
        all[next.next()] = entries[i];
      }
    }
    return all;
  }

  boolean isEmpty() {
    return Arrays.stream(entries).allMatch(entry -> entry == NONE);
  }

  int[] entries() {
    return entries;
  }

  @Nullable List<RoaringBitmap> bitmaps() {
    return bitmaps;
  }
}
