package dev.stoa.node.evolution;

import dev.stoa.core.block.BlockWriter;
import dev.stoa.core.block.Chunk;
import dev.stoa.core.block.ChunkWriter;
import dev.stoa.core.encoding.PageDecoder;
import dev.stoa.core.eval.ExactCast;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.stripe.ConstantColumns;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.wire.ScanWire;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.List;
import org.roaringbitmap.RoaringBitmap;

/**
 * Gives stripes one more column, and touches no other but those that it is computed from. Where
 * those have no chunk, the column is a constant; where a change of type leaves the stored form as
 * it is, the old chunk serves. Thread-safe.
 */
final class Computing {
  /** A chunk ends at this size, which leaves room in its block for one more page. */
  private static final long FULL_CHUNK_BYTES = 24 << 20;

  private static final long FULL_PAGE_BYTES = 16 << 20;

  /** The column's values at some positions, as a stripe that has no other column. */
  private record Piece(RoaringBitmap positions, Stripe column) {}

  /** What has been computed for stripes with one content. */
  private static final class Done {
    private RoaringBitmap positions = new RoaringBitmap();
    private List<Piece> pieces = List.of();
  }

  private final RunningStep step;
  private final Workspace work;
  private final Column column;
  private final Expression values;
  private final List<Integer> readIds;
  private final int replacedId;

  Computing(RunningStep step, EvolveStep.Computing task) {
    this.step = step;
    this.work = step.work();
    this.column = SchemaWire.read(task.getColumn());
    this.values = ScanWire.read(task.getValues());
    this.readIds =
        Expressions.columnsOf(values).stream().map(Expression.ColumnValue::columnId).toList();
    this.replacedId = task.getReplacedId();
  }

  /** Returns the same rows with the column. */
  List<Stripe> addTo(Source source) {
    return step.inParallel(source.stripes(), stripe -> addTo(source.tabletId(), stripe)).stream()
        .flatMap(List::stream)
        .toList();
  }

  private List<Stripe> addTo(long tabletId, Stripe stripe) {
    RoaringBitmap live = Stripes.live(stripe);
    List<Piece> pieces = recall(tabletId, stripe, live);
    // Pieces of one stripe use the same chunks for the other columns.
    Stripe divided = pieces.size() > 1 ? Stripes.shared(stripe) : stripe;
    return pieces.stream()
        .flatMap(
            piece ->
                Stripes.keeping(divided, piece.positions())
                    .map(kept -> Stripes.beside(kept, piece.column()))
                    .stream())
        .toList();
  }

  /** Rows only die between rounds, unless their stripe was folded or is in the tablet twice. */
  private List<Piece> recall(long tabletId, Stripe stripe, RoaringBitmap live) {
    Stripe content = Stripes.content(stripe, readIds);
    Done done = step.attempt().remembered(Done.class, List.of(tabletId, content), Done::new);
    synchronized (done) {
      if (!done.positions.contains(live)) {
        done.positions = RoaringBitmap.or(done.positions, live);
        done.pieces = compute(Stripes.only(stripe, done.positions), content, live);
      }
      return done.pieces;
    }
  }

  private List<Piece> compute(Stripe stripe, Stripe content, RoaringBitmap live) {
    RoaringBitmap positions = Stripes.live(stripe);
    ComputedPages pages = new ComputedPages(work, stripe, values, column, replacedId != 0);
    if (content.getColumnsCount() == 0) {
      Vector value = pages.valueAt(live.first());
      if (!(value instanceof BytesVector string) || string.length(0) <= Limits.DEFAULT_BYTES) {
        Stripe.Builder constant = Stripe.newBuilder();
        return List.of(
            new Piece(
                positions,
                (value.isNull(0)
                        ? constant
                        : constant.addConstants(ConstantColumns.of(column.id(), value)))
                    .build()));
      }
    }
    if (replacedId != 0 && ExactCast.keepsStoredForm(values.type(), column.type())) {
      pages.checkFit(replacedId);
      return List.of(new Piece(positions, Stripes.renumbered(content, unused -> column.id())));
    }
    List<Piece> pieces = new ArrayList<>();
    for (RoaringBitmap left = positions; !left.isEmpty(); ) {
      Piece piece = write(Stripes.only(stripe, left));
      pieces.add(piece);
      left = RoaringBitmap.andNot(left, piece.positions());
    }
    return pieces;
  }

  /** Writes a chunk for as many of the live rows as fit in one, and NULL for all other rows. */
  private Piece write(Stripe stripe) {
    ComputedPages pages = new ComputedPages(work, stripe, values, column, replacedId != 0);
    ChunkWriter writer = new ChunkWriter();
    long end = 0;
    boolean full = false;
    for (int page = 0, firstRow = 0;
        page < stripe.getPageRowsCount();
        firstRow += stripe.getPageRows(page++)) {
      if (full) {
        writer.stage(PageDecoder.allNull(column.type(), stripe.getPageRows(page)));
      } else {
        ComputedPages.Prefix computed = pages.compute(page, FULL_PAGE_BYTES);
        writer.stage(computed.values());
        end = (long) firstRow + computed.rows();
        full =
            computed.rows() < stripe.getPageRows(page)
                || (pages.hasLiveRows(page)
                    && (writer.stagedSize().maxBytes() > FULL_CHUNK_BYTES
                        || writer.heapBytes() > work.allowedBytes() / 2));
      }
      writer.keep();
    }
    Chunk chunk = writer.finish();
    ColumnChunk stored =
        ColumnChunk.newBuilder()
            .setColumnId(column.id())
            .setOptime(work.optime())
            .setChunk(BlockWriter.write(work.store(), work.job(), List.of(chunk)).get(0))
            .setStatistics(chunk.statistics())
            .build();
    return new Piece(
        RoaringBitmap.and(Stripes.live(stripe), RoaringBitmap.bitmapOfRange(0, end)),
        Stripe.newBuilder().addColumns(stored).build());
  }
}
