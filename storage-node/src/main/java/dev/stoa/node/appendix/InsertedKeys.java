package dev.stoa.node.appendix;

import dev.stoa.core.key.BytesTable;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.PlainBytesVector;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.function.LongPredicate;
import java.util.stream.IntStream;

/** The primary keys of the rows that one file inserts. A key may come again after a delete. */
final class InsertedKeys {
  private final BytesTable keys = new BytesTable();

  /** By key number, the key's latest insert. */
  private final IntArrayList latest = new IntArrayList();

  // By insert: its oid, and the insert of the same key before it, or -1.
  private final LongArrayList oids = new LongArrayList();
  private final IntArrayList earlier = new IntArrayList();

  void add(byte[] bytes, int start, int end, long oid) {
    int key = keys.add(bytes, start, end);
    if (key == latest.size()) {
      latest.add(-1);
    }
    earlier.add(latest.set(key, oids.size()));
    oids.add(oid);
  }

  boolean isEmpty() {
    return latest.isEmpty();
  }

  /** Returns the latest oid with this key that {@code accepts}, or -1. */
  long find(BytesVector forms, int row, LongPredicate accepts) {
    int key = keys.find(forms, row);
    for (int insert = key < 0 ? -1 : latest.getInt(key);
        insert >= 0;
        insert = earlier.getInt(insert)) {
      if (accepts.test(oids.getLong(insert))) {
        return oids.getLong(insert);
      }
    }
    return -1;
  }

  /** Returns the keys that were inserted with this oid or a later one. */
  PlainBytesVector since(long oid) {
    int[] chosen =
        IntStream.range(0, latest.size())
            .filter(key -> oids.getLong(latest.getInt(key)) >= oid)
            .toArray();
    return keys.strings().take(chosen, chosen.length);
  }

  long heapBytes() {
    return keys.heapBytes() + 24L * oids.size();
  }
}
