package dev.stoa.node.evolution;

import dev.stoa.core.encoding.BitmapPage;
import dev.stoa.core.encoding.Palette;
import dev.stoa.core.encoding.Picks;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.StripeWriter;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.evolution.MappedStripe.Piece;
import dev.stoa.proto.format.Stripe;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.roaringbitmap.RoaringBitmap;

/**
 * Builds the chunks that a reused stripe gains, with the stripe's own page boundaries. A page of
 * join keys becomes the numbers of their rows in a {@link Lookup}, and those become each new
 * column's codes. Thread-safe.
 */
final class NewColumns {
  /** Rows that have to be copied are put together in batches of about this size. */
  private static final long COPIED_BYTES = 4 << 20;

  private final Mergence merge;
  private final Lookup lookup;
  private final Join.Side reused;
  private final List<Column> gained;

  NewColumns(Mergence merge, Lookup lookup) {
    this.merge = merge;
    this.lookup = lookup;
    this.reused = merge.join().side(merge.reused());
    this.gained = merge.join().side(merge.keyed()).values();
  }

  /** Returns pieces for those of a stripe's live rows that have a match. */
  List<Piece> build(Stripe stripe) {
    StripeReader reader = merge.step().cachedReader(stripe);
    BitSet live = Workspace.livePages(reader);
    Function<Batch, Picks> finder = lookup.finder();
    RoaringBitmap matched = new RoaringBitmap();
    List<Picks> pages = new ArrayList<>();
    SortedMap<Integer, Picks> oversized = new TreeMap<>();
    for (int page = 0; page < reader.pageCount(); page++) {
      merge.work().checkWanted();
      Picks none = Picks.none(reader.pageRows(page));
      Picks picks = live.get(page) ? find(reader, page, live, finder) : none;
      lookup.use(picks);
      if (isOversized(picks)) {
        oversized.put(page, picks);
        picks = none;
      } else if (live.get(page)) {
        addMatched(picks, reader.firstRow(page), matched);
      }
      pages.add(picks);
    }
    List<Piece> pieces = new ArrayList<>();
    write(reader, pages, 0, pages.size(), matched, pieces);
    if (!oversized.isEmpty()) {
      copy(reader, oversized, pieces);
    }
    return pieces;
  }

  private Picks find(StripeReader reader, int page, BitSet wanted, Function<Batch, Picks> finder) {
    long[] live = reader.liveRows(page);
    if (live != null) {
      int[] rows = Bits.rows(live);
      int[] found =
          finder
              .apply(Join.read(reader, reused.keys(), page, wanted).select(rows, rows.length))
              .byRow();
      int[] entries = new int[reader.pageRows(page)];
      Arrays.fill(entries, Picks.NONE);
      for (int i = 0; i < rows.length; i++) {
        entries[rows[i]] = found[i];
      }
      return Picks.of(entries);
    }
    Column key = reused.keys().get(0);
    BitmapPage bitmaps =
        reused.keys().size() == 1 ? reader.bitmaps(key.id(), key.type(), page, wanted) : null;
    if (bitmaps == null) {
      return finder.apply(Join.read(reader, reused.keys(), page, wanted));
    }
    Batch distinct = new Batch(List.of(bitmaps.values()), bitmaps.values().size());
    return bitmaps.picks().map(finder.apply(distinct).byRow());
  }

  /** Readers hold a page's strings one after another, however few codes stand for them. */
  private boolean isOversized(Picks picks) {
    long longest = lookup.palettes().stream().mapToLong(Palette::maxLength).sum();
    return longest * picks.rows() > StripeWriter.MAX_GROUP_BYTES
        && Arrays.stream(picks.byRow()).mapToLong(this::bytes).sum() > StripeWriter.MAX_GROUP_BYTES;
  }

  private long bytes(int entry) {
    long bytes = 0;
    for (Palette palette : lookup.palettes()) {
      bytes += palette.length(entry);
    }
    return bytes;
  }

