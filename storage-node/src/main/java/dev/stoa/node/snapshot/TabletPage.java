package dev.stoa.node.snapshot;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.proto.api.OidSpan;
import dev.stoa.proto.format.Statistics;
import it.unimi.dsi.fastutil.ints.Int2ObjectMap;
import it.unimi.dsi.fastutil.ints.Int2ObjectOpenHashMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A stored page of a snapshot, or some of its uncleaned inserts. */
public final class TabletPage implements ScanPage {
  /** Changes larger than this cut a page into slices, which bounds what a scan holds. */
  static final long MAX_PATCH_BYTES = 4 << 20;

  /**
   * What the pages of one scan's morsel share.
   *
   * @param wanted stored pages that are set in it at the time of a read may be fetched with it
   */
  public record Source(
      TabletSnapshot snapshot,
      Map<Integer, Column> columns,
      BitSet wanted,
      LongConsumer cellsPatched) {
    /** Returns one of the two columns that address a row. */
    Vector address(int columnId, PageRows rows) {
      return columnId == Expressions.OID.columnId()
          ? new LongVector(
              rows.oids(), rows.size(), null, rows.range().first(), rows.range().last())
          : PackedVector.constant(snapshot.tabletId(), rows.size());
    }
  }

  /** Where the rows lie in the body: from row {@code firstRow} of a page. */
  private record Stored(StripeReader stripe, int page, int firstRow) {}

  private final Source source;
  private final AppendixView changes;
  private final @Nullable Stored stored;
  private final PageRows rows;
  private final boolean isSlice;
  private final Int2ObjectMap<Vector> values = new Int2ObjectOpenHashMap<>();
  private final Int2ObjectMap<Optional<PatchedColumn>> patched = new Int2ObjectOpenHashMap<>(4);

  private TabletPage(Source source, @Nullable Stored stored, PageRows rows, boolean isSlice) {
    this.source = source;
    this.changes = source.snapshot().changes();
    this.stored = stored;
    this.rows = rows;
    this.isSlice = isSlice;
  }

  /** Returns one page of a stripe, whole or in slices. */
  public static List<TabletPage> ofBody(
      Source source, StripeOids oids, StripeReader stripe, int page) {
    int position = stripe.firstRow(page);
    PageRows whole = PageRows.of(oids, position, stripe.pageRows(page));
    int most = source.snapshot().changes().rowsWithin(whole.range(), MAX_PATCH_BYTES);
    if (most >= whole.size()) {
      return List.of(new TabletPage(source, new Stored(stripe, page, 0), whole, false));
    }
    List<TabletPage> slices = new ArrayList<>();
    for (int row = 0; row < whole.size(); row += most) {
      PageRows part = PageRows.of(oids, position + row, Math.min(most, whole.size() - row));
      slices.add(new TabletPage(source, new Stored(stripe, page, row), part, true));
    }
    return slices;
  }

  /** Returns the rows in a range that have been inserted and not yet cleaned. */
  public static List<TabletPage> ofInserts(Source source, OidRange range) {
    AppendixView changes = source.snapshot().changes();
    long[] oids = changes.inserted(range);
    int most = Math.min(oids.length, changes.rowsWithin(range, MAX_PATCH_BYTES));
    List<TabletPage> pages = new ArrayList<>();
    Body body = source.snapshot().body();
    for (int row = 0, end; row < oids.length; row = end) {
      end = Math.min(row + most, oids.length);
      int stripeBefore = body.stripeOf(oids[row]);
      while (body.stripeOf(oids[end - 1]) != stripeBefore) { // A load's rows lie in between.
        end--;
      }
      PageRows part = PageRows.of(Arrays.copyOfRange(oids, row, end));
      pages.add(new TabletPage(source, null, part, most < oids.length));
    }
    return pages;
  }

  @Override
  public boolean isSlice() {
    return isSlice;
  }

  @Override
  public OidSpan span() {
    return OidSpan.newBuilder()
        .setTabletId(source.snapshot().tabletId())
        .setFirst(rows.range().first())
        .setLast(rows.range().last())
        .build();
  }

  @Override
  public long[] oids() {
    return rows.oids();
  }

  @Override
  public void setWanted(boolean wanted) {
    if (stored != null) {
      source.wanted().set(stored.page(), wanted);
    }
  }

  @Override
  public int rows() {
    return rows.size();
  }

  @Override
  public long[] liveRows() {
    long[] live = stored == null ? null : stored.stripe().liveRows(stored.page());
    long[] mask = Bits.all(rows());
    if (live != null) {
      Bits.and(
          mask,
          isSlice
              ? Objects.requireNonNullElse(Bits.take(live, storedRows(), rows()), Bits.none(rows()))
              : live);
    }
    if (!changes.isEmpty()) {
      rows.clear(mask, changes.deleted(rows.range()));
    }
    return mask;
  }

  @Override
  public @Nullable Statistics statistics(int columnId) {
    if (columnId == Expressions.OID.columnId()) {
      return Statistics.newBuilder()
          .setLower(form(rows.range().first()))
          .setUpper(form(rows.range().last()))
          .build();
    }
    if (!source.columns().containsKey(columnId) || (isSlice && stored != null)) {
      return null;
    }
    PatchedColumn column = patched(columnId);
    return column == null
        ? storedStatistics(columnId)
        : column.statistics(() -> storedStatistics(columnId));
  }

  @Override
  public Vector column(int columnId) {
    Vector column = values.get(columnId);
    if (column == null) {
      column = read(columnId);
      values.put(columnId, column);
    }
    return column;
  }

  /** Returns the size of the values that it has read so far. */
  public long heldBytes() {
    return values.values().stream().mapToLong(Vector::heapBytes).sum();
  }

  /** Lets go of those values, which it can read again. */
  public void shrink() {
    values.clear();
    patched.clear();
  }

  private Vector read(int columnId) {
    if (!source.columns().containsKey(columnId)) {
      return source.address(columnId, rows);
    }
    PatchedColumn column = patched(columnId);
    return column == null
        ? storedValues(columnId)
        : column.values(() -> storedValues(columnId), source.cellsPatched());
  }

  private @Nullable PatchedColumn patched(int columnId) {
    if (changes.isEmpty()) {
      return null;
    }
    return patched
        .computeIfAbsent(
            columnId,
            unused -> {
              long last = changes.lastLocation(columnId, rows.range());
              return last == AppendixView.NOWHERE
                  ? Optional.empty()
                  : Optional.of(
                      new PatchedColumn(source.snapshot(), rows, definition(columnId), last));
            })
        .orElse(null);
  }

  private Vector storedValues(int columnId) {
    DataType type = definition(columnId).type();
    if (stored == null) {
      return PageDecoder.allNull(type, rows());
    }
    Vector page = stored.stripe().page(columnId, type, stored.page(), source.wanted());
    return isSlice ? page.take(storedRows(), rows()) : page;
  }

  private Statistics storedStatistics(int columnId) {
    return stored == null
        ? Statistics.newBuilder().setNulls(rows()).build()
        : stored.stripe().statistics(columnId, stored.page());
  }

  private static ByteString form(long oid) {
    return UnsafeByteOperations.unsafeWrap(OrderedForm.encode(PackedVector.constant(oid, 1), 0));
  }

  private int[] storedRows() {
    int first = Objects.requireNonNull(stored).firstRow();
    return IntStream.range(first, first + rows()).toArray();
  }

  private Column definition(int columnId) {
    return Objects.requireNonNull(source.columns().get(columnId));
  }
}
