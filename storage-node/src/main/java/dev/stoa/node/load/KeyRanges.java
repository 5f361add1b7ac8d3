package dev.stoa.node.load;

import com.google.protobuf.ByteString;
import dev.stoa.proto.format.KeyIndex;
import dev.stoa.proto.format.Stripe;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;

/** The key ranges of some stripes, arranged to say quickly whether they meet another's. */
final class KeyRanges {
  private static final Comparator<ByteString> ORDER =
      ByteString.unsignedLexicographicalComparator();

  private final List<ByteString> minKeys;
  private final List<ByteString> maxKeys;

  KeyRanges(List<Stripe> stripes) {
    this.minKeys =
        stripes.stream().map(stripe -> stripe.getKeyIndex().getMinKey()).sorted(ORDER).toList();
    this.maxKeys =
        stripes.stream().map(stripe -> stripe.getKeyIndex().getMaxKey()).sorted(ORDER).toList();
  }

  static boolean overlap(Stripe left, Stripe right) {
    return ORDER.compare(left.getKeyIndex().getMinKey(), right.getKeyIndex().getMaxKey()) <= 0
        && ORDER.compare(right.getKeyIndex().getMinKey(), left.getKeyIndex().getMaxKey()) <= 0;
  }

  /** Counts the ranges that start by a stripe's end, less those that end before its start. */
  int countOverlapping(Stripe stripe) {
    KeyIndex range = stripe.getKeyIndex();
    return countWhile(minKeys, key -> ORDER.compare(key, range.getMaxKey()) <= 0)
        - countWhile(maxKeys, key -> ORDER.compare(key, range.getMinKey()) < 0);
  }

  private static int countWhile(List<ByteString> sorted, Predicate<ByteString> holds) {
    int low = 0;
    for (int high = sorted.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (holds.test(sorted.get(middle))) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }
}
