package dev.stoa.node.evolution;

import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.format.Stripe;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The live rows of one page of a stripe, whose columns are read when they are asked for. */
final class LivePage {
  private final StripeReader stripe;
  private final int page;
  private final @Nullable BitSet wanted;
  private final int @Nullable [] rows;

  private LivePage(StripeReader stripe, int page, @Nullable BitSet wanted) {
    this.stripe = stripe;
    this.page = page;
    this.wanted = wanted;
    long[] live = stripe.liveRows(page);
    this.rows = live == null ? null : Bits.rows(live);
  }

  /**
   * Returns the pages that have a live row, read through the node's cache. Nothing is read ahead
   * with the first, which may be all that is needed.
   */
  static Iterable<LivePage> of(RunningStep step, Stripe stripe) {
    StripeReader reader = step.cachedReader(stripe);
    BitSet pages = Workspace.livePages(reader);
    return () ->
        pages.stream()
            .mapToObj(
                page -> {
                  step.work().checkWanted();
                  return new LivePage(reader, page, page == pages.nextSetBit(0) ? null : pages);
                })
            .iterator();
  }

  int rows() {
    return rows == null ? stripe.pageRows(page) : rows.length;
  }

  /** Codes stay codes. */
  Vector read(Column column) {
    Vector stored = stripe.page(column.id(), column.type(), page, wanted);
    return rows == null
        ? stored
        : new Batch(List.of(stored), stored.size()).select(rows, rows.length).column(0);
  }
}
