package dev.stoa.core.stripe;

import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/** A page of a stripe as it is stored, for filters and evaluators. One thread. */
public final class StripePage implements PageGroup {
  private final StripeReader stripe;
  private final Schema schema;
  private final int page;
  private final BitSet wanted;
  private final Map<Integer, Vector> columns = new HashMap<>();

  /** The pages in {@code wanted} may be fetched with this one. */
  public StripePage(StripeReader stripe, Schema schema, int page, BitSet wanted) {
    this.stripe = stripe;
    this.schema = schema;
    this.page = page;
    this.wanted = wanted;
  }

  @Override
  public int rows() {
    return stripe.pageRows(page);
  }

  @Override
  public Statistics statistics(int columnId) {
    return stripe.statistics(columnId, page);
  }

  @Override
  public Vector column(int columnId) {
    return columns.computeIfAbsent(
        columnId,
        id -> stripe.page(id, schema.columns().get(schema.positionOf(id)).type(), page, wanted));
  }
}
