package dev.stoa.core.stripe;

import dev.stoa.core.vector.Vector;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The pages of one chunk that a reader used last. Searches for many keys come back to the same
 * pages again and again, and the shared cache costs more than a probe does. Not thread-safe.
 */
final class RecentPages {
  private static final int SLOTS = 32;

  /** Of larger pages only one is kept, which bounds what a reader holds outside the cache. */
  private static final long MAX_PAGE_BYTES = 256 << 10;

  private final IntFunction<Vector> source;
  private final @Nullable Vector[] pages = new Vector[SLOTS];
  private final int[] numbers = new int[SLOTS];

  RecentPages(IntFunction<Vector> source) {
    this.source = source;
  }

  Vector get(int number) {
    int slot = number % SLOTS;
    Vector page = pages[slot];
    if (page == null || numbers[slot] != number) {
      page = source.apply(number);
      if (page.heapBytes() > MAX_PAGE_BYTES) {
        Arrays.fill(pages, null);
      }
      pages[slot] = page;
      numbers[slot] = number;
    }
    return page;
  }
}
