package dev.stoa.node.segments;

import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Vector;
import java.util.BitSet;
import java.util.List;

/**
 * A chunk as the root of its segments: its pages, in the order of their positions. For one thread.
 */
record ChunkPages(StripeReader reader, int columnId, DataType type) {
  /** Returns how many rows are not NULL. */
  int values() {
    return reader.rows() - reader.statistics(columnId).getNulls();
  }

  List<Vector> readAll() {
    BitSet all = new BitSet();
    all.set(0, reader.pageCount());
    return all.stream().mapToObj(page -> reader.page(columnId, type, page, all)).toList();
  }
}
