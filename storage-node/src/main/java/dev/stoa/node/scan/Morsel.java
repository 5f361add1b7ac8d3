package dev.stoa.node.scan;

import dev.stoa.node.appendix.OidRange;
import dev.stoa.node.segments.Selection;
import dev.stoa.node.snapshot.TabletSnapshot;
import java.util.ArrayList;
import java.util.List;

/** A few pages of a snapshot: the unit in which a scan's lanes share its work. */
sealed interface Morsel {
  /** Enough for one read from HDFS to pay, and few enough to keep all threads busy to the end. */
  int USUAL_PAGES = 8;

  TabletSnapshot snapshot();

  /** Cuts a stripe into morsels of so many pages. */
  static List<Morsel> ofPages(TabletSnapshot snapshot, int stripe, int pages) {
    int count = snapshot.body().manifest().getStripes(stripe).getPageRowsCount();
    List<Morsel> morsels = new ArrayList<>();
    for (int first = 0; first < count; first += pages) {
      morsels.add(new Stored(snapshot, stripe, first, Math.min(first + pages, count)));
    }
    return morsels;
  }

  /** A stripe's pages from {@code firstPage} up to but not including {@code endPage}. */
  record Stored(TabletSnapshot snapshot, int stripe, int firstPage, int endPage)
      implements Morsel {}

  /** A whole stripe, whose rows are found through segments. */
  record Selected(TabletSnapshot snapshot, int stripe, Selection selection) implements Morsel {}

  /** The uncleaned inserts in a range of oids. */
  record Inserted(TabletSnapshot snapshot, OidRange range) implements Morsel {}
}
