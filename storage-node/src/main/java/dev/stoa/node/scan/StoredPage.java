package dev.stoa.node.scan;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import java.util.BitSet;
import java.util.Map;
import java.util.Objects;

/** One page of each column of a stripe, read when it is first asked for. */
final class StoredPage implements PageGroup {
  private final StripeReader stripe;
  private final int page;
  private final Map<Integer, DataType> types;
  private final BitSet wanted;
  private final Int2ObjectMap<Vector> columns = new Int2ObjectOpenHashMap<>();

  /** Pages that are set in {@code wanted} at the time of a read may be fetched with this one. */
  StoredPage(StripeReader stripe, int page, Map<Integer, DataType> types, BitSet wanted) {
    this.stripe = stripe;
    this.page = page;
    this.types = types;
    this.wanted = wanted;
  }

  @Override
  public int rows() {
    return stripe.pageRows(page);
  }

  /** Returns a new mask of the rows that belong to the tablet. */
  long[] liveRows() {
    long[] live = stripe.liveRows(page);
    return live == null ? Bits.all(rows()) : live;
  }

  @Override
  public Statistics statistics(int columnId) {
    return stripe.statistics(columnId, page);
  }

  @Override
  public Vector column(int columnId) {
    Vector column = columns.get(columnId);
    if (column == null) {
      column = stripe.page(columnId, Objects.requireNonNull(types.get(columnId)), page, wanted);
      columns.put(columnId, column);
    }
    return column;
  }
}
