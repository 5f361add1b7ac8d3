package dev.stoa.node.scan;

import dev.stoa.node.appendix.OidRange;
import dev.stoa.node.snapshot.TabletSnapshot;

/** A few pages of a snapshot: the unit in which a scan's lanes share its work. */
sealed interface Morsel {
  TabletSnapshot snapshot();

  /** A stripe's pages from {@code firstPage} up to but not including {@code endPage}. */
  record Stored(TabletSnapshot snapshot, int stripe, int firstPage, int endPage)
      implements Morsel {}

  /** The uncleaned inserts in a range of oids. */
  record Inserted(TabletSnapshot snapshot, OidRange range) implements Morsel {}
}