  private static void addMatched(Picks picks, int firstRow, RoaringBitmap matched) {
    if (picks.isFull()) {
      matched.add(firstRow, (long) firstRow + picks.rows());
      return;
    }
    int[] entries = picks.byRow();
    int[] positions = new int[entries.length];
    int count = 0;
    for (int row = 0; row < entries.length; row++) {
      positions[count] = firstRow + row;
      count += ~entries[row] >>> 31;
    }
    matched.addN(positions, 0, count);
  }

  /** Writes one piece for a run of pages, or else one for each half. Other pages are NULL. */
  private void write(
      StripeReader reader,
      List<Picks> pages,
      int from,
      int to,
      RoaringBitmap matched,
      List<Piece> pieces) {
    RoaringBitmap rows =
        RoaringBitmap.and(
            matched, RoaringBitmap.bitmapOfRange(reader.firstRow(from), reader.firstRow(to)));
    if (rows.isEmpty()) {
      return;
    }
    List<Picks> run =
        IntStream.range(0, pages.size())
            .mapToObj(
                page ->
                    page >= from && page < to ? pages.get(page) : Picks.none(reader.pageRows(page)))
            .toList();
    PickedChunks chunks = new PickedChunks(merge.work());
    Join.Side keyed = merge.join().side(merge.keyed());
    if (chunks.add(
        gained.stream().map(column -> keyed.outputId(column.id())).toList(),
        lookup.palettes(),
        run)) {
      pieces.add(new Piece(rows, Stripe.newBuilder().addAllColumns(chunks.finish()).build(), null));
    } else {
      write(reader, pages, from, (from + to) / 2, matched, pieces);
      write(reader, pages, (from + to) / 2, to, matched, pieces);
    }
  }

  /** Writes all columns of some pages' matched rows into stripes with shorter pages. */
  private void copy(StripeReader reader, SortedMap<Integer, Picks> pages, List<Piece> pieces) {
    Workspace work = merge.work();
    Schema output = merge.join().output();
    RoaringBitmap held = new RoaringBitmap();
    StripeWriter writer =
        new StripeWriter(
            work.store(),
            output,
            work.job(),
            merge::threadBytes,
            stripe -> {
              RoaringBitmap copied = held.limit(Stripes.rows(stripe));
              held.andNot(copied);
              Stripe.Builder written = stripe.toBuilder();
              written.getColumnsBuilderList().forEach(column -> column.setOptime(work.optime()));
              pieces.add(new Piece(copied.clone(), written.build(), copied));
            });
    pages.forEach(
        (page, picks) -> {
          addMatched(picks, reader.firstRow(page), held);
          Batch stored = Join.read(reader, reused.columns(), page, new BitSet());
          int[] entries = picks.byRow();
          IntArrayList rows = new IntArrayList();
          long bytes = 0;
          for (int row = 0; row < entries.length; row++) {
            if (entries[row] != Picks.NONE) {
              rows.add(row);
              bytes += bytes(entries[row]);
            }
            if (bytes >= COPIED_BYTES || (row == entries.length - 1 && !rows.isEmpty())) {
              work.checkWanted();
              writer.append(outputRows(stored, rows.toIntArray(), entries));
              rows.clear();
              bytes = 0;
            }
          }
        });
    writer.flush();
  }

  private Batch outputRows(Batch stored, int[] rows, int[] entries) {
    Map<Integer, Vector> byId = new HashMap<>();
    List<Column> own = reused.columns();
    for (int i = 0; i < own.size(); i++) {
      byId.put(reused.outputId(own.get(i).id()), stored.column(i).take(rows, rows.length));
    }
    int[] found = Arrays.stream(rows).map(row -> entries[row]).toArray();
    for (int i = 0; i < gained.size(); i++) {
      byId.put(
          merge.join().side(merge.keyed()).outputId(gained.get(i).id()),
          lookup.palettes().get(i).take(found));
    }
    return new Batch(
        merge.join().output().columns().stream()
            .map(column -> Objects.requireNonNull(byId.get(column.id())))
            .toList(),
        rows.length);
  }
}
