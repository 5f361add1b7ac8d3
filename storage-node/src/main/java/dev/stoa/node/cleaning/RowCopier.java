package dev.stoa.node.cleaning;

import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.appendix.Changes;
import dev.stoa.node.snapshot.PageRows;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;

/** Writes whole rows into new stripes, with their changes applied. Takes them in oid order. */
public final class RowCopier {
  private final Workspace work;
  private final Changes changes;
  private final StripeWriter writer;
  private final List<Stripe> written = new ArrayList<>();

  /** The oids of the rows that the writer holds, less {@link #baseOid}. */
  private final RoaringBitmap held = new RoaringBitmap();

  private long baseOid;

  public RowCopier(Workspace work, Changes changes) {
    this.work = work;
    this.changes = changes;
    this.writer =
        new StripeWriter(work.store(), work.schema(), work.job(), work::allowedBytes, this::place);
  }

  public void addLiveRows(Stripe stripe) {
    StripeReader reader = work.reader(stripe);
    StripeOids oids = new StripeOids(stripe);
    BitSet pages = Workspace.livePages(reader);
    pages.stream()
        .forEach(
            page ->
                addLiveRows(
                    reader, page, pages, oids.oids(reader.firstRow(page), reader.pageRows(page))));
  }

  /** Takes one or more rows that are only in the appendix, and at most a page of them. */
  public void addInsertedRows(long[] oids) {
    addInSlices(
        oids,
        (column, from, to) ->
            PageDecoder.allNull(work.schema().columns().get(column).type(), to - from));
  }

  /** Makes the next row begin a stripe. */
  void endStripe() {
    writer.flush();
  }

  /** Fails with DUPLICATE_KEY, as the other methods may, if a stripe would have a key twice. */
  public List<Stripe> finish() {
    endStripe();
    return written;
  }

  private interface StoredValues {
    Vector slice(int column, int from, int to);
  }

  private void addLiveRows(StripeReader reader, int page, BitSet wanted, long[] oids) {
    long[] mask = reader.liveRows(page);
    int[] live =
        IntStream.range(0, oids.length)
            .filter(row -> mask == null || Bits.get(mask, row))
            .toArray();
    List<Vector> stored =
        work.schema().columns().stream()
            .map(column -> reader.page(column.id(), column.type(), page, wanted))
            .toList();
    addInSlices(
        Arrays.stream(live).mapToLong(row -> oids[row]).toArray(),
        (column, from, to) ->
            to - from == oids.length
                ? stored.get(column)
                : stored.get(column).take(Arrays.copyOfRange(live, from, to), to - from));
  }

  private void addInSlices(long[] oids, StoredValues stored) {
    int step = work.sliceRows(changes, PageRows.of(oids).range());
    for (int from = 0; from < oids.length; from += step) {
      work.checkWanted();
      int to = Math.min(from + step, oids.length);
      PageRows rows = PageRows.of(Arrays.copyOfRange(oids, from, to));
      List<Vector> values = new ArrayList<>();
      for (Column column : work.schema().columns()) {
        values.add(
            rows.patch(column.type(), changes.cells(column, rows.range()))
                .applyTo(stored.slice(values.size(), from, to)));
      }
      append(rows, new Batch(values, rows.size()));
    }
  }

  private void append(PageRows rows, Batch values) {
    if (rows.range().last() - baseOid > Integer.MAX_VALUE) {
      endStripe();
    }
    if (held.isEmpty()) {
      baseOid = rows.range().first();
    }
    for (long oid : rows.oids()) {
      held.add((int) (oid - baseOid));
    }
    writer.append(values);
  }

  /** Gives a stripe that the writer has ended the earliest of the held oids. */
  private void place(Stripe stripe) {
    int rows = Stripes.rows(stripe);
    int first = held.first();
    int last = held.select(rows - 1);
    Stripe.Builder placed = stripe.toBuilder().setFirstOid(baseOid + first);
    if (last - first >= rows) {
      RoaringBitmap offsets = new RoaringBitmap();
      IntIterator next = held.getIntIterator();
      for (int row = 0; row < rows; row++) {
        offsets.add(next.next() - first);
      }
      placed.setOidOffsets(Stripes.serialize(offsets));
    }
    held.remove(0L, last + 1L);
    placed.getColumnsBuilderList().forEach(column -> column.setOptime(work.optime()));
    written.add(placed.build());
  }
}
