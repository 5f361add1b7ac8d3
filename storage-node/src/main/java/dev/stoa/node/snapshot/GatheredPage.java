package dev.stoa.node.snapshot;

import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Patch;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.Finder;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.format.Statistics;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Scattered rows of a stripe, whose values in one column are known, and are fetched by position for
 * the others.
 */
public final class GatheredPage implements ScanPage {
  private final TabletPage.Source source;
  private final StripeReader stripe;
  private final int[] positions;
  private final StripeOids stripeOids;
  private final Int2ObjectMap<Vector> stored = new Int2ObjectOpenHashMap<>(4);
  private final Int2ObjectMap<Vector> values = new Int2ObjectOpenHashMap<>(4);
  private long @Nullable [] oids;

  private GatheredPage(
      TabletPage.Source source, StripeReader stripe, StripeOids stripeOids, int[] positions) {
    this.source = source;
    this.stripe = stripe;
    this.positions = positions;
    this.stripeOids = stripeOids;
  }

  /**
   * Returns pages for some ascending positions.
   *
   * @param known the snapshot's values of the column {@code knownId} at those positions
   * @param stored the values that the chunks of some other columns have there, by column id
   * @param mayBeLarge whether any other column that the scan reads has strings. The rows of a page
   *     then come from one stored page, which bounds them.
   */
  public static List<ScanPage> of(
      TabletPage.Source source,
      int stripeIndex,
      StripeReader stripe,
      int[] positions,
      int knownId,
      Vector known,
      Map<Integer, Vector> stored,
      boolean mayBeLarge) {
    TabletSnapshot snapshot = source.snapshot();
    int most =
        Math.min(
            MAX_ROWS,
            snapshot
                .changes()
                .rowsWithin(snapshot.body().range(stripeIndex), TabletPage.MAX_PATCH_BYTES));

    List<ScanPage> pages = new ArrayList<>();
    int from = 0;
    for (int row = 0, page = -1; row <= positions.length; row++) {
      boolean turns = row < positions.length && positions[row] >= stripe.firstRow(page + 1);
      if (row > from && (row == positions.length || row - from == most || (turns && mayBeLarge))) {
        GatheredPage gathered =
            new GatheredPage(
                source,
                stripe,
                snapshot.body().oids(stripeIndex),
                Arrays.copyOfRange(positions, from, row));
        gathered.values.put(knownId, slice(known, from, row));
        for (Map.Entry<Integer, Vector> other : stored.entrySet()) {
          gathered.stored.put(other.getKey().intValue(), slice(other.getValue(), from, row));
        }
        pages.add(gathered);
        from = row;
      }
      if (turns) {
        do {
          page++;
        } while (positions[row] >= stripe.firstRow(page + 1));
        source.wanted().set(page);
      }
    }
    return pages;
  }

  private static Vector slice(Vector values, int from, int to) {
    return to - from == values.size()
        ? values
        : new Batch(List.of(values), values.size()).slice(from, to).column(0);
  }

  @Override
  public int rows() {
    return positions.length;
  }

  @Override
  public boolean isSlice() {
    return true;
  }

  @Override
  public OidSpan span() {
    return OidSpan.newBuilder()
        .setTabletId(source.snapshot().tabletId())
        .setFirst(range().first())
        .setLast(range().last())
        .build();
  }

  @Override
  public long[] oids() {
    if (oids == null) {
      oids = Arrays.stream(positions).mapToLong(stripeOids::oidAt).toArray();
    }
    return oids;
  }

  private OidRange range() {
    return new OidRange(
        stripeOids.oidAt(positions[0]), stripeOids.oidAt(positions[positions.length - 1]));
  }

  @Override
  public long[] liveRows() {
    long[] mask = Bits.all(rows());
    AppendixView changes = source.snapshot().changes();
    if (changes.isEmpty() && !stripe.hasDeadRows()) {
      return mask;
    }
    for (int row = 0; row < positions.length; row++) {
      if (!stripe.isLive(positions[row])
          || (!changes.isEmpty() && changes.isDeleted(oids()[row]))) {
        Bits.clear(mask, row);
      }
    }
    return mask;
  }

  /** Every stored page with one of the rows is wanted from the start. */
  @Override
  public void setWanted(boolean wanted) {}

  @Override
  public @Nullable Statistics statistics(int columnId) {
    return null;
  }

  @Override
  public Vector column(int columnId) {
    Vector column = values.get(columnId);
    if (column == null) {
      Column definition = source.columns().get(columnId);
      column =
          definition == null
              ? source.address(columnId, PageRows.of(oids()))
              : patched(definition, stored(definition));
      values.put(columnId, column);
    }
    return column;
  }

  private Vector stored(Column column) {
    Vector given = stored.get(column.id());
    return given != null
        ? given
        : stripe.gather(column.id(), column.type(), positions, source.wanted());
  }

  private Vector patched(Column column, Vector stored) {
    AppendixView changes = source.snapshot().changes();
    if (!changes.mayChange(column.id(), range())) {
      return stored;
    }
    Finder finder = changes.finder(column.id());
    VectorBuilder changed = new VectorBuilder(column.type());
    IntArrayList rows = new IntArrayList();
    for (int row = 0; row < positions.length; row++) {
      long location = finder.find(oids()[row]);
      if (location != AppendixView.NOWHERE) {
        rows.add(row);
        changes.read(location, changed);
      }
    }
    source.cellsPatched().accept(rows.size());
    return new Patch(column.type(), rows.toIntArray(), changed.build()).applyTo(stored);
  }
}
