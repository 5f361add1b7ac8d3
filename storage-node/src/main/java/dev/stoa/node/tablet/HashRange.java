package dev.stoa.node.tablet;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.proto.format.TabletEntry;

/** Guards the rule that a key lives in the tablet that holds its hash. */
public final class HashRange {
  private HashRange() {}

  /** Returns whether a key, in ordered form, belongs to a tablet. */
  public static boolean holds(TabletEntry tablet, PlainBytesVector keys, int row) {
    long hash = KeyHash.tabletHash(KeyHash.of(keys, row));
    return hash >= Integer.toUnsignedLong(tablet.getFirstHash())
        && hash <= Integer.toUnsignedLong(tablet.getLastHash());
  }

  /** Refuses keys, in ordered form, that belong to another tablet. */
  public static void check(TabletEntry tablet, PlainBytesVector keys) {
    long first = Integer.toUnsignedLong(tablet.getFirstHash());
    long last = Integer.toUnsignedLong(tablet.getLastHash());
    for (int row = 0; row < keys.size(); row++) {
      if (!holds(tablet, keys, row)) {
        long hash = KeyHash.tabletHash(KeyHash.of(keys, row));
        throw Failure.invalidRequest(
            "Row %d of a batch has key hash %d, but tablet %d holds %d to %d. Send each row to the tablet that holds its hash.",
            row + 1, hash, tablet.getId(), first, last);
      }
    }
  }
}
