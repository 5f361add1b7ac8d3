package dev.stoa.node.appendix;

import it.unimi.dsi.fastutil.longs.LongArrayList;

/** One location for each of some ascending oids. */
final class Entries {
  /** Never added to. */
  static final Entries NONE = new Entries();

  private final LongArrayList oids = new LongArrayList();
  private final LongArrayList locations = new LongArrayList();

  /** Takes oids in order. A repeated oid keeps its last location. */
  void put(long oid, long location) {
    if (!oids.isEmpty() && oids.topLong() == oid) {
      locations.set(size() - 1, location);
    } else {
      oids.add(oid);
      locations.add(location);
    }
  }

  int size() {
    return oids.size();
  }

  long[] oids() {
    return oids.toLongArray();
  }

  long location(int index) {
    return locations.getLong(index);
  }

  /**
   * Returns the union, which may be one of the two, with the locations of {@code later} winning.
   */
  Entries overlaidBy(Entries later) {
    if (size() == 0 || later.size() == 0) {
      return size() == 0 ? later : this;
    }
    Entries merged = new Entries();
    for (int old = 0, next = 0; old < size() || next < later.size(); ) {
      if (next == later.size() || (old < size() && oids.getLong(old) <= later.oids.getLong(next))) {
        merged.put(oids.getLong(old), location(old++));
      } else {
        merged.put(later.oids.getLong(next), later.location(next++));
      }
    }
    return merged;
  }
}
