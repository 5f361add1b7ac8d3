package dev.stoa.node.succession;

import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.node.cleaning.ChunkPatcher;
import dev.stoa.node.cleaning.RowCopier;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.snapshot.Body;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.roaringbitmap.RoaringBitmap;

/**
 * A tablet's rows at one snapshot, as plain stripes. Immutable.
 *
 * <p>Uncleaned changes are <em>displaced</em>: a changed row becomes a dead bit, and its new image
 * goes into a new stripe. Where that would write more than rewriting a stripe's changed columns,
 * the stripe is folded instead. A freezing can be advanced to a later snapshot at the cost of the
 * changes in between, so work that must miss no write can go in rounds while writers run.
 */
public final class Freezing {
  /** Work that earlier rounds did on a stripe is lost by folding it, so later ones seldom do. */
  private static final int MAX_REDONE_ROWS_PER_CHANGE = 4;

  private final Body body;
  private final long time;

  /** One for each of the body's stripes. These and the images have the tablet's oids. */
  private final List<Stripe> stored;

  private final List<Stripe> images;

  private final long changedRows;

  private Freezing(
      Body body, long time, List<Stripe> stored, List<Stripe> images, long changedRows) {
    this.changedRows = changedRows;
    this.body = body;
    this.time = time;
    this.stored = List.copyOf(stored);
    this.images = List.copyOf(images);
  }

  /** Freezes a snapshot, whose time must be the workspace's optime. */
  public static Freezing of(Workspace work, TabletSnapshot snapshot) {
    Body body = snapshot.body();
    return new Freezing(body, 0, body.manifest().getStripesList(), List.of(), 0)
        .advance(work, snapshot);
  }

  /**
   * As {@link #of}, for a later snapshot of the same tablet in the same job. It starts afresh if
   * the tablet's manifest has changed.
   */
  public Freezing advance(Workspace work, TabletSnapshot snapshot) {
    return snapshot.body().manifest().equals(body.manifest())
        ? new Round(work, snapshot.changes()).run()
        : of(work, snapshot);
  }

  /** Returns how many changed rows the latest round dealt with. */
  public long changedRows() {
    return changedRows;
  }

  /** Returns the stripes that have a live row. Their oids mean nothing: see {@link #manifest}. */
  public List<Stripe> stripes() {
    return Stream.concat(stored.stream(), images.stream())
        .filter(stripe -> Stripes.liveRows(stripe) > 0)
        .toList();
  }

  /** Begins a manifest that stands alone, and gives some stripes new oids in their order. */
  public static Manifest.Builder manifest(List<Stripe> stripes) {
    Manifest.Builder manifest = Manifest.newBuilder().setCause(Manifest.Cause.SUCCESSION);
    for (Stripe stripe : stripes) {
      manifest.addStripes(stripe.toBuilder().setFirstOid(manifest.getNextOid()).clearOidOffsets());
      manifest.setNextOid(manifest.getNextOid() + Stripes.rows(stripe));
    }
    return manifest;
  }

  /** Returns the positions of those of some oids that a stripe has. */
  private static int[] positions(Stripe stripe, LongStream oids) {
    return oids.mapToInt(new StripeOids(stripe)::positionOf)
        .filter(position -> position >= 0)
        .toArray();
  }

  /** Applies the changes since this freezing. Used once. */
  private final class Round {
    private final Workspace work;
    private final AppendixView changes;
    private final RowCopier copier;

    /** The rows whose earlier images, if they have any, are out of date. */
    private final LongArrayList superseded = new LongArrayList();

    Round(Workspace work, AppendixView changes) {
      this.work = work;
      this.changes = changes;
      this.copier = new RowCopier(work, changes);
    }

    Freezing run() {
      List<Stripe> nextStored = IntStream.range(0, stored.size()).mapToObj(this::update).toList();
      List<Stripe> nextImages = new ArrayList<>(copier.finish());
      nextImages.addAll(insertedRows());
      nextImages.addAll(
          0,
          images.stream()
              .map(image -> Stripes.without(image, positions(image, superseded.longStream())))
              .filter(image -> Stripes.liveRows(image) > 0)
              .toList());
      return new Freezing(body, work.optime(), nextStored, nextImages, superseded.size());
    }

    private Stripe update(int index) {
      work.checkWanted();
      long[] changed = changes.changedAfter(time, body.range(index));
      if (changed.length == 0) {
        return stored.get(index);
      }
      Stripe surviving = body.withoutDeleted(index, changes);
      int[] positions = positions(surviving, Arrays.stream(changed));
      RoaringBitmap updated =
          RoaringBitmap.and(RoaringBitmap.bitmapOf(positions), Stripes.live(surviving));
      if (isCheaperToFold(index, updated.getCardinality())) {
        Optional<Stripe> folded = new ChunkPatcher(work, surviving, changes).patch();
        if (folded.isPresent()) {
          superseded.addElements(superseded.size(), changes.changedAfter(0, body.range(index)));
          return folded.get();
        }
      }
      superseded.addElements(superseded.size(), changed);
      if (!updated.isEmpty()) {
        copier.addLiveRows(Stripes.only(surviving, updated));
      }
      return Stripes.without(stored.get(index), positions);
    }

    private boolean isCheaperToFold(int index, int updatedRows) {
      Stripe stripe = body.manifest().getStripes(index);
      if (time != 0 && updatedRows < Stripes.rows(stripe) / MAX_REDONE_ROWS_PER_CHANGE) {
        return false;
      }
      long foldedBytes =
          stripe.getColumnsList().stream()
              .filter(column -> changes.mayChange(column.getColumnId(), body.range(index)))
              .mapToLong(column -> column.getChunk().getLength())
              .sum();
      long allBytes = Stripes.chunks(stripe).stream().mapToLong(ChunkPointer::getLength).sum();
      return foldedBytes < allBytes * updatedRows / Stripes.rows(stripe);
    }

    private List<Stripe> insertedRows() {
      RowCopier inserts = new RowCopier(work, changes);
      for (OidRange range : changes.insertedRanges()) {
        long[] changed = changes.changedAfter(time, range);
        if (changed.length > 0) {
          long[] deleted = changes.deleted(range);
          long[] oids =
              Arrays.stream(changes.inserted(range))
                  .filter(oid -> Arrays.binarySearch(changed, oid) >= 0)
                  .toArray();
          superseded.addElements(superseded.size(), oids);
          long[] live =
              Arrays.stream(oids).filter(oid -> Arrays.binarySearch(deleted, oid) < 0).toArray();
          if (live.length > 0) {
            inserts.addInsertedRows(live);
          }
        }
      }
      return inserts.finish();
    }
  }
}
