package dev.stoa.node.appendix;

import dev.stoa.core.scan.PageGroup;

/** The oids from {@code first} to {@code last}, inclusive. */
public record OidRange(long first, long last) {
  /** Changes are summarised in aligned buckets of as many oids as a page has rows. */
  static final int BUCKET_BITS = Integer.numberOfTrailingZeros(PageGroup.MAX_ROWS);

  /** Returns whether the range has exactly this many oids. */
  public boolean hasSize(int count) {
    return last - first + 1 == count;
  }
}
