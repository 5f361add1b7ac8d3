package dev.stoa.node.appendix;

import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.ints.IntArrays;
import it.unimi.dsi.fastutil.longs.LongArrayList;

/** The optime of each record of a file that has rows, and so of each entry, found by its offset. */
final class RecordTimes {
  /** The time of a part whose transaction is open: later than any snapshot. */
  static final long PENDING = Long.MAX_VALUE - 1;

  static final long ABORTED = Long.MAX_VALUE;

  private final IntArrayList starts = new IntArrayList();
  private final LongArrayList times = new LongArrayList();

  /** For each record before the first pending one, the latest commit up to and including it. */
  private final LongArrayList latestSoFar = new LongArrayList();

  private int firstAbortedOffset = Integer.MAX_VALUE;
  private long earliest;
  private long latest;

  /** Returns the record's number. */
  int add(int start, long time) {
    starts.add(start);
    times.add(time);
    set(times.size() - 1, time);
    return times.size() - 1;
  }

  void set(int record, long time) {
    times.set(record, time);
    if (time == ABORTED) {
      firstAbortedOffset = Math.min(firstAbortedOffset, starts.getInt(record));
    } else if (time != PENDING) {
      earliest = earliest == 0 ? time : Math.min(earliest, time);
      latest = Math.max(latest, time);
    }
    for (int next = latestSoFar.size();
        next < times.size() && times.getLong(next) != PENDING;
        next++) {
      long before = next == 0 ? 0 : latestSoFar.getLong(next - 1);
      latestSoFar.add(
          times.getLong(next) == ABORTED ? before : Math.max(before, times.getLong(next)));
    }
  }

  long timeAt(int offset) {
    int found = IntArrays.binarySearch(starts.elements(), 0, starts.size(), offset);
    return times.getLong(found >= 0 ? found : -found - 2);
  }

  int size() {
    return times.size();
  }

  int start(int record) {
    return starts.getInt(record);
  }

  boolean hasPending() {
    return latestSoFar.size() < times.size();
  }

  /** Returns the latest commit, or zero if there is none. */
  long latest() {
    return latest;
  }

  /** Returns the earliest commit, or zero if there is none. */
  long earliest() {
    return earliest;
  }

  /** Returns an offset below which every entry is aborted or committed by a snapshot. */
  int settledBelow(long snapshot, int length) {
    int low = 0;
    int high = latestSoFar.size();
    if (high > 0 && latestSoFar.getLong(high - 1) <= snapshot) {
      low = high;
    }
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (latestSoFar.getLong(middle) <= snapshot) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low < starts.size() ? starts.getInt(low) : length;
  }

  int firstAbortedOffset() {
    return firstAbortedOffset;
  }

  long heapBytes() {
    return 30L * times.size();
  }
}
